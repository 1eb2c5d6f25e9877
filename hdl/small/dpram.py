# amaranth: UnusedElaboratable=no
"""A RAM with one write port and one read port, whose reads are corrected. It is one lane of an SRAM."""

import numpy as np
from amaranth import Cat, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from ...golden import LinearCode, gf2
from ...golden.blocks.folding import address_columns, folded
from ...golden.errors import check_range, check_switch
from ..component import BlockComponent
from ..memory.features import MAX_DEPTH
from ..options import Stages, Target
from ..sram.lane import Access, LaneBuilder, Write
from ..wires import below, named
from .sides import sides

_MAX_FOLDED_DEPTH = 1 << 16  # each word then has a start value of its own


class EccDualPortRam(BlockComponent):
    """One write and one read a cycle. A read is answered with `r_valid` after `latency` = 1 + stages cycles.

    Every word powers up as zero. Nothing is written back. With one clock, a read of the word that is being
    written is flagged as uncorrectable, because block RAM may return a mixture. With `two_clocks` the sides are
    in the domains `write` and `read`.
    """

    def __init__(
        self,
        code: LinearCode,
        *,
        depth: int = 1024,
        stages: Stages = 0,
        two_clocks: bool = False,
        inject: bool = True,
        fold_address: bool = False,
        target: Target = "lut4",
    ) -> None:
        self._code = code
        self._depth = check_range("the depth", depth, 1, MAX_DEPTH)
        self._sides = sides(check_switch("two_clocks", two_clocks))
        self._injects = check_switch("inject", inject)
        self._folds = check_switch("fold_address", fold_address)
        if self._folds:
            check_range("the depth with a folded address", depth, 1, _MAX_FOLDED_DEPTH)
        # A collision is left undefined, or synthesis builds a bypass, of a LUT and a flip-flop for each bit.
        self._lanes = LaneBuilder(
            code, depth=self._depth, stages=stages, target=target, read_during_write=None, fold_address=self._folds
        )
        self.domains = self._sides.ports
        self.latency: int = self._lanes.latency
        address_width = max(1, (self._depth - 1).bit_length())
        ports = {"w_en": In(1), "w_addr": In(address_width), "w_data": In(code.k)}
        if self._injects:
            ports["inject"] = In(code.n)
        ports |= {"r_en": In(1), "r_addr": In(address_width), "r_valid": Out(1), "r_data": Out(code.k)}
        super().__init__({**ports, "corrected": Out(1), "uncorrectable": Out(1)})

    def _start_words(self) -> list[int]:
        """Return the codeword of zero for each address, if those differ."""
        if not self._folds:
            return []
        depth = max(2, self._depth)
        address_checks = folded(address_columns(self._code, depth), np.arange(depth))
        return gf2.to_ints(address_checks ^ self._code.offset)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write_domain, read_domain = self._sides
        write = Write(self.w_en & below(self.w_addr, self._depth), self.w_data, self.inject if self._injects else None)
        accesses = [
            Access("w", write_domain, self.w_addr, write=write),
            Access("r", read_domain, self.r_addr, read=self.r_en),
        ]
        decoder = self._lanes.add(m, platform, accesses, self._start_words())["r"]
        m.d.comb += self.r_data.eq(decoder.data)

        read_valid = Signal(self.latency)
        m.d[read_domain] += read_valid.eq(Cat(self.r_en, read_valid))
        bad_read = self._bad_read(m)
        m.d.comb += [
            self.r_valid.eq(read_valid[-1]),
            self.corrected.eq(self.r_valid & ~bad_read & decoder.corrected),
            self.uncorrectable.eq(self.r_valid & (bad_read | decoder.uncorrectable)),
        ]
        return m

    def _bad_read(self, m: Module) -> Value:
        """Return whether the read that is being answered collided with a write to its word, or was past the end."""
        domain = self._sides.read
        causes = []
        if self._sides.write == self._sides.read:
            # Each pair of address bits is one LUT. The register between keeps synthesis from doubling that.
            pairs_equal = []
            for low in range(0, len(self.r_addr), 2):
                pairs_equal.append(self.w_addr[low : low + 2] == self.r_addr[low : low + 2])
            collision_terms = Signal(len(pairs_equal) + 1, reset_less=True)
            m.d[domain] += collision_terms.eq(Cat(*pairs_equal, self.w_en))
            causes.append(collision_terms.all())
        if self._depth < 1 << len(self.r_addr):
            past_the_end = Signal(reset_less=True)
            m.d[domain] += past_the_end.eq(~below(self.r_addr, self._depth))
            causes.append(past_the_end)

        bad_read = named(m, "bad_read", Cat(causes).any())
        if not causes or self.latency == 1:
            return bad_read
        # It waits as long as the word takes to pass the decoder's stages.
        bad_read_delay = Signal(self.latency - 1, reset_less=True)
        m.d[domain] += bad_read_delay.eq(Cat(bad_read, bad_read_delay))
        return bad_read_delay[-1]
