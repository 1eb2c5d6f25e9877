"""The bench of the FIFO."""
