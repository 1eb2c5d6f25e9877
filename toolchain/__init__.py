"""Find and run simulators, Yosys, nextpnr and programmers."""

from .errors import ToolFailed, ToolMissing

__all__ = ["ToolFailed", "ToolMissing"]
