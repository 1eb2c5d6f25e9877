"""In-band ECC between an AXI4 manager and an AXI4 memory."""
