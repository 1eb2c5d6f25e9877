"""The project file: reading it, building what it describes, and testing that with pytest."""
