"""Board files, the self-test gateware, and the host's end of its link."""

from .board import Board, board, board_names
from .link import Link

__all__ = ["Board", "Link", "board", "board_names"]
