"""Keep track of the commands in flight, and of the words that wait to be repaired."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..wires import named


class Kind(enum.Enum, shape=3):  # type: ignore[call-arg]
    READ = 0
    WRITE = 1
    NOTHING = 2  # a write with no byte enabled
    REFUSED = 3  # an address past the end
    SCRUB = 4
    MERGE = 5  # the read of a byte write
    REPAIR = 6  # the second read of a corrected word


def pick(one_hot: Value, values: Sequence[Value]) -> Value:
    terms = [value & chosen.replicate(len(value)) for chosen, value in zip(one_hot, values, strict=True)]
    while len(terms) > 1:
        terms = [*terms[2:], terms[0] | terms[1]]
    return terms[0]


class Tracker(wiring.Component):
    """A ring of slots, one for each command from its `issue` until the cycle after its answer `arrives`.

    In that last cycle `kind` and `addr` describe the command. `mark` then makes its slot dirty: the word needs
    repair. `known` says that the same word is dirty already, and `forget` says that it has been overwritten.
    With nothing in flight, `seek` turns the ring until `found`: `addr` is then a dirty word's, and the next
    issue takes its slot.
    """

    def __init__(self, slots: int, address_width: int) -> None:
        self._slots = slots
        inputs = {name: In(1) for name in ("issue", "arrives", "mark", "forget", "seek")}
        outputs = {name: Out(1) for name in ("room", "idle", "any_dirty", "known", "found", "retiring")}
        command = {"issue_kind": In(Kind), "issue_addr": In(address_width)}
        super().__init__({**inputs, **command, **outputs, "kind": Out(Kind), "addr": Out(address_width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count = self._slots
        kinds = [Signal(3, name=f"kind{slot}", reset_less=True) for slot in range(count)]
        addrs = [Signal(len(self.addr), name=f"addr{slot}", reset_less=True) for slot in range(count)]
        head = Signal(count, init=1)
        tail = Signal(count, init=1)
        busy = Signal(count)
        dirty = Signal(count)
        leaving = Signal(count)
        same = Signal(count)

        # A free slot takes the offered command in every cycle, which keeps `issue` off its enables.
        for slot in range(count):
            with m.If(tail[slot] & ~busy[slot] & ~dirty[slot]):
                m.d.sync += [kinds[slot].eq(self.issue_kind), addrs[slot].eq(self.issue_addr)]
        m.d.comb += [
            same.eq(dirty & Cat(addr == self.addr for addr in addrs)),
            self.room.eq(~(tail & busy).any()),
            self.idle.eq(~busy.any()),
            self.any_dirty.eq(dirty.any()),
            self.known.eq(same.any()),
            self.found.eq((head & dirty).any()),
        ]
        turning = named(m, "turning", self.seek & ~self.found)
        with m.If(self.issue | turning):
            m.d.sync += tail.eq(tail.rotate_left(1))
        with m.If(self.arrives | turning):
            m.d.sync += head.eq(head.rotate_left(1))
        with m.If(self.arrives | self.seek):
            m.d.sync += [self.kind.eq(pick(head, kinds)), self.addr.eq(pick(head, addrs))]

        def when(condition: Value, slots: Value) -> Value:
            return Mux(condition, slots, 0)

        m.d.sync += [
            self.retiring.eq(self.arrives),
            leaving.eq(when(self.arrives, head)),
            busy.eq(busy & ~leaving | when(self.issue, tail)),
            dirty.eq(
                dirty & ~when(self.forget, same) & ~when(self.seek, head) | when(self.mark & ~self.known, leaving)
            ),
        ]
        return m
