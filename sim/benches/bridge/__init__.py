"""The bench of the bridge."""
