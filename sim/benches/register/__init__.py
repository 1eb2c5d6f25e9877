"""The bench of the register. `bench.py` says how it works."""
