"""The SRAM that replaces a plain RAM cycle for cycle. `blocks.py` says how its parts fit together."""
