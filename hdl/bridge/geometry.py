"""How a bridge's beats, words and check bits fit together.

The parts of the bridge share these terms:

- A *word* is the data of one codeword. A *beat* is one transfer on the bus, and holds one word or more.
- A *beat address* counts beats: it is a byte address without the bits that choose a byte lane.
- A *slot* is the bytes at the top of the memory that hold one word's check bits.
- A *group* is the aligned beats of data whose slots fill one beat. Those slots are the group's *check line*. Where a
  slot is larger than a word, a group is a single beat and its check line takes several.
- A *run* is some consecutive beats of one group. For each run the memory sees two bursts: the data and the check line.
  The manual calls it a segment.
- An *offset* is a beat's place in its group.

With `secded:64` on a bus of 64 bits, a beat is one word, a slot is one byte, and a group is eight beats.
"""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2

from ...golden.blocks.inband import InbandLayout
from ..memory.features import Features
from ..wires import selected

MAX_WRITE_RUNS = 16  # that have been scheduled, and that the memory has not answered; a power of two
MAX_READ_BEATS = 64  # of data that the memory has been asked for, and has not returned
_MIN_READ_RUNS = 16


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
    def words_per_group(self) -> int:
        return self.beats_per_group * self.words_per_beat

    @property
    def max_read_runs(self) -> int:
        """How many runs the user and the scrubber may have in flight. It is a power of two."""
        return max(_MIN_READ_RUNS, MAX_READ_BEATS // self.beats_per_group)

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

    @property
    def group_width(self) -> int:
        """The bits in the number of a group."""
        return self.beat_address_width - self.offset_width

    def offset_of(self, beat_address: Value) -> Value:
        """Return a beat's offset in its group."""
        return beat_address[: self.offset_width]

    def group_of(self, beat_address: Value) -> Value:
        """Return the number of a beat's group."""
        return beat_address[self.offset_width :]

    def len_of(self, run: data.View) -> Value:
        """Return the AxLEN of a run's data, which is one less than its beats."""
        return (run.last_offset - self.offset_of(run.beat_address))[: self.offset_width]

    def word_of(self, low_address: Value) -> Value:
        """Return which word of a beat, or of a group, has the byte with these low bits in its address."""
        return low_address[ceil_log2(self.layout.word_bytes) :]

    def words_at(self, offset: Value, beat_words: Value) -> Value:
        """Return a mask of a group's words, given a mask of those of its beat at `offset`."""
        if self.beats_per_group == 1:
            return beat_words
        return Cat(Mux(offset == index, beat_words, 0) for index in range(self.beats_per_group))

    def words_of(self, m: Module, name: str, group_words: Value, offset: Value) -> Value:
        """Return a wire with the part of a mask of a group's words that is for its beat at `offset`."""
        by_offset = [group_words.word_select(index, self.words_per_beat) for index in range(self.beats_per_group)]
        return selected(m, name, offset, by_offset)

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
