"""The design that goes on a board: codec, ECC RAM, link and self-test."""
