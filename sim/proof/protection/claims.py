"""What must hold if the protected design is the original. Each claim is a literal that is 1 where it is false."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from ....flow.protect.arrays import Array, Bits
from ....flow.protect.bodies import Body
from ....flow.protect.design import Origin
from ....flow.protect.instances import Box
from ....flow.protect.protecting import FLAG_PORTS
from ..graph import fold
from .circuits import Unproved
from .hints import Lane, Triple
from .states import AnyState, NextState, Pair, PowerUp, Stepping, name_of, start_of
from .words import Word, below, differs


class Claim(NamedTuple):
    text: str  # such as "the output q is the same"
    violated: int


class Claims:
    def __init__(self, pair: Pair) -> None:
        self._pair = pair
        self._hints = pair.hints
        self._graph = pair.graph
        self._now = AnyState(pair)
        self._next = NextState(self._now)

    def all(self) -> Iterator[Claim]:
        self._check_the_hints()
        yield from self._at_power_up()
        yield from self._ports()
        yield from self._flags()
        yield from self._constants()
        yield from self._registers()
        yield from self._memories()

    def _check_the_hints(self) -> None:
        """The invariant must leave the original free to be in any state. So no bit may stand for two of its own."""
        hints = self._hints
        nets = [*hints.same.values(), *(net for triple in hints.triples for net in triple)]
        nets += [net for register in hints.codeword_registers for net in register.nets]
        if len(set(nets)) < len(nets) or len(set(hints.tripled.values())) < len(hints.tripled):
            raise Unproved("two stored bits of the design have become one")

    def _at_power_up(self) -> Iterator[Claim]:
        hints, start = self._hints, PowerUp(self._pair)
        for old, new in hints.same.items():
            yield Claim(f"{name_of(old)} starts the same", start_of(old) ^ start_of(new))
        originals = {triple: old for old, triple in hints.tripled.items()}
        for triple in hints.triples:
            expected = start_of(originals.get(triple, triple[0]))
            for net in triple:
                yield Claim(f"{name_of(net)} starts with its register's value", expected ^ start_of(net))
        for register in hints.codeword_registers:
            start.data(register)
        for old, (body, bit) in hints.decoded.items():
            assert isinstance(bit, int)
            yield Claim(f"{name_of(old)} starts the same", start.nets.value(body, bit) ^ start_of(old))
        for copy in hints.copies:
            yield Claim(f"{name_of(copy.register.nets[0])} starts with its memory's word", start.breaks(copy))
        for lane in hints.lanes:
            data = self._pair.start_data(lane)
            is_wrong = lane.original is not None and lane.original.contents[:, lane.bits].tolist() != data
            yield Claim(f"{_name(lane)} starts with the same contents", int(is_wrong))
            if lane.code:
                yield Claim(f"every word of {_name(lane)} has a start value", int(lane.array.has_open_words))

    def _ports(self) -> Iterator[Claim]:
        old_top, new_top = self._pair.original.top, self._pair.protected.top
        added = FLAG_PORTS.values() if self._hints.flags else ()
        yield Claim(
            "the ports are the same",
            int(_shapes(old_top) != [each for each in _shapes(new_top) if each[0] not in added]),
        )
        yield Claim("the black boxes are the same", int(_boxes(old_top) != _boxes(new_top)))
        new_terminals = {text: (body, bits) for text, body, bits in _terminals(new_top)}
        for text, body, bits in _terminals(old_top):
            new_body, new_bits = new_terminals.get(text, (new_top, []))
            if len(new_bits) != len(bits):
                raise Unproved(f"{text} is missing, or has another width")
            old, new = self._now.original.values(body, bits), self._now.nets.values(new_body, new_bits)
            yield Claim(f"{text} is the same", differs(self._graph, old, new))

    def _flags(self) -> Iterator[Claim]:
        graph, now, top = self._graph, self._now, self._pair.protected.top
        for flag, port in FLAG_PORTS.items() if self._hints.flags else ():
            bits = top.json["ports"].get(port, {}).get("bits", [])
            if len(bits) != len(self._hints.flags):
                raise Unproved(f"{port} does not have a bit for each memory")
            for place, (bit, decoders) in enumerate(zip(bits, self._hints.flags, strict=True)):
                raised = (graph.both(now.voted(gate), now.free((decoder, flag))) for decoder, gate in decoders)
                violated = graph.xor(now.nets.value(top, bit), fold(graph.either, raised, 0))
                yield Claim(f"{port}[{place}] is the flag of its memory's decoders", violated)

    def _constants(self) -> Iterator[Claim]:
        for old, value in self._hints.constants.items():
            changes = self._graph.either(start_of(old) ^ value, self._next.original.next_bit(old) ^ value)
            yield Claim(f"{name_of(old)} never changes", changes)

    def _registers(self) -> Iterator[Claim]:
        graph, hints, following = self._graph, self._hints, self._next
        for old, new in hints.same.items():
            if old.bit in old.body.wiring.shared or new.bit in new.body.wiring.shared:
                yield self._shared_net(old, new)
            else:
                violated = graph.xor(following.original.next_bit(old), following.protected.next_bit(new))
                yield Claim(f"{name_of(old)} takes the same value", violated)
        originals = {triple: old for old, triple in hints.tripled.items()}
        for triple in hints.triples:
            yield from self._copies_of(triple, originals.get(triple))
        for register in hints.codeword_registers:
            following.data(register)  # which must be a whole codeword
        for old, (body, bit) in hints.decoded.items():
            assert isinstance(bit, int)
            violated = graph.xor(following.original.next_bit(old), following.nets.value(body, bit))
            yield Claim(f"{name_of(old)} takes the same value", violated)

    def _shared_net(self, old: Origin, new: Origin) -> Claim:
        if old.bit not in old.body.wiring.shared or new.bit not in new.body.wiring.shared:
            return Claim(f"{name_of(old)} can be let go in both designs", 1)
        violated = differs(self._graph, self._now.original.drives(old), self._now.nets.drives(new))
        return Claim(f"{name_of(old)} is driven in the same way", violated)

    def _copies_of(self, triple: Triple, old: Origin | None) -> Iterator[Claim]:
        """At a clock edge or a reset, every copy gets the right value. Otherwise each keeps its upset."""
        graph, protected = self._graph, self._next.protected
        _, upsets = self._now.value_and_upsets(triple)
        if old:
            holds = self._next.original.changes(old) ^ 1
            expected = self._next.original.next_bit(old)
        else:
            holds = protected.changes(triple[0]) ^ 1
            expected = graph.xor(protected.next_bit(triple[0]), graph.both(holds, upsets[0]))
        for net, upset in zip(triple, upsets, strict=True):
            right = graph.select(holds, graph.xor(expected, upset), expected)
            text = f"{name_of(old or triple[0])} takes the right value in each copy, whichever copy is upset"
            yield Claim(text, graph.xor(protected.next_bit(net), right))

    def _memories(self) -> Iterator[Claim]:
        graph, hints = self._graph, self._hints
        # `AnyState` builds in the first thing that is said of a register. If there is a second, that is assumed here.
        assumed = fold(graph.both, (self._now.breaks(copy) ^ 1 for copy in hints.copies), 1)
        claims = [
            Claim(f"{name_of(copy.register.nets[0])} holds its memory's word", self._next.breaks(copy))
            for copy in hints.copies
        ]
        bodies = {array: body for body in self._pair.original.top.family() for array in body.arrays.values()}
        for lane in hints.lanes:
            claims += self._writes(lane)
        for array, lanes in self._pair.lanes_of.items():
            claims += self._contents(bodies[array], array, lanes)
        return (Claim(text, graph.both(assumed, violated)) for text, violated in claims)

    def _writes(self, lane: Lane) -> Iterator[Claim]:
        """A chip may put a word that is written past the end anywhere."""
        graph, nets = self._graph, self._now.nets
        if lane.array.writes and not lane.original:
            raise Unproved(f"{_name(lane)} is written, and the original's is constant")
        for write in lane.array.writes if lane.code else ():
            assert lane.code
            first, *others = nets.values(lane.body, write.enables[: lane.code.n])
            yield Claim(
                f"{_name(lane)} is written a whole codeword at a time", differs(graph, others, [first] * len(others))
            )
            is_outside = below(graph, nets.values(lane.body, write.address), lane.depth) ^ 1
            yield Claim(f"{_name(lane)} is never written past its end", graph.both(first, is_outside))

    def _contents(self, body: Body, array: Array, lanes: list[Lane]) -> Iterator[Claim]:
        """One index that may be any stands for all the words."""
        graph, now, following = self._graph, self._now, self._next
        index = graph.leaves(array.address_width)
        in_range = below(graph, index, array.depth)
        word = now.original_word(array, index)
        for write, is_hit in following.original.hits(body, array, index):
            bits = zip(
                now.original.values(body, write.enables), now.original.values(body, write.data), word, strict=True
            )
            word = [graph.select(graph.both(is_hit, enable), new, old) for enable, new, old in bits]
        for lane in lanes:
            is_wrong = differs(graph, [word[place] for place in lane.bits], following.lane_data(lane, index))
            yield Claim(f"{_name(lane)} holds the same data after a write", graph.both(in_range, is_wrong))
            had_a_race = self._race(following.original, body, array, index, lane.bits[0])
            has_a_race = self._race(following.protected, lane.body, lane.array, index, 0)
            yield Claim(f"the writes to {_name(lane)} have the same priority", graph.both(has_a_race, had_a_race ^ 1))

    def _race(self, stepping: Stepping, body: Body, array: Array, index: Word, place: int) -> int:
        """Return whether two processes write one bit at once, so that either may win."""
        graph = self._graph
        by_process: dict[int, int] = {}
        for write, is_hit in stepping.hits(body, array, index):
            writes = graph.both(is_hit, stepping.now.value(body, write.enables[place]))
            by_process[write.process] = graph.either(by_process.get(write.process, 0), writes)
        return fold(graph.either, (graph.both(*pair) for pair in combinations(by_process.values(), 2)), 0)


def _name(lane: Lane) -> str:
    return lane.body.path + lane.array.name


def _shapes(top: Body) -> list[tuple[str, str, int]]:
    ports = top.json["ports"]
    return [(name, ports[name]["direction"], len(ports[name]["bits"])) for name in top.facts.ports if name in ports]


def _boxes(top: Body) -> dict[str, object]:
    """A black box that has a definition lists its parameters and its pins in that one's order."""

    def described(body: Body, name: str, box: Box) -> object:
        return box.module_name, sorted(box.parameters), sorted(pin for pin, bits in body.box_pins(name).items() if bits)

    return {body.path + name: described(body, name, box) for body in top.family() for name, box in body.boxes.items()}


def _terminals(top: Body) -> Iterator[tuple[str, Body, Bits]]:
    """Yield all the nets by which a design acts on the world, and those that join its inout ports."""
    for body in top.family():
        for name, port in body.json["ports"].items():
            if port["direction"] == "inout" or (body is top and port["direction"] == "output"):
                yield f"the {port['direction']} {body.path}{name}", body, port["bits"]
        for name in body.boxes:
            pins = body.box_pins(name).items()
            yield from ((f"the pin {body.path}{name}.{pin}", body, bits) for pin, bits in pins if bits)
        for name, child in body.children.items():
            for pin, port in child.json["ports"].items():
                bits = [bit for bit in body.cells[name]["connections"].get(pin, ()) if isinstance(bit, int)]
                if port["direction"] == "inout" and bits:
                    yield f"the pin {body.path}{name}.{pin}", body, list(bits)
