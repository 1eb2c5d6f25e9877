"""The `eccforge` command. A command imports what it needs only when it runs, which keeps the start quick."""

from .entry import main

__all__ = ["main"]
