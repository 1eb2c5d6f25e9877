"""Cyclic redundancy checks, and their catalogue."""
