"""Board files, the self-test gateware, the host's end of its link, and size and speed reports."""

from .board import Board, board, board_names
from .link import Link

__all__ = ["Board", "Link", "board", "board_names"]
