"""The Migen logic between LiteX's Wishbone and a bridge's AXI port, which turns single accesses into bursts."""
