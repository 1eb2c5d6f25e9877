"""The hardware round a block in a campaign, and its verdicts.

`wrong` and `hung` are what a campaign compares. Data is wrong only when it is taken, and only if the block has not said
that it is uncorrectable or in error, then or earlier. `corrected` is no such excuse, since it claims that the data is
right. Every flag raises `flagged`, which makes a trial detected if it is not silent.
"""

import random
from collections.abc import Iterable, Sequence

from amaranth import Cat, ClockDomain, Instance, Module, Signal, Value
from amaranth.back import rtlil

from ....flow.generated import Generated
from ....hdl import Design
from .channels import MAX_PAUSE, Expectation, Offer, Sink, Source

TOP = "eccforge_harness"
INSTANCE = "block"
HANG_CYCLES = 2048  # with nothing delivered


class Harness:
    """A traffic function adds its sources and sinks, and says which signals are flags.

    `pins` has a signal for each port of the block. An input that nothing drives is low.
    """

    def __init__(self, design: Design, built: Generated, cycles: int, seed: int) -> None:
        self.design = design
        self.built = built
        self.cycles = cycles
        self.random = random.Random(seed)
        self.m = Module()
        self.pins = {port.name: Signal(port.width, name=port.name) for port in built.ports}
        self.domains = list(built.domains)  # the first has the faster clock
        for name, (clock, reset) in built.domains.items():
            domain = ClockDomain(name)
            self.m.domains += domain
            self.m.d.comb += [domain.clk.eq(self.pins[clock]), domain.rst.eq(self.pins[reset])]
        self.instantiate(INSTANCE, self.pins)

        self.errors: list[Value] = []  # flags that say that data is not to be trusted
        self.notices: list[Value] = []  # all other flags
        self.wrong_data: list[Value] = []  # which an error excuses
        self.wrong_protocol: list[Value] = []  # which nothing excuses
        self.finished: list[Value] = []  # all are high once the traffic has ended
        self.deliveries: list[Value] = []  # in the last domain
        self.is_warm = Signal(name="is_warm")  # upsets begin when this rises
        self.has_warned = Signal(name="has_warned")

    def instantiate(self, name: str, pins: dict[str, Signal]) -> None:
        joints = [("i" if port.is_input else "o", port.name, pins[port.name]) for port in self.built.ports]
        self.m.submodules[name] = Instance(self.design.top, *joints)

    def group(self, prefix: str, names: Iterable[str]) -> dict[str, Value]:
        """Return those of some pins that the block has, by their names without the prefix."""
        return {name: self.pins[prefix + name] for name in names if prefix + name in self.pins}

    def pause(self) -> int:
        """Return a random gap between items. A channel with such gaps is busy in half of its cycles."""
        cycles = 0
        while cycles < MAX_PAUSE and self.random.random() < 0.5:
            cycles += 1
        return cycles

    def source(
        self, payload: dict[str, Value], offers: Sequence[Offer], *, ready: Value, progress: Value | int = 0
    ) -> Source:
        source = Source(self.m, self.domains[0], payload, offers, ready=ready, progress=progress)
        self.finished.append(source.is_done)
        return source

    def sink(self, payload: dict[str, Value], expected: Sequence[Expectation], *, valid: Value, error: Value) -> Sink:
        """Add a sink, whose items are bad if they come with `error`."""
        sink = Sink(self.m, self.domains[-1], payload, expected, valid=valid)
        self.errors.append(sink.transfer & error)
        self.wrong_data.append(sink.differs)
        self.wrong_protocol.append(sink.is_extra)
        self.finished.append(sink.is_done)
        self.deliveries.append(sink.transfer)
        return sink

    def rtlil(self) -> str:
        """Add the verdicts, and return the whole harness."""
        m = self.m
        wrong, hung, flagged, is_done = (Signal(name=name) for name in ("wrong", "hung", "flagged", "is_done"))
        error = Cat(self.errors).any()
        warned_earlier = Signal()
        m.d[self.domains[0]] += warned_earlier.eq(self.has_warned)
        m.d.comb += [
            self.has_warned.eq(error | warned_earlier),
            wrong.eq((Cat(self.wrong_data).any() & ~self.has_warned) | Cat(self.wrong_protocol).any()),
            flagged.eq(error | Cat(self.notices).any()),
            is_done.eq(Cat(self.finished).all()),
        ]
        idle_cycles = Signal(range(HANG_CYCLES + 1))
        m.d.comb += hung.eq(idle_cycles == HANG_CYCLES)
        if self.deliveries:  # a block that cannot stall cannot hang
            with m.If(Cat(self.deliveries).any() | is_done | ~self.is_warm):
                m.d[self.domains[-1]] += idle_cycles.eq(0)
            with m.Elif(~hung):
                m.d[self.domains[-1]] += idle_cycles.eq(idle_cycles + 1)
        timing = [self.pins[name] for pair in self.built.domains.values() for name in pair]
        return str(rtlil.convert(m, TOP, ports=[*timing, wrong, hung, flagged, self.is_warm, is_done], emit_src=False))
