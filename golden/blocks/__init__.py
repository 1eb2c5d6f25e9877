"""Block codes: the one type, its families and its decoders."""
