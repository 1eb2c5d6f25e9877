"""Read other people's RTL: its sources, its ports, its netlist, and where simulation and synthesis would differ."""
