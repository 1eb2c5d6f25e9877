"""The bench of the SRAM. `bench.py` says how it works, and `cases.py` lists what it checks."""
