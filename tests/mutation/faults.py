"""Draw faults, and plant them in a netlist."""

import copy
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

from eccforge.hdl import Design
from eccforge.hdl.text.elaboration import netlist_of
from eccforge.hdl.text.netlist import BITWISE, Aliases, Cell, Clock, Name, Net, Netlist, Nets, Register, constant
from eccforge.hdl.text.passes import prune, simplify
from eccforge.hdl.text.structure import arranged
from eccforge.hdl.text.verilog import printed

from .subjects import intake

KINDS = STUCK, INVERTED, DROPPED, LATE = "stuck", "inverted", "dropped term", "late"
WAKING_COUNTS = (10, 100, 1000)
_NEUTRAL = {"and": 1, "all": 1, "or": 0, "any": 0, "xor": 0, "parity": 0, "add": 0, "sub": 0}
SCOPE = ("planted",)


@dataclass(frozen=True)
class Fault:
    """All that read `net` see `wrong` instead, or its inverse if that is None.

    With a `term` (a cell's index, an operand and a bit), only that one reader does.
    """

    kind: str
    net: Net
    wrong: Net | None = None
    term: tuple[int, int, int] | None = None
    words: int = 0  # that the block takes after a reset, before the fault wakes


def _copied(netlist: Netlist) -> Netlist:
    return copy.deepcopy(netlist, {id(netlist.numbers): netlist.numbers})


def flatten(netlist: Netlist) -> None:
    """Take in the logic that is kept apart for synthesis."""
    aliases = Aliases()
    for instance in netlist.instances:
        flatten(inner := instance.module)
        assert not inner.registers and not inner.memories
        outer = defaultdict(lambda: netlist.fresh(1)[0], {0: 0, 1: 1})
        for port, nets in instance.inputs.items():
            outer.update(zip(inner.inputs[port], nets, strict=True))
        for cell in inner.cells:
            *operands, output = (tuple(outer[net] for net in nets) for nets in (*cell.operands, cell.output))
            netlist.cells.append(Cell(cell.operator, tuple(operands), output, instance.scope))
        for port, nets in instance.outputs.items():
            aliases.join(nets, tuple(outer[net] for net in inner.outputs[port]))
    netlist.instances = []
    netlist.rewire(aliases)


def _without_term(cell: Cell, operand: int, bit: int) -> Net | None:
    """What takes the place of an operand's bit, so that it no longer counts."""
    if cell.operator in ("eq", "ne") and operand == 0:
        return cell.operands[1][bit]
    if cell.operator == "mux" and operand == 1:
        return cell.operands[2][bit]
    return _NEUTRAL.get(cell.operator)


