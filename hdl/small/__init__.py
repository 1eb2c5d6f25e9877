"""The small memories: a dual-port RAM, a FIFO and a register. None has a bus, a scrubber or a log."""
