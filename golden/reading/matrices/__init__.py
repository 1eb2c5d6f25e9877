"""Matrix files. Every token is data, is known to be harmless, or is an error with its line."""
