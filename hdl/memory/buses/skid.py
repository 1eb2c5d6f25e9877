"""A register stage for a stream, through which no `ready` passes."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...wires import named


class SkidBuffer(wiring.Component):
    """Passes a payload from `source` to `sink` in every cycle, one cycle late. Every output comes from a register.

    `source.ready` learns of a stall a cycle late, so a spare register takes the payload that arrives meanwhile.
    `signature` has `valid`, `ready` and the members of the payload, as the sender sees them.
    """

    def __init__(self, signature: wiring.Signature) -> None:
        self._payload = [name for name in signature.members if name not in ("valid", "ready")]
        plain = wiring.Signature(signature.members)
        super().__init__({"source": In(plain), "sink": Out(plain)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source, sink = self.source, self.sink
        spare_full = Signal()
        advance = named(m, "advance", ~sink.valid | sink.ready)
        waiting = named(m, "waiting", spare_full | source.valid)
        m.d.comb += source.ready.eq(~spare_full)
        m.d.sync += spare_full.eq(waiting & ~advance)
        m.d.sync += sink.valid.eq(waiting | ~advance)

        for name in self._payload:
            incoming = getattr(source, name)
            spare = Signal(len(incoming), name=f"spare_{name}", reset_less=True)
            outgoing = Signal(len(incoming), name=f"next_{name}", reset_less=True)
            with m.If(~spare_full):
                m.d.sync += spare.eq(incoming)
            with m.If(advance):
                m.d.sync += outgoing.eq(Mux(spare_full, spare, incoming))
            m.d.comb += getattr(sink, name).eq(outgoing)
        return m
