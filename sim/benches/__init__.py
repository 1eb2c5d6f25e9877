"""The cocotb benches. They run inside the simulator, each on a job from `jobs.py`."""
