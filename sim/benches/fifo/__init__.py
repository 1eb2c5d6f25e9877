"""The bench of the FIFO. `bench.py` says how it works, and `cases.py` lists what it checks."""
