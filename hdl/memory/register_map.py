"""The one description of an ECC memory's registers, for the hardware, the docs and the C header."""

from dataclasses import dataclass, replace
from typing import Literal

from .features import Features

_KIND = (("CORRECTED", 0), ("UNCORRECTABLE", 1))


@dataclass(frozen=True)
class Register:
    """One register. It exists only if the memory's `part` is built; "" is for one that always does.

    It `holds` at most 32 bits, or else a syndrome or a codeword. Those take as many 32-bit `words` as the code needs,
    lowest bits first. `all_registers` works out `index` and `words`.
    """

    name: str
    part: str
    access: str
    meaning: str
    fields: tuple[tuple[str, int], ...] = ()  # the name and the place of each single bit
    holds: Literal["word", "syndrome", "codeword"] = "word"
    index: int = 0
    words: int = 1


# In the order of their addresses. A released register never moves, so a new one goes at the end.
_REGISTERS = (
    Register("STATUS", "", "read", "`FILLING` is set until the fill after reset ends.", (("FILLING", 0),)),
    Register("IRQ_PENDING", "log", "write 1 to clear", "A bit is set by each error of its kind.", _KIND),
    Register("IRQ_ENABLE", "log", "read, write", "`irq` is high while an enabled bit is pending. Reset: 0.", _KIND),
    Register("CORRECTED_COUNT", "log", "write to clear", "Corrected errors. Saturates."),
    Register("UNCORRECTABLE_COUNT", "log", "write to clear", "Uncorrectable words met. Saturates."),
    Register("FIRST_KIND", "log", "write to clear", "The first error since the clear; 0 if none.", _KIND),
    Register("FIRST_ADDRESS", "log", "read", "Its word address."),
    Register("LATEST_KIND", "log", "write to clear", "The latest error since the clear; 0 if none.", _KIND),
    Register("LATEST_ADDRESS", "log", "read", "Its word address."),
    Register("SCRUB_INTERVAL", "scrub", "read, write", "Cycles from one scrubbed word to the next; 0 stops."),
    Register("SCRUB_PASSES", "scrub", "write to clear", "Finished passes over the whole memory. Saturates."),
    Register(
        "INJECT", "inject", "read, write", "Set `ARMED` to corrupt the next write, which clears it.", (("ARMED", 0),)
    ),
    Register("FIRST_SYNDROME", "log", "read", "The first error's syndrome.", holds="syndrome"),
    Register("LATEST_SYNDROME", "log", "read", "The latest error's syndrome.", holds="syndrome"),
    Register(
        "INJECT_MASK", "inject", "read, write", "The codeword bits that injection flips. Reset: 0.", holds="codeword"
    ),
)


def all_registers(syndrome_bits: int, codeword_bits: int) -> list[Register]:
    """Return every register that a memory can have, with its place in the map."""
    widths = {"word": 32, "syndrome": syndrome_bits, "codeword": codeword_bits}
    registers = []
    index = 0
    for register in _REGISTERS:
        words = (widths[register.holds] + 31) // 32
        registers.append(replace(register, index=index, words=words))
        index += words
    return registers


@dataclass(frozen=True)
class Addressing:
    """What a program must know besides the registers: how far apart they are, and the memory's `sizes` by name."""

    stride: int
    sizes: dict[str, int]
    meaning: str  # of a register's address, and of the sizes


@dataclass(frozen=True)
class AddressMap:
    """Where one memory's registers are. Leaving a part out moves no other register."""

    features: Features

    @property
    def _all(self) -> list[Register]:
        return all_registers(len(self.features.code.H), self.features.code.n)

    @property
    def registers(self) -> dict[str, Register]:
        """The registers that are built, by name."""
        built = (register for register in self._all if not register.part or self.features.has(register.part))
        return {register.name: register for register in built}

    @property
    def index_width(self) -> int:
        return (sum(register.words for register in self._all) - 1).bit_length()

    @property
    def base(self) -> int:
        """On a bus, the word address of register 0: the least power of two that holds the memory, or the registers."""
        return 1 << max(self.features.address_width, self.index_width)

    @property
    def bus_width(self) -> int:
        return max(32, 1 << (self.features.code.k - 1).bit_length())
