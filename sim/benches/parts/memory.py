"""The back door to the stored codewords, through which a bench flips bits and sees what was written."""

from collections.abc import Iterator
from typing import Any, Protocol

from cocotb.triggers import Timer

from ...harness.session import read_known

SLOW_TURN = 24  # cycles that a slowed memory takes for an access; longer than a due scrub gives way to requests


class Memory(Protocol):
    """Wherever the codewords are stored: in the design's own cells, or in a model of an external memory."""

    def peek(self, address: int, /) -> int:
        """Return a stored codeword, without the design knowing."""

    async def poke(self, address: int, codeword: int, /) -> None:
        """Store a codeword, without the design knowing."""

    def slow_modes(self) -> Iterator[str]:
        """Make the memory slow in each way that it can be, and yield a description of each. It ends at full speed."""


class RamCells:
    """The `Memory` of a design that holds its own words, in the array `name`.

    GHDL ignores a write to one word of an array, so the VHDL has a signal, for simulation only, that stores one.
    From the top bit down it holds a toggle, the address and the codeword.
    """

    def __init__(self, dut: Any, name: str, *, width: int | None = None) -> None:
        self._cells = getattr(dut, name)
        self._mask = -1 if width is None else (1 << width) - 1  # the array may have spare bits above a codeword
        self._poke_signal = getattr(dut, f"{name}_poke", None)  # the Verilog has none
        self._toggle = 0

    def __len__(self) -> int:
        return len(self._cells)

    def peek(self, address: int) -> int:
        return read_known(self._cells[address]) & self._mask

    async def poke(self, address: int, codeword: int) -> None:
        if self._poke_signal is None:
            self._cells[address].value = codeword
            return
        top_bit = 1 << (len(self._poke_signal) - 1)
        cell_width = len(self._cells[address])
        self._toggle ^= top_bit
        self._poke_signal.value = self._toggle | (address << cell_width) | codeword
        await Timer(1, unit="step")

    def slow_modes(self) -> Iterator[str]:
        """Block RAM cannot be slowed."""
        return iter(())
