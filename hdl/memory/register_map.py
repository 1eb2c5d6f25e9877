"""The one description of an ECC memory's registers, for the hardware, the docs and the C header."""

from dataclasses import dataclass, replace

from .features import Features

_KIND = (("CORRECTED", 0), ("UNCORRECTABLE", 1))


@dataclass(frozen=True)
class Register:
    """`words` 32-bit registers from `index` on, lowest bits first. It exists only if its `part` is built."""

    name: str
    part: str
    access: str
    meaning: str
    fields: tuple[tuple[str, int], ...] = ()
    index: int = 0
    words: int = 1


_FIXED = (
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
        "INJECT", "inject", "read, write", "Set `ARMED` to spoil the next write, which clears it.", (("ARMED", 0),)
    ),
)
_SIZED = (
    Register("FIRST_SYNDROME", "log", "read", "The first error's syndrome."),
    Register("LATEST_SYNDROME", "log", "read", "The latest error's syndrome."),
    Register("INJECT_MASK", "inject", "read, write", "The codeword bits that injection flips. Reset: 0."),
)


def all_registers(syndrome_bits: int, codeword_bits: int) -> list[Register]:
    registers: list[Register] = []
    index = 0
    for register, bits in zip(_FIXED + _SIZED, [32] * len(_FIXED) + [syndrome_bits] * 2 + [codeword_bits], strict=True):
        registers.append(replace(register, index=index, words=-(-bits // 32)))
        index += registers[-1].words
    return registers


@dataclass(frozen=True)
class Addressing:
    """What a program must know besides the registers: how far apart they are, and the memory's `sizes` by name."""

    stride: int
    sizes: dict[str, int]
    meaning: str  # of a register's address, and of the sizes


@dataclass(frozen=True)
class AddressMap:
    """Leaving a part out moves no other register."""

    features: Features

    @property
    def _all(self) -> list[Register]:
        return all_registers(len(self.features.code.H), self.features.code.n)

    @property
    def registers(self) -> dict[str, Register]:
        return {each.name: each for each in self._all if not each.part or getattr(self.features, each.part)}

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
