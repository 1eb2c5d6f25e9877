"""How openFPGALoader is asked to load a board."""

from pathlib import Path

from ..golden import InputError
from .board import Board


def destination(board: Board, *, persist: bool) -> str:
    return "SRAM" if board.sram and not persist else "flash"


def programmer_arguments(board: Board, bitstream: Path, *, persist: bool) -> list[str]:
    if not board.programmer:
        raise InputError("say what openFPGALoader calls this board, with --programmer NAME; --list-boards shows them")
    memory = "--write-sram" if destination(board, persist=persist) == "SRAM" else "--write-flash"
    return ["-b", board.programmer, memory, str(bitstream.absolute())]
