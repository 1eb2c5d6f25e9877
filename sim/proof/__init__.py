"""Proofs, for all inputs and all time, about a design's text as Yosys reads it."""
