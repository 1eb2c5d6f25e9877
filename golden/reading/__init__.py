"""What people type and save: names, words and files."""
