"""Verification of an encoder or a decoder. `bench.py` says how it works, and `trials.py` lists the stimulus."""
