"""What every cocotb bench runs on: its job, its session inside the simulator, and the runner outside it."""
