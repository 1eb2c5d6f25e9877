"""What the host hands to this bench."""

from dataclasses import dataclass

from ....golden.blocks.inband import InbandLayout
from ..ram.job import MemoryJob

WHOLE_UP_TO = 1 << 14  # beats; of a larger memory only the two ends are filled and tried
END_BEATS = 1 << 11


@dataclass(kw_only=True)
class BridgeJob(MemoryJob):
    """`depth` counts words, and `latency` is what the bridge adds to a lone read."""

    BENCH = "benches.bridge"

    layout: InbandLayout
    lanes: int  # bytes in a beat
    passes_prot: bool
    skips_fill: bool  # between the two ends, by setting its counter, which GHDL cannot do

    @property
    def beats(self) -> int:
        return self.layout.usable // self.lanes

    @property
    def windows(self) -> list[range]:
        """The words that the bench uses."""
        if self.beats <= WHOLE_UP_TO:
            return [range(self.depth)]
        words = END_BEATS * self.lanes // self.layout.word_bytes
        return [range(words), range(self.depth - words, self.depth)]