class Victim:
    """A design's netlist, with the places where a fault can be."""

    def __init__(self, design: Design) -> None:
        self.design, self.netlist = design, netlist_of(design.component, clocked=design.clocked)
        flatten(self.netlist)
        simplify(self.netlist)
        live = prune(self.netlist)
        self.nets = sorted(live - {0, 1, *self.netlist.inputs.get("clk", ())})
        self.terms = [
            Fault(DROPPED, net, wrong, (index, operand, bit))
            for index, cell in enumerate(self.netlist.cells)
            for operand, nets in enumerate(cell.operands)
            for bit, net in enumerate(nets)
            if (wrong := _without_term(cell, operand, bit)) not in (None, net)
            and not live.isdisjoint(cell.output[bit : bit + 1] if cell.operator in BITWISE else cell.output)
        ]
        self.intake = intake(self.netlist.order)

    def _shuffled(self, kind: str, seed: int) -> Iterator[Fault]:
        faults = {
            STUCK: [Fault(STUCK, net, level) for net in self.nets for level in (0, 1)],
            INVERTED: [Fault(INVERTED, net) for net in self.nets],
            DROPPED: list(self.terms),
            LATE: [Fault(LATE, net, words=words) for net in self.nets for words in WAKING_COUNTS if self.intake],
        }[kind]
        random.Random(f"{seed} {kind}").shuffle(faults)
        return iter(faults)

    def draw(self, count: int, seed: int) -> list[Fault]:
        """The kinds take turns, no fault comes twice, and a larger draw begins with a smaller one."""
        decks, drawn = [self._shuffled(kind, seed) for kind in KINDS], []
        for _, deck in zip(range(count * len(decks)), cycle(decks)):
            drawn += filter(None, [next(deck, None)])
        return drawn[:count]

    def planted(self, fault: Fault, awake: Net) -> Netlist:
        """A copy that has the fault while the net `awake` is high. Signals and memories keep their names."""
        netlist = _copied(self.netlist)
        faulty, names, netlist.names = netlist.fresh(1), netlist.names, []
        if fault.term:
            index, operand, bit = fault.term
            operands = list(netlist.cells[index].operands)
            operands[operand] = operands[operand][:bit] + faulty + operands[operand][bit + 1 :]
            netlist.cells[index].operands = tuple(operands)
        else:
            netlist.rewire(Aliases({fault.net: faulty[0]}))
        wrong = netlist.add(SCOPE, "not", (fault.net,)) if fault.wrong is None else (fault.wrong,)
        netlist.cells.append(Cell("mux", ((awake,), wrong, (fault.net,)), faulty, SCOPE))
        netlist.names = [*names, Name("fault", faulty, {}, SCOPE)]
        return netlist

    def verilog(self, fault: Fault | None) -> str:
        if fault is None:
            netlist = _copied(self.netlist)
        elif not self.intake:
            netlist = self.planted(fault, 1)
        else:
            # A counter wakes even a fault that is there from the start, lest the printer drop what a bench reaches for.
            netlist = self.planted(fault, awake := self.netlist.fresh(1)[0])
            self._count_words(netlist, fault.words, (awake,))
        return printed(arranged(netlist), self.design.top)

    def _count_words(self, netlist: Netlist, words: int, awake: Nets) -> None:
        width, ports = max(2, words.bit_length()), netlist.inputs | netlist.outputs
        count, zero = netlist.fresh(width), constant(0, width)
        netlist.cells.append(Cell("eq", (count, constant(words, width)), awake, SCOPE))
        asleep = netlist.add(SCOPE, "not", awake)
        taken = netlist.add(SCOPE, "all", sum((ports[name] for name in self.intake), asleep))
        counted = netlist.add(SCOPE, "mux", taken, netlist.add(SCOPE, "add", count, constant(1, width)), count)
        following = netlist.add(SCOPE, "mux", ports["rst"], zero, counted)
        netlist.registers.append(Register(Clock(ports["clk"][0], True), None, following, count, zero, SCOPE))
        netlist.names.append(Name("words", count, {}, SCOPE))

    def described(self, fault: Fault) -> str:
        if fault.term:
            cell = self.netlist.cells[fault.term[0]]
            result = cell.output[min(fault.term[2], len(cell.output) - 1)]
            return f"a term dropped from {self._place(result)} ({cell.operator})"
        if fault.kind == STUCK:
            return f"{self._place(fault.net)} stuck at {fault.wrong}"
        return f"{self._place(fault.net)} inverted" + f" after {fault.words:,} words" * bool(fault.words)

    def _place(self, net: Net) -> str:
        """The net's name, or that of the nearest one after it."""
        netlist = self.netlist
        names = [(".".join((*name.scope[-1:], name.text.split("$")[0])), name.nets) for name in netlist.names]
        names = [*netlist.inputs.items(), *netlist.outputs.items(), *names]
        for each in (reached := [net]):
            for text, nets in names:
                if each in nets:
                    return "logic before " * (each != net) + f"`{text}{f'[{nets.index(each)}]' * (len(nets) > 1)}`"
            for cell in netlist.cells:
                if each in sum(cell.operands, ()):
                    for bit, after in enumerate(cell.output):
                        reads = cell.operator not in BITWISE or each in sum(cell.sliced(bit, bit + 1), ())
                        reached += [after] * (reads and after not in reached)
            for register in netlist.registers:
                pairs = zip(register.data, register.output, strict=True)
                reached += [after for data, after in pairs if data == each and after not in reached]
        return "logic before a memory"
