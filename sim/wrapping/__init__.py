"""Put somebody else's module in a wrapper that has our ports, and simulate that. Nothing here knows any block.

`wiring.py` decides which of the module's ports stand for ours, and `glue.py` turns that into the wrapper's logic.
`simulation.py` runs a bench on the wrapper, such as the one in `bench.py`, which only records the outputs.
"""
