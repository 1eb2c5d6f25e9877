"""Verification of a CRC engine. `bench.py` says how it works, and `trials.py` lists the stimulus."""
