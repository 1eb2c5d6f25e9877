"""The bench of the dual-port RAM. `bench.py` says how it works, and `cases.py` lists what it checks."""
