"""The plan and the bench of the stream blocks."""
