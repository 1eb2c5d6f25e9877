"""The small memories: a dual-port RAM and a FIFO, with no registers, scrubber or log."""
