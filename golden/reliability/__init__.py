"""Failure rates of a protected memory, from its code, its size, its upset rate and its scrub period."""
