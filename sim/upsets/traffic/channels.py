"""The two ends of a valid/ready channel, each of which follows a script in a ROM."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, memory

MAX_PAUSE = 7

Fields = Mapping[str, int]  # a value for some of a channel's signals


class Offer(NamedTuple):
    """An item that a source offers `pause` cycles after the one before, once its count of progress is `after`."""

    fields: Fields
    pause: int = 0
    after: int = 0


class Expectation(NamedTuple):
    """An item that a sink is ready for `pause` cycles after the one before. Only the bits in a field's mask matter."""

    fields: Fields
    masks: Fields
    pause: int = 0


def _script(m: Module, rows: Sequence[Fields], widths: Mapping[str, int], index: Signal) -> Any:
    """Return the row that `index` selects, which is all zeros past the end."""
    layout = data.StructLayout(widths)
    words = [sum(value << layout[name].offset for name, value in row.items() if name in widths) for row in rows]
    rom = memory.Memory(shape=layout.size, depth=len(rows) + 1, init=words)
    m.submodules += rom
    port = rom.read_port(domain="comb")
    m.d.comb += port.addr.eq(index)
    return data.View(layout, port.data)


def _paused(m: Module, domain: str, pause: Value, transfer: Value) -> Value:
    """Return whether a channel still waits after its last transfer."""
    waited = Signal(range(MAX_PAUSE + 1))
    with m.If(transfer):
        m.d[domain] += waited.eq(0)
    with m.Elif(waited < pause):
        m.d[domain] += waited.eq(waited + 1)
    return waited < pause


class Source:
    """Offers each item in turn on `payload`, and holds it until `ready`. `count` items have been taken."""

    def __init__(
        self,
        m: Module,
        domain: str,
        payload: Mapping[str, Value],
        offers: Sequence[Offer],
        *,
        ready: Value,
        progress: Value | int = 0,
    ) -> None:
        self.count = Signal(range(len(offers) + 1))
        self.valid = Signal()
        self.is_done = self.count == len(offers)
        widths = {name: len(signal) for name, signal in payload.items()}
        widths |= {"_pause": MAX_PAUSE.bit_length(), "_after": max(offer.after for offer in offers).bit_length()}
        rows = [{**offer.fields, "_pause": offer.pause, "_after": offer.after} for offer in offers]
        row = _script(m, rows, widths, self.count)

        transfer = self.valid & ready
        is_paused = _paused(m, domain, row["_pause"], transfer)
        m.d.comb += self.valid.eq(~self.is_done & ~is_paused & (row["_after"] <= progress))
        m.d.comb += [signal.eq(row[name]) for name, signal in payload.items()]
        with m.If(transfer):
            m.d[domain] += self.count.eq(self.count + 1)


class Sink:
    """Takes items while they are `valid`, and compares each with the next in its script. `count` have been taken.

    In the cycle of a `transfer`, `differs` says that the item is wrong, and `is_extra` that none was expected.
    """

    def __init__(
        self, m: Module, domain: str, payload: Mapping[str, Value], expected: Sequence[Expectation], *, valid: Value
    ) -> None:
        self.count = Signal(range(len(expected) + 1))
        self.ready = Signal()
        self.transfer = valid & self.ready
        self.is_done = self.count == len(expected)
        self.is_extra = self.transfer & self.is_done
        widths = {"_pause": MAX_PAUSE.bit_length()}
        for name, signal in payload.items():
            widths |= {name: len(signal), f"{name} mask": len(signal)}
        rows = []
        for fields, masks, pause in expected:
            all_masks = {f"{name} mask": masks.get(name, (1 << widths[name]) - 1) for name in fields if name in payload}
            rows.append({**fields, **all_masks, "_pause": pause})
        row = _script(m, rows, widths, self.count)

        m.d.comb += self.ready.eq(~_paused(m, domain, row["_pause"], self.transfer))
        wrong_bits = Cat((signal ^ row[name]) & row[f"{name} mask"] for name, signal in payload.items())
        self.differs = self.transfer & wrong_bits.any()
        with m.If(self.transfer & ~self.is_done):
            m.d[domain] += self.count.eq(self.count + 1)
