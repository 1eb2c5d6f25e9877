"""Encoders and decoders of block codes."""
