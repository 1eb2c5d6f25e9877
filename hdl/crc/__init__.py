"""CRC engines, and the stream blocks that append and check a CRC."""
