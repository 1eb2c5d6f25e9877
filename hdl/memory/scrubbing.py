"""The address counter and the arbiter that every ECC memory's fill and scrubber are built from."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..wires import named

MAX_SCRUB_DELAY = 15  # cycles for which a due scrub gives way to requests


class Sweep:
    """A counter whose `addr` is the next of `count` addresses to fill or to scrub. `step` advances it, and it wraps."""

    def __init__(self, m: Module, count: int, width: int, start: int = 0) -> None:
        self.addr = Signal(width, name="sweep", init=start)
        self.step = Signal(name="sweep_step")
        self.at_end = named(m, "sweep_at_end", self.addr == count - 1)
        with m.If(self.step):
            m.d.sync += self.addr.eq(Mux(self.at_end, 0, self.addr + 1))


class ScrubArbiter(wiring.Component):
    """Says with `scrub_next` whether the memory's next turn goes to the scrubber or to the user. Neither can starve.

    A scrub that is `due` gives way to a waiting user for `MAX_SCRUB_DELAY` cycles, and then goes first.
    That alone would lock the user out of a memory whose turns are longer than the delay. So the turn after a
    scrub is always the user's, however long it is in coming.

    A user who makes one request at a time is not waiting while that request is in flight. So the user's turn is
    kept until the memory is idle. If there is still no request then, the scrubber has every turn until one comes.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "due": In(1),
                "user_waiting": In(1),
                "memory_idle": In(1),
                "scrub_issued": In(1),
                "user_issued": In(1),
                "scrub_next": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        waited = Signal(range(MAX_SCRUB_DELAY + 1))
        overdue = named(m, "overdue", waited == MAX_SCRUB_DELAY)
        with m.If(~self.due | self.scrub_issued):
            m.d.sync += waited.eq(0)
        with m.Elif(~overdue):
            m.d.sync += waited.eq(waited + 1)

        users_turn = Signal()
        with m.If(self.scrub_issued):
            m.d.sync += users_turn.eq(1)
        with m.Elif(self.user_issued):
            m.d.sync += users_turn.eq(0)

        user_away = Signal()  # the memory has been idle in the user's turn, and no request has come since
        m.d.sync += user_away.eq(users_turn & ~self.user_waiting & (user_away | self.memory_idle))

        with m.If(users_turn):
            m.d.comb += self.scrub_next.eq(self.due & ~self.user_waiting & (user_away | self.memory_idle))
        with m.Else():
            m.d.comb += self.scrub_next.eq(self.due & (~self.user_waiting | overdue))
        return m
