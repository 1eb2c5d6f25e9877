# amaranth: UnusedElaboratable=no
"""A RAM with one write port and one read port, whose reads are corrected."""

import numpy as np
from amaranth import Cat, Const, DomainRenamer, Module, Signal, Value
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden import LinearCode, gf2
from ...golden.blocks.folding import address_columns, folded
from ...golden.errors import check_range, check_switch
from ..codec.blocks import Decoder, Encoder
from ..component import BlockComponent
from ..memory.features import MAX_DEPTH
from ..memory.folding import AddressFold
from ..options import Stages, Target
from ..text.vendors import ANY_READ_DURING_WRITE
from ..wires import named, ram_cells
from .sides import sides

_MAX_FOLDED_DEPTH = 1 << 16  # each word then has a start value of its own


def _below(address: Value, limit: int) -> Value:
    """Return `address < limit` as plain gates, where a comparison would take a carry chain."""
    if limit >> len(address):
        return Const(1)
    # The highest bit in which a lower address differs from the limit is one of the limit's ones.
    ones = [bit for bit in range(len(address)) if limit >> bit & 1]
    return Cat(address[bit:] == (limit >> bit) - 1 for bit in ones).any()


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
        self._decoder = Decoder(code, stages=stages, target=target)
        self._encoder = Encoder(code, target=target)
        self._fold = AddressFold(code, self._depth, self._folds)
        self.domains = self._sides.ports
        self.latency: int = 1 + self._decoder.latency
        address_width = max(1, (self._depth - 1).bit_length())
        ports = {"w_en": In(1), "w_addr": In(address_width), "w_data": In(code.k)}
        if self._injects:
            ports["inject"] = In(code.n)
        ports |= {"r_en": In(1), "r_addr": In(address_width), "r_valid": Out(1), "r_data": Out(code.k)}
        super().__init__({**ports, "corrected": Out(1), "uncorrectable": Out(1)})

    def _cells(self) -> Memory:
        """Return the memory, in which every word starts as the codeword of zero."""
        code = self._code
        depth = max(2, self._depth)  # one word would have an address of no bits
        image = []
        if self._folds:
            address_checks = folded(address_columns(code, depth), np.arange(depth))
            image = gf2.to_ints(address_checks ^ code.offset)
        cells = ram_cells(code.n, depth, blank=gf2.to_int(code.offset), image=image)
        cells.attrs.update(ANY_READ_DURING_WRITE)  # or synthesis builds a bypass, of a LUT and a flip-flop for each bit
        return cells

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fold = self._fold
        decoder = self._decoder
        write_domain, read_domain = self._sides
        m.submodules.encoder = encoder = self._encoder
        m.submodules.cells = cells = self._cells()
        m.submodules.decoder = DomainRenamer(read_domain)(decoder)
        writer = cells.write_port(domain=write_domain)
        reader = cells.read_port(domain=read_domain)

        codeword = fold.applied(encoder.codeword, named(m, "write_checks", fold.checks(self.w_addr)))
        m.d.comb += [
            encoder.data.eq(self.w_data),
            writer.en.eq(self.w_en & _below(self.w_addr, self._depth)),
            writer.addr.eq(self.w_addr),
            writer.data.eq(codeword ^ self.inject if self._injects else codeword),
        ]

        read_checks = Signal(fold.width, reset_less=True)
        m.d[read_domain] += read_checks.eq(fold.checks(self.r_addr))
        m.d.comb += [
            reader.en.eq(self.r_en),
            reader.addr.eq(self.r_addr),
            decoder.codeword.eq(fold.applied(reader.data, read_checks)),
            self.r_data.eq(decoder.data),
        ]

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
            m.d[domain] += past_the_end.eq(~_below(self.r_addr, self._depth))
            causes.append(past_the_end)

        bad_read = named(m, "bad_read", Cat(causes).any())
        if not causes or self.latency == 1:
            return bad_read
        # It waits as long as the word takes to pass the decoder's stages.
        bad_read_delay = Signal(self.latency - 1, reset_less=True)
        m.d[domain] += bad_read_delay.eq(Cat(bad_read, bad_read_delay))
        return bad_read_delay[-1]
