"""What every cocotb bench runs on.

The host plans a `Job` (`jobs.py`), and `runner.py` hands it to a simulator through a file. Inside the simulator, a
`Session` (`session.py`) reads the job, counts the cases that pass, and writes its result to another file.
"""
