"""ECC memory: the controller, a RAM built on it, and their buses and registers."""
