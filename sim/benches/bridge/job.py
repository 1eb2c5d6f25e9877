"""What the host hands to the bench of a bridge."""

from dataclasses import dataclass

from ....golden.blocks.inband import InbandLayout
from ..parts.jobs import MemoryJob

_MAX_WHOLE_BEATS = 1 << 14  # of a larger memory, only the two ends are filled and tried
END_BEATS = 1 << 11  # in each of those ends


@dataclass(kw_only=True)
class BridgeJob(MemoryJob):
    """`depth` counts words, and `latency` is what the bridge adds to a lone read."""

    BENCH = "benches.bridge"

    layout: InbandLayout
    lanes: int  # bytes in a beat
    passes_prot: bool
    can_skip_fill: bool  # between the two ends, by setting the fill's counter, which GHDL cannot do

    @property
    def beats(self) -> int:
        """How many beats of data the memory holds."""
        return self.layout.usable // self.lanes

    @property
    def words_per_beat(self) -> int:
        return self.lanes // self.layout.word_bytes

    @property
    def words_per_line(self) -> int:
        """How many words have their check bits in one beat, or in the beats that one beat of data needs."""
        return max(self.words_per_beat, self.lanes // self.layout.slot_bytes)

    @property
    def beats_per_read(self) -> int:
        """How many beats the memory reads for one beat of data, with its check bits."""
        return 1 + max(1, self.layout.slot_bytes // self.layout.word_bytes)

    @property
    def beat_size(self) -> int:
        """The AxSIZE of a whole beat."""
        return self.lanes.bit_length() - 1

    @property
    def word_size(self) -> int:
        """The AxSIZE of one word."""
        return self.layout.word_bytes.bit_length() - 1

    @property
    def has_partial_writes(self) -> bool:
        """Whether a write of one byte is less than a word, so that the bridge must read and merge."""
        return self.layout.word_bytes > 1

    @property
    def is_used_whole(self) -> bool:
        """Whether the bench uses all of the memory, and not only its two ends."""
        return self.beats <= _MAX_WHOLE_BEATS

    @property
    def windows(self) -> list[range]:
        """The words that the bench uses."""
        if self.is_used_whole:
            return [range(self.depth)]
        end_words = END_BEATS * self.words_per_beat
        return [range(end_words), range(self.depth - end_words, self.depth)]
