"""Other people's RTL."""
