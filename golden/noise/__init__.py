"""Channels and error rates."""
