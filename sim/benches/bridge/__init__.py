"""The bench of the bridge. `bench.py` says how it works, and `cases.py` lists what it checks."""
