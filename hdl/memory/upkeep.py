"""What every ECC memory's fill and scrubber are built from."""

from amaranth import Module, Mux, Signal, Value

from ..wires import named

PATIENCE = 15  # cycles for which a due scrub gives way to requests


class Sweep:
    """The next `addr` to fill or to scrub, of `count`. `step` moves it on, and from the last back to 0."""

    def __init__(self, m: Module, count: int, width: int, start: int = 0) -> None:
        self.addr = Signal(width, name="sweep", init=start)
        self.step = Signal(name="sweep_step")
        self.at_end = named(m, "sweep_at_end", self.addr == count - 1)
        with m.If(self.step):
            m.d.sync += self.addr.eq(Mux(self.at_end, 0, self.addr + 1))


def scrub_turn(m: Module, due: Value, done: Value, competing: Value, counting: Value | None = None) -> Signal:
    """Whether a `due` scrub goes next: when no request is `competing`, or after `PATIENCE` cycles of `counting`."""
    waited = Signal(range(PATIENCE + 1))
    overdue = named(m, "scrub_overdue", waited == PATIENCE)
    with m.If(~due | done):
        m.d.sync += waited.eq(0)
    with m.Elif(~overdue if counting is None else counting & ~overdue):
        m.d.sync += waited.eq(waited + 1)
    return named(m, "scrubbing", due & (~competing | overdue))
