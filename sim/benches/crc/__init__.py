"""The plan and the bench of a CRC engine."""
