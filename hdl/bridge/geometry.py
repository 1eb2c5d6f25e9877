"""How a bridge's beats, words and check bits fit together.

The parts of the bridge share these terms:

- A *word* is the data of one codeword. A *beat* is one transfer on the bus, and holds one word or more.
- A *beat address* counts beats: it is a byte address without the bits that choose a byte lane.
- A *slot* is the bytes at the top of the memory that hold one word's check bits.
- A *group* is the aligned beats of data whose slots fill one beat. Those slots are the group's *check line*. Where a
  slot is larger than a word, a group is a single beat and its check line takes several.
- A *run* is some consecutive beats of one group. For each run the memory sees two bursts: the data and the check line.

With `secded:64` on a bus of 64 bits, a beat is one word, a slot is one byte, and a group is eight beats.
"""

from dataclasses import dataclass

from amaranth import Cat, Const, Value
from amaranth.utils import ceil_log2

from ...golden.blocks.inband import InbandLayout
from ..memory.features import Features


@dataclass(frozen=True)
class Geometry:
    """The options of one bridge, and the sizes and addresses that follow from them."""

    features: Features
    layout: InbandLayout
    data_width: int
    id_width: int
    prot_width: int  # 3 if the manager's AxPROT is passed on, and else 0

    @property
    def bytes_per_beat(self) -> int:
        return self.data_width // 8

    @property
    def words_per_beat(self) -> int:
        return self.data_width // self.layout.code.k

    @property
    def beats_per_group(self) -> int:
        return max(1, self.layout.word_bytes // self.layout.slot_bytes)

    @property
    def beats_per_line(self) -> int:
        return max(1, self.layout.slot_bytes // self.layout.word_bytes)

    @property
    def checks_per_word(self) -> int:
        return len(self.layout.check_positions)

    @property
    def usable_beats(self) -> int:
        """The number of beats that hold data."""
        return self.layout.usable // self.bytes_per_beat

    @property
    def address_width(self) -> int:
        """The bits in a byte address."""
        return int(ceil_log2(self.layout.size))

    @property
    def lane_width(self) -> int:
        """The low bits of a byte address, which choose a byte lane. It is also the AxSIZE of a whole beat."""
        return int(ceil_log2(self.bytes_per_beat))

    @property
    def beat_address_width(self) -> int:
        return self.address_width - self.lane_width

    @property
    def offset_width(self) -> int:
        """The low bits of a beat address, which are the beat's offset in its group."""
        return int(ceil_log2(self.beats_per_group))

    def offset_of(self, beat_address: Value) -> Value:
        """Return a beat's offset in its group."""
        return beat_address[: self.offset_width]

    def group_of(self, beat_address: Value) -> Value:
        """Return the number of a beat's group."""
        return beat_address[self.offset_width :]

    def data_address(self, beat_address: Value) -> Value:
        """Return the byte address of a beat of data."""
        return Cat(Const(0, self.lane_width), beat_address)

    def line_address(self, group: Value) -> Value:
        """Return the byte address of a group's check line."""
        alignment = ceil_log2(self.bytes_per_beat * self.beats_per_line)
        first_line = self.layout.check_base >> alignment
        return Cat(Const(0, alignment), group + first_line)[: self.address_width]

    def slot_start(self, offset: int, word: int) -> int:
        """Return the bit of a check line at which the slot begins, for one word of the beat at `offset`."""
        slot = offset * self.words_per_beat + word
        return slot * 8 * self.layout.slot_bytes
