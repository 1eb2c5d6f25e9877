"""What the benches of the dual-port RAM and the FIFO share."""
