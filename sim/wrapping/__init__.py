"""Give somebody else's module our ports, and simulate it on a list of inputs. Nothing here knows any block."""
