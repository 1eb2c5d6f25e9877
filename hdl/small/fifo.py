# amaranth: UnusedElaboratable=no
"""A FIFO whose words are corrected: a plain queue of codewords between an encoder and a decoder."""

from typing import Any

from amaranth import DomainRenamer, Module, ResetInserter
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ...golden import LinearCode
from ...golden.errors import check_range, check_switch
from ..codec.blocks import Decoder, Encoder
from ..component import BlockComponent
from ..options import Stages, Target
from ..wires import outside_reset
from .queues import OneClockQueue, TwoClockQueue
from .sides import sides

MAX_DEPTH = 1 << 20

# A shallower queue could not pass a word in every cycle.
_MIN_DEPTH_ONE_CLOCK = 4
_MIN_DEPTH_TWO_CLOCKS = 8


class EccFifo(BlockComponent):
    """Hold at least `depth` words, and correct each as it leaves. One word a cycle.

    `w_stream` and `r_stream` are the two sides as `amaranth.lib.stream` interfaces, and `corrected` and
    `uncorrectable` belong to the word that is offered. `latency` is that of an empty FIFO, in the reader's cycles.
    With `two_clocks` the sides are in the domains `write` and `read`, and a reset of either empties it.
    """

    def __init__(
        self,
        code: LinearCode,
        *,
        depth: int = 1024,
        stages: Stages = 0,
        two_clocks: bool = False,
        inject: bool = True,
        target: Target = "lut4",
    ) -> None:
        self._two_clocks = check_switch("two_clocks", two_clocks)
        self._injects = check_switch("inject", inject)
        min_depth = _MIN_DEPTH_TWO_CLOCKS if self._two_clocks else _MIN_DEPTH_ONE_CLOCK
        self._depth = max(check_range("the depth", depth, 1, MAX_DEPTH), min_depth)
        self._decoder = Decoder(code, stages=stages, handshake=True, target=target)
        self._encoder = Encoder(code, target=target)
        self.domains = sides(self._two_clocks).ports
        self.latency: int = 2 + self._decoder.latency
        ports = {"in_valid": In(1), "in_ready": Out(1), "in_data": In(code.k)}
        if self._injects:
            ports["inject"] = In(code.n)
        ports |= {"out_valid": Out(1), "out_ready": In(1), "out_data": Out(code.k)}
        super().__init__({**ports, "corrected": Out(1), "uncorrectable": Out(1)})

    @property
    def w_stream(self) -> Any:
        """The input side, as an `amaranth.lib.stream` interface made of the same signals."""
        side = stream.Signature(len(self.in_data)).flip().create()
        side.payload = self.in_data
        side.valid = self.in_valid
        side.ready = self.in_ready
        return side

    @property
    def r_stream(self) -> Any:
        """The output side, as an `amaranth.lib.stream` interface made of the same signals."""
        side = stream.Signature(len(self.out_data)).create()
        side.payload = self.out_data
        side.valid = self.out_valid
        side.ready = self.out_ready
        return side

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.encoder = encoder = self._encoder
        decoder = self._decoder
        width = len(encoder.codeword)
        if self._two_clocks:
            m.submodules.queue = queue = TwoClockQueue(width=width, depth=self._depth)
            # The words in the decoder's stages are dropped with those in the queue.
            m.submodules.decoder = DomainRenamer("read")(ResetInserter(queue.r_closed)(decoder))
            m.d.comb += self.in_ready.eq(queue.w_rdy)
            m.d.comb += self.out_valid.eq(decoder.out_valid & ~queue.r_closed)
        else:
            m.submodules.queue = queue = OneClockQueue(width=width, depth=self._depth)
            m.submodules.decoder = decoder
            m.d.comb += self.in_ready.eq(outside_reset(queue.w_rdy))
            m.d.comb += self.out_valid.eq(decoder.out_valid)

        # From the input into the queue.
        m.d.comb += [
            encoder.data.eq(self.in_data),
            queue.w_data.eq(encoder.codeword ^ self.inject if self._injects else encoder.codeword),
            queue.w_en.eq(self.in_valid),
        ]
        # From the queue into the decoder.
        m.d.comb += [
            decoder.codeword.eq(queue.r_data),
            decoder.in_valid.eq(queue.r_rdy),
            queue.r_en.eq(decoder.in_ready),
        ]
        # From the decoder to the output.
        m.d.comb += [
            decoder.out_ready.eq(self.out_ready),
            self.out_data.eq(decoder.data),
            self.corrected.eq(self.out_valid & decoder.corrected),
            self.uncorrectable.eq(self.out_valid & decoder.uncorrectable),
        ]
        return m
