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
    """`address < limit` as plain gates, where a comparison would take a carry chain."""
    if limit >> len(address):
        return Const(1)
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
        self._code, self._depth = code, check_range("the depth", depth, 1, MAX_DEPTH)
        self._sides = sides(check_switch("two_clocks", two_clocks))
        self._injects, self._folds = check_switch("inject", inject), check_switch("fold_address", fold_address)
        if self._folds:
            check_range("the depth with a folded address", depth, 1, _MAX_FOLDED_DEPTH)
        self._decoder, self._encoder = Decoder(code, stages=stages, target=target), Encoder(code, target=target)
        self._fold = AddressFold(code, self._depth, self._folds)
        self.domains = self._sides.ports
        self.latency: int = 1 + self._decoder.latency
        address = max(1, (self._depth - 1).bit_length())
        ports = {"w_en": In(1), "w_addr": In(address), "w_data": In(code.k)}
        if self._injects:
            ports["inject"] = In(code.n)
        ports |= {"r_en": In(1), "r_addr": In(address), "r_valid": Out(1), "r_data": Out(code.k)}
        super().__init__({**ports, "corrected": Out(1), "uncorrectable": Out(1)})

    def _cells(self) -> Memory:
        code, depth = self._code, max(2, self._depth)  # one word would have an address of no bits
        image = gf2.to_ints(folded(address_columns(code, depth), np.arange(depth)) ^ code.offset) if self._folds else []
        cells = ram_cells(code.n, depth, blank=gf2.to_int(code.offset), image=image)
        cells.attrs.update(ANY_READ_DURING_WRITE)  # or synthesis builds a bypass, of a LUT and a flip-flop for each bit
        return cells

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fold, (writing, reading) = self._fold, self._sides
        m.submodules.encoder = encoder = self._encoder
        m.submodules.cells = cells = self._cells()
        m.submodules.decoder = DomainRenamer(reading)(decoder := self._decoder)
        writer = cells.write_port(domain=writing)
        reader = cells.read_port(domain=reading)

        codeword = fold.applied(encoder.codeword, named(m, "write_checks", fold.checks(self.w_addr)))
        m.d.comb += [
            encoder.data.eq(self.w_data),
            writer.en.eq(self.w_en & _below(self.w_addr, self._depth)),
            writer.addr.eq(self.w_addr),
            writer.data.eq(codeword ^ self.inject if self._injects else codeword),
        ]

        read_checks = Signal(fold.width, reset_less=True)
        m.d[reading] += read_checks.eq(fold.checks(self.r_addr))
        m.d.comb += [
            reader.en.eq(self.r_en),
            reader.addr.eq(self.r_addr),
            decoder.codeword.eq(fold.applied(reader.data, read_checks)),
            self.r_data.eq(decoder.data),
        ]

        answering = Signal(self.latency)
        m.d[reading] += answering.eq(Cat(self.r_en, answering))
        spoiled = self._spoiled(m)
        m.d.comb += [
            self.r_valid.eq(answering[-1]),
            self.corrected.eq(self.r_valid & ~spoiled & decoder.corrected),
            self.uncorrectable.eq(self.r_valid & (spoiled | decoder.uncorrectable)),
        ]
        return m

    def _spoiled(self, m: Module) -> Value:
        """Whether the read that is being answered met a write to its word, or was past the end."""
        reading, causes = m.d[self._sides.read], []
        if self._sides.write == self._sides.read:
            # Each pair of address bits is one LUT. The register between keeps synthesis from doubling that.
            pairs = [self.w_addr[at : at + 2] == self.r_addr[at : at + 2] for at in range(0, len(self.r_addr), 2)]
            meeting = Signal(len(pairs) + 1, reset_less=True)
            reading += meeting.eq(Cat(*pairs, self.w_en))
            causes.append(meeting.all())
        if self._depth < 1 << len(self.r_addr):
            past_the_end = Signal(reset_less=True)
            reading += past_the_end.eq(~_below(self.r_addr, self._depth))
            causes.append(past_the_end)
        unsound = named(m, "unsound", Cat(causes).any())
        if not causes or self.latency == 1:
            return unsound
        spoiled = Signal(self.latency - 1, reset_less=True)
        reading += spoiled.eq(Cat(unsound, spoiled))
        return spoiled[-1]
