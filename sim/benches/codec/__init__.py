"""The trials and the bench of an encoder or a decoder."""
