"""Where a bridge keeps data and checks in one memory of plain bytes. This is a storage format, and never changes.

    0            usable   check_base                      size
    | data words | unused | a slot for each word | unused |

Data is at its own address. Each word's check bits are in a *slot* near the top of the memory, in the same order.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import gf2
from ..errors import InputError, check_range, quoted
from ..gf2 import Bits
from .linear import LinearCode

BUS_WIDTHS = (32, 64, 128, 256)
MAX_SIZE = 1 << 35
MAX_SLOT_RATIO = 16  # a word's checks take at most so many times the room of its data
_MAX_WORDS = 1 << 32  # the log's addresses have 32 bits
_WIDEST_BEAT = BUS_WIDTHS[-1] // 8
_BATCH_WORDS = 1 << 16


def bus_width(code: LinearCode) -> int:
    """Return the width of the narrowest bus that holds a word's data."""
    return max(BUS_WIDTHS[0], code.k)


def check_bus(code: LinearCode, width: int) -> None:
    """Refuse a data width that no bridge has, or that is narrower than a word of the code."""
    check_range("the data width", width, BUS_WIDTHS[0], BUS_WIDTHS[-1])
    if width not in BUS_WIDTHS:
        raise InputError(f"the data width is {width}; a bridge's is 32, 64, 128 or 256")
    if width % code.k:
        raise InputError(f"{code.name} has {code.k} data bits, more than the bus's {width}; try secded:{width}")


@dataclass(frozen=True)
class InbandLayout:
    """The layout of a raw memory of `size` bytes, with data at its own address and a slot of checks for each word.

    Both are little-endian, and neither depends on the width of the bus.
    """

    code: LinearCode
    size: int

    def __post_init__(self) -> None:
        code = self.code
        if not isinstance(code, LinearCode):
            raise InputError(f"a bridge is made from a block code such as code('secded:64'), not from {quoted(code)}")
        if code.k % 8 or BUS_WIDTHS[-1] % code.k:
            raise InputError(f"{code.name} has {code.k} data bits; a bridge needs 8, 16, 32, 64, 128 or 256")
        if code.recovery is not None:
            raise InputError(f"{code.name} is not systematic, and a bridge stores the data as it is")
        check_range("the number of check bits", code.n - code.k, 1, MAX_SLOT_RATIO * code.k)
        smallest = self._page + max(self._page, self._page_words * self.word_bytes)
        check_range("the size in bytes", self.size, smallest, MAX_SIZE)
        object.__setattr__(self, "size", int(self.size))
        if self.words > _MAX_WORDS:
            raise InputError(f"{self.size} bytes hold {self.words} words of {code.name}; the limit is 2^32")

    @property
    def word_bytes(self) -> int:
        """Each word has this many bytes of data."""
        return self.code.k // 8

    @property
    def slot_bytes(self) -> int:
        """Each word's checks take this many bytes, which is the least power of two that holds them."""
        return 1 << ((self.code.n - self.code.k - 1) // 8).bit_length()

    @cached_property
    def check_positions(self) -> list[int]:
        """This lists the codeword bit that each bit of a slot holds. Other bits are written as 0, and ignored."""
        return gf2.complement(self.code.data_positions, self.code.n)

    @property
    def _page(self) -> int:
        """Checks come in aligned pages of so many bytes, so that no beat of any bus straddles a border."""
        return _WIDEST_BEAT * max(1, self.slot_bytes // self.word_bytes)

    @property
    def _page_words(self) -> int:
        """The number of words whose slots fill one page."""
        return self._page // self.slot_bytes

    @property
    def _top(self) -> int:
        """The end of the last whole page."""
        return self.size - self.size % self._page

    @property
    def words(self) -> int:
        """The memory holds this many words, which is as many as whole pages of slots leave room for."""
        page_with_its_data = self._page + self._page_words * self.word_bytes
        return self._top // page_with_its_data * self._page_words

    @property
    def usable(self) -> int:
        """This many bytes, from address 0, hold data."""
        return self.words * self.word_bytes

    @property
    def check_base(self) -> int:
        """Word 0's slot is at this address."""
        return self._top - self.words * self.slot_bytes

    def places(self, word: int) -> list[int]:
        """Return where each bit of a word's codeword is in the raw memory, as 8 times the address plus the bit."""
        data_start = 8 * word * self.word_bytes
        slot_start = 8 * (self.check_base + word * self.slot_bytes)
        places = {position: data_start + bit for bit, position in enumerate(self.code.data_positions)}
        places |= {position: slot_start + bit for bit, position in enumerate(self.check_positions)}
        return [places[position] for position in range(self.code.n)]

    def split(self, codewords: Bits) -> tuple[bytes, bytes]:
        """Return the bytes of the data and the bytes of the slots, for some consecutive codewords."""
        slots = np.zeros((len(codewords), 8 * self.slot_bytes), np.uint8)
        slots[:, : len(self.check_positions)] = codewords[:, self.check_positions]
        return gf2.pack(codewords[:, self.code.data_positions]).tobytes(), gf2.pack(slots).tobytes()

    def image(self, data: Bits, pad: int = 0) -> bytes:
        """Return the whole raw memory, with a row of `data` in each word from 0 on, and the byte `pad` in the rest."""
        check_range("the padding byte", pad, 0, 255)
        if len(data) > self.words:
            raise InputError(f"the input has {len(data) * self.word_bytes} bytes, and {self.usable} are usable")
        parts = [self.split(self.code.encode(data[at : at + _BATCH_WORDS])) for at in range(0, len(data), _BATCH_WORDS)]
        padding = np.tile(gf2.from_int(pad, 8), (1, self.word_bytes))
        padding_word, padding_slot = self.split(self.code.encode(padding))
        spare_words = self.words - len(data)
        parts.append((padding_word * spare_words, padding_slot * spare_words))
        all_words = b"".join(words for words, _ in parts)
        all_slots = b"".join(slots for _, slots in parts)
        return (all_words.ljust(self.check_base, b"\0") + all_slots).ljust(self.size, b"\0")
