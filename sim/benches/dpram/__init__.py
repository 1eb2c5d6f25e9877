"""The bench of the dual-port RAM."""
