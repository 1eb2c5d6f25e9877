"""Load a bitstream onto a board, with openFPGALoader."""

from dataclasses import dataclass
from pathlib import Path

from ..golden import InputError
from ..toolchain import ToolFailed, programmer
from .board import Board, all_boards

# From openFPGALoader's src/board.hpp: the boards that it reaches through a DFU loader or through the flash's own
# pins. Its list of boards adds any that are newer.
_FLASH_ONLY = {
    *("fomu", "icebreaker-bitsy", "LD-KONFEKT-DFU", "LD-SCHOKO-DFU", "orangeCrab", "ulx3s_dfu", "ulx4m_dfu"),
    *("ecp5_generic", "ft2232_spi", "ice40_generic"),
}
# From its src/part.hpp.
_CHIPS = {0x21111043: "LFE5U-12F", 0x41111043: "LFE5U-25F", 0x41112043: "LFE5U-45F", 0x41113043: "LFE5U-85F"}


@dataclass(frozen=True)
class Loading:
    """A run of openFPGALoader. `destination` is SRAM or flash, and `can_use_sram` says whether there was a choice."""

    board: Board
    destination: str
    can_use_sram: bool
    arguments: list[str]

    def run(self) -> None:
        try:
            programmer.program(self.arguments)
        except programmer.WrongChip as error:
            raise ToolFailed(_wrong_chip(self.board, error), error.log) from None


def loading(board: Board, bitstream: Path, *, persist: bool) -> Loading:
    """Plan how to load a bitstream. It goes into SRAM where the board allows that, unless it must `persist`."""
    if not board.programmer:
        raise InputError("say what openFPGALoader calls this board, with --programmer NAME; --list-boards shows them")
    has_sram = board.sram and board.programmer not in _FLASH_ONLY
    if has_sram and board not in all_boards():
        has_sram = board.programmer not in programmer.dfu_boards()
    if has_sram and not persist:
        destination, write_option = "SRAM", "--write-sram"
    else:
        destination, write_option = "flash", "--write-flash"
    return Loading(board, destination, has_sram, ["-b", board.programmer, write_option, str(bitstream.absolute())])


def _wrong_chip(board: Board, error: programmer.WrongChip) -> str:
    """Return the message for a board whose FPGA is not the one that the bitstream was built for."""
    chip = _CHIPS.get(error.idcode)
    if not chip:
        return f"{error}; nothing was loaded"
    variants = (each for each in all_boards() if each.programmer == board.programmer)
    right = next((each.name for each in variants if each.load_platform().device == chip), None)
    remedy = f"ask for {right}: eccforge board flash {right}" if right else "use a platform for that chip"
    return f"this board has an {chip}, and {board.name} has an {board.load_platform().device}; {remedy}"
