"""Where a Wishbone access lies among a bridge's lines, beats and words.

- A *line* is 32 aligned bytes, and the most that one burst moves. A bridge's usable size is a whole number of lines.
- A *beat* is one transfer on the bridge's AXI port. It has one *lane* or more, each as wide as the Wishbone bus.
- A *word* is the data of one codeword.
"""

from functools import reduce
from operator import and_, or_
from typing import Any

from migen import Cat, Constant, Module, Signal, log2_int

from ...golden import LinearCode
from ...hdl import Design

LINE_BYTES = 32


class Access(Module):
    """The fields of the access that is on `bus`, in front of the bridge `design`.

    `in_range` says that it lies below the usable size. `whole_words` says that it selects every byte of each word that
    it touches, so that a write needs no read-modify-write.
    """

    def __init__(self, bus: Any, design: Design) -> None:
        assert isinstance(design.code, LinearCode)
        usable = design.component.usable_bytes
        self.bus = bus
        self.lane_bytes: int = bus.data_width // 8
        self.beat_bytes: int = design.settings["data_width"] // 8
        self.lanes_per_beat = self.beat_bytes // self.lane_bytes
        self.beats_per_line = LINE_BYTES // self.beat_bytes

        # The bits above these choose main_ram among the SoC's regions.
        self.address = Signal((usable - 1).bit_length())
        self.comb += self.address.eq(Cat(*[0] * log2_int(self.lane_bytes), bus.adr))
        self.line = self._field(log2_int(LINE_BYTES), len(self.address))
        self.beat = self._field(log2_int(self.beat_bytes), log2_int(LINE_BYTES))
        self.lane = self._field(log2_int(self.lane_bytes), log2_int(self.beat_bytes))

        self.in_range = Signal()
        self.whole_words = Signal()
        self.comb += [
            self.in_range.eq(self.line < usable // LINE_BYTES),
            self.whole_words.eq(self._selects_whole_words(design.code.k // 8)),
        ]

    def _field(self, start: int, stop: int) -> Any:
        """Return some bits of the address. Migen has no empty signal, so a field without bits is a single 0."""
        field = Signal(max(1, stop - start))
        self.comb += field.eq(self.address[start:stop] if stop > start else 0)
        return field

    def _selects_whole_words(self, word_bytes: int) -> Any:
        if word_bytes > self.lane_bytes:
            return Constant(0)
        selects = list(self.bus.sel)
        words = [selects[start : start + word_bytes] for start in range(0, self.lane_bytes, word_bytes)]
        return reduce(and_, (reduce(and_, word) | ~reduce(or_, word) for word in words))

    def beat_address(self, line: Any, beat: Any) -> Any:
        """Return the byte address of a beat of a line."""
        return (line << log2_int(LINE_BYTES)) | (beat << log2_int(self.beat_bytes))
