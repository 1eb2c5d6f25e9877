"""The `eccforge` command. Commands import their rooms only when they run, which keeps the start quick."""

from .entry import main

__all__ = ["main"]
