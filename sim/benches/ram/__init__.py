"""The bench of the RAM and the controller. `bench.py` says how it works, and `cases.py` lists what it checks."""
