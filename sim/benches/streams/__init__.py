"""Verification of the append and check blocks. `bench.py` says how it works, and `trials.py` lists the stimulus."""
