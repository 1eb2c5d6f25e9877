"""The cocotb benches, a folder for each block. Each has `entries.py`, `job.py` and `bench.py`."""
