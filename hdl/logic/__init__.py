"""Logic as networks of LUT-sized gates: how they are found, pipelined and turned into Amaranth."""
