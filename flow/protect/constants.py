"""Find the flip-flops that never leave their start values, such as those of an option that is switched off.

Synthesis removes them, and the logic that they switch off. Tripled, they would keep all of that. So whatever reads one
is given the constant instead, and no upset of it can matter.

Every flip-flop is first assumed to keep its value, with the inputs unknown. One whose next value may then differ is
struck off, until none is.
"""

import operator
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from ...hdl.protection.hierarchy import Hierarchy
from ...hdl.text.netlist import BITWISE, Aliases, Cell, Net, Nets, Register
from ...hdl.text.passes import FanIn

Value = int | None  # None if it is not known

_ON_NUMBERS: dict[str, Callable[[int, int], int]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "lt", "le", "gt", "ge")},
    "shr": operator.rshift,
}


def _all(values: Iterable[Value]) -> Value:
    seen = set(values)
    return 0 if 0 in seen else None if None in seen else 1


def _not(value: Value) -> Value:
    return None if value is None else 1 - value


def _xor(a: Value, b: Value) -> Value:
    return None if a is None or b is None else a ^ b


def _number(bits: Sequence[Value]) -> Value:
    return None if None in bits else sum((bit or 0) << place for place, bit in enumerate(bits))


def _evaluated(cell: "_Gate", operands: Sequence[Sequence[Value]]) -> Sequence[Value]:
    first, *others = operands
    match cell.operator:
        case "not":
            return list(map(_not, first))
        case "and":
            return list(map(_all, zip(*operands, strict=True)))
        case "or":
            return [_not(_all(map(_not, pair))) for pair in zip(*operands, strict=True)]
        case "xor":
            return list(map(_xor, *operands))
        case "mux" if first[0] is not None:
            return others[0] if first[0] else others[1]
        case "mux":
            return [a if a == b else None for a, b in zip(*others, strict=True)]
        case "keeps":
            return [first[0] if len(set(first)) == 1 else None]
        case "all":
            return [_all(first)]
        case "any":
            return [_not(_all(map(_not, first)))]
        case "eq" | "ne":
            is_equal = _all(map(_not, map(_xor, *operands)))
            return [is_equal if cell.operator == "eq" else _not(is_equal)]
    numbers = [number for number in map(_number, operands) if number is not None]
    if cell.operator not in _ON_NUMBERS or len(numbers) < 2:
        return [None] * len(cell.output)
    result = _ON_NUMBERS[cell.operator](*numbers)
    return [result >> place & 1 for place in range(len(cell.output))]


def holes_in(nets: Nets, is_chosen: Callable[[Net], bool]) -> list[Net]:
    """Return the nets that are not chosen, and lie between two that are."""
    places = [place for place, net in enumerate(nets) if is_chosen(net)]
    return [net for net in nets[places[0] : places[-1]] if not is_chosen(net)] if places else []


@dataclass(eq=False)
class _Gate:
    """A cell, or one bit of a bitwise one. A flip-flop is the operator `keeps`, of its own value and those it loads."""

    operator: str
    operands: tuple[Nets, ...]
    output: Nets


def _gates(cell: Cell) -> Iterator[_Gate]:
    if cell.operator in BITWISE:
        return (_Gate(cell.operator, cell.sliced(bit, bit + 1), (net,)) for bit, net in enumerate(cell.output))
    return iter([_Gate(cell.operator, cell.operands, cell.output)])


def _flip_flop(register: Register, place: int) -> _Gate:
    words = (register.output, register.data, register.reset.value if register.reset else register.data)
    return _Gate("keeps", (tuple(word[place] for word in words),), (register.output[place],))


class Constants:
    """`flip_flops` has the value of each that is constant, by its output.

    If they `may_be_upset`, none is taken for constant, and only the constants of the logic are known.
    """

    def __init__(self, hierarchy: Hierarchy, *, may_be_upset: bool = False) -> None:
        self._hierarchy = hierarchy
        self._values: dict[Net, Value] = {0: 0, 1: 1}
        if not may_be_upset:
            self._values |= {net: register.start[place] for net, (register, place) in hierarchy.registers.items()}
        self._readers: dict[Net, list[_Gate]] = defaultdict(list)
        self._is_striking_off = False
        self._add([gate for level in hierarchy.levels for cell in level.netlist.cells for gate in _gates(cell)])
        self._is_striking_off = True
        self._add([_flip_flop(*each) for each in hierarchy.registers.values()])

        # A register is not cut into pieces for a constant bit in its middle.
        words = [name.nets for level in hierarchy.levels for name in level.netlist.names if name.is_stored]
        while holes := [net for nets in words for net in holes_in(nets, self._varies) if net in hierarchy.registers]:
            self._values |= dict.fromkeys(holes)
            self._settle(dict.fromkeys(reader for net in holes for reader in self._readers[net]))
        self.flip_flops = {net: value for net in hierarchy.registers if (value := self.value(net)) is not None}

    def value(self, net: Net) -> Value:
        return self._values.get(self._hierarchy.source(net))

    def _varies(self, net: Net) -> bool:
        return self.value(net) is None

    def _add(self, gates: Sequence[_Gate]) -> None:
        for gate in gates:
            gate.operands = tuple(map(self._hierarchy.sources, gate.operands))
            for net in {net for operand in gate.operands for net in operand}:
                self._readers[net].append(gate)
        self._settle(gates)

    def _settle(self, gates: Iterable[_Gate]) -> None:
        values = self._values
        waiting = deque(gates)
        queued = set(waiting)
        while waiting:
            gate = waiting.popleft()
            queued.remove(gate)
            if self._is_striking_off and values.get(gate.output[0]) is None:
                continue  # what is not known stays so
            results = _evaluated(gate, [list(map(values.get, operand)) for operand in gate.operands])
            for net, value in zip(gate.output, results, strict=True):
                if values.get(net) != value:
                    values[net] = value
                    waiting += (reader for reader in self._readers[net] if reader not in queued)
                    queued.update(self._readers[net])

    def fan_in(self) -> FanIn:
        """Return what each net depends on, leaving out whatever a constant cuts off."""
        hierarchy = self._hierarchy
        drivers = hierarchy.fan_in()
        for net, (cell, bit) in hierarchy.cells.items():
            operands = [each for (each,) in cell.sliced(bit, bit + 1)] if cell.operator in BITWISE else []
            if self.value(net) is not None:
                del drivers[net]
            elif cell.operator == "mux" and (select := self.value(operands[0])) is not None:
                drivers[net] = [partial(tuple, [operands[1 if select else 2]])]
        return drivers

    def give_to_readers(self) -> None:
        """The flip-flops themselves stay, with their names."""
        for level in self._hierarchy.levels:
            netlist = level.netlist
            stored = [(name, name.nets) for name in netlist.names if name.is_stored]
            netlist.rewire(Aliases(self.flip_flops))
            for name, nets in stored:
                name.nets = nets
            for register in netlist.registers:
                loaded = zip(register.output, register.data, strict=True)
                register.data = tuple(self.flip_flops.get(own, data) for own, data in loaded)
