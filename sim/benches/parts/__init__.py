"""What the benches of several memories share, so that no bench has to import another.

- On the host, where cocotb may be missing: `entries.py` and `jobs.py`.
- For every memory: `memory.py`, the back door to the stored words.
- For the dual-port RAM and the FIFO: `clocks.py`.
- For the RAM, the controller and the bridge: everything else. Start with `testbench.py`, which names the parts.
"""
