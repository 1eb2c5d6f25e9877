"""Keep track of the commands in flight, and of the words that wait to be repaired.

The memory completes commands in order, so they are kept in a ring of slots with two one-hot pointers. A command
takes the slot at `tail` when it is issued, and is read back from `head` when its response leaves the decoder.

The same ring is the repair queue. If a read was corrected, its slot is marked `needs_repair` as it retires, and keeps
the address. The sequencer then issues nothing until the ring has drained. With nothing in flight `head` equals `tail`,
and a seek turns both until they point at a marked slot, which the repair's own read then takes.

This keeps three things true:

- The repair queue cannot overflow, because every read in flight already has the slot that it would need.
- An address is queued at most once, however many reads of it were in flight.
- An address leaves the queue when a later write to it retires, because that write has replaced the damaged word.
"""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..wires import named


class Kind(enum.Enum, shape=3):  # type: ignore[call-arg]
    """What a command was issued for."""

    READ = 0
    WRITE = 1
    EMPTY_WRITE = 2  # a write with no byte enabled
    BAD_ADDRESS = 3  # a request past the end of the memory
    SCRUB = 4
    PARTIAL_WRITE = 5  # the read that begins a write to some bytes of a word
    REPAIR = 6  # the second read of a corrected word
    SPECULATIVE_READ = 7  # it gets a response, but an error that it finds is neither logged nor repaired


def one_hot_mux(select: Value, values: Sequence[Value]) -> Value:
    """Return the value whose bit of `select` is set, or zero if none is, through a balanced tree of ORs."""
    terms = [value & selected.replicate(len(value)) for selected, value in zip(select, values, strict=True)]
    while len(terms) > 1:
        first, second, *rest = terms
        terms = [*rest, first | second]
    return terms[0]


class Tracker(wiring.Component):
    """A ring of `slots` commands. Each stays from its `issue` until the cycle after `complete`, when it retires."""

    def __init__(self, slots: int, address_width: int) -> None:
        self._slots = slots
        super().__init__(
            {
                # Issuing a command.
                "issue": In(1),
                "issue_kind": In(Kind),
                "issue_addr": In(address_width),
                "has_room": Out(1),
                "idle": Out(1),
                # Retiring the oldest command, which `kind` and `addr` describe while `retiring` is high.
                "complete": In(1),
                "retiring": Out(1),
                "kind": Out(Kind),
                "addr": Out(address_width),
                # The repair queue. The first three are about the word at `addr`.
                "queue_repair": In(1),
                "cancel_repair": In(1),
                "already_queued": Out(1),
                "repair_pending": Out(1),
                # Only while idle: hold `seek` until `seek_done`. In the next cycle, `addr` is the word to repair.
                "seek": In(1),
                "seek_done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count = self._slots
        kinds = [Signal(3, name=f"kind{slot}", reset_less=True) for slot in range(count)]
        addrs = [Signal(len(self.addr), name=f"addr{slot}", reset_less=True) for slot in range(count)]
        # Each of these has a bit for every slot.
        head = Signal(count, init=1)
        tail = Signal(count, init=1)
        busy = Signal(count)
        needs_repair = Signal(count)
        retiring_slot = Signal(count)
        queued_at_addr = Signal(count)

        # A free slot takes the offered command in every cycle, which keeps `issue` off its enables.
        for slot in range(count):
            with m.If(tail[slot] & ~busy[slot] & ~needs_repair[slot]):
                m.d.sync += kinds[slot].eq(self.issue_kind)
                m.d.sync += addrs[slot].eq(self.issue_addr)

        m.d.comb += [
            queued_at_addr.eq(needs_repair & Cat(addr == self.addr for addr in addrs)),
            self.has_room.eq(~(tail & busy).any()),
            self.idle.eq(~busy.any()),
            self.repair_pending.eq(needs_repair.any()),
            self.already_queued.eq(queued_at_addr.any()),
            self.seek_done.eq((head & needs_repair).any()),
        ]

        seek_step = named(m, "seek_step", self.seek & ~self.seek_done)
        with m.If(self.issue | seek_step):
            m.d.sync += tail.eq(tail.rotate_left(1))
        with m.If(self.complete | seek_step):
            m.d.sync += head.eq(head.rotate_left(1))
        with m.If(self.complete | self.seek):
            m.d.sync += self.kind.eq(one_hot_mux(head, kinds))
            m.d.sync += self.addr.eq(one_hot_mux(head, addrs))

        m.d.sync += self.retiring.eq(self.complete)
        m.d.sync += retiring_slot.eq(Mux(self.complete, head, 0))
        m.d.sync += busy.eq(busy & ~retiring_slot | Mux(self.issue, tail, 0))

        cancelled = Mux(self.cancel_repair, queued_at_addr, 0)
        taken_for_repair = Mux(self.seek, head, 0)
        newly_queued = Mux(self.queue_repair & ~self.already_queued, retiring_slot, 0)
        m.d.sync += needs_repair.eq(needs_repair & ~cancelled & ~taken_for_repair | newly_queued)
        return m
