"""Give each signal of a circuit a slot in the engine's array, and write its logic as C++.

The logic is cut into cones, so that each is worked out only when it is needed: one for the clocks and the asynchronous
loads, one for the outputs, and one for each clock domain. A cone copies its results into slots of its own, so they hold
still while the flip-flops are updated. Inside a cone a gate's output is a local variable, which the compiler can keep
in a register. A long cone is cut into parts, since a compiler's time grows faster than a function's length.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..circuit import HIGH, LOW, Circuit, Gate, Net, Read

_GATES_IN_A_PART = 300


class ReadPort(NamedTuple):
    """A read port as one cone uses it."""

    memory: int
    address: list[int]  # slots
    data: list[int]


@dataclass
class Part:
    """One function. It is followed by the read port, if it has one."""

    statements: list[str] = field(default_factory=list)
    read_port: int | None = None


class Cone(NamedTuple):
    parts: list[Part]
    results: dict[Net, int]  # their slots


def _expression(gate: Gate, operands: list[str]) -> str:
    """A gate with fewer than three inputs repeats its first, and its table is widened to ignore the repeats."""
    size = 1 << len(operands)
    table = sum((gate.table >> index % size & 1) << index for index in range(8))
    low, middle, high = [*operands, operands[0], operands[0]][:3]
    return f"LUT({table}, {high}, {middle}, {low})"


class Model:
    """The slots and the code of a circuit.

    The slots are, in order: the two constants, the inputs, the state, and then whatever the cones need.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.slot_count = 0
        self.slots = self._new_slots([LOW, HIGH, *circuit.input_nets])
        self.first_state = self.slot_count
        self.slots |= self._new_slots(circuit.flops)
        self.last_levels = {clock: self._new_slot() for clock in circuit.clocks}
        self.end_of_state = self.slot_count
        self.read_ports: list[ReadPort] = []
        self._scratch: list[int] = []  # the slots that carry a net from part to part, which all cones share

        self.control = self._cone(circuit.control_nets)
        self.outputs = self._cone(circuit.output_nets)
        needs: dict[object, list[Net]] = {clock: [] for clock in circuit.clocks}
        for write in circuit.writes:
            needs[write.clock] += [*write.address, *write.enables, *write.data]
        for flop in circuit.flops.values():
            if flop.clock:
                needs[flop.clock].append(flop.next_value)
        self.domains = {clock: self._cone(needs[clock]) for clock in circuit.clocks}

    def slot_of(self, net: Net) -> int:
        """Return where an input, an output or a stored bit can be seen."""
        return self.slots[net] if net in self.slots else self.outputs.results[net]

    def _new_slot(self) -> int:
        self.slot_count += 1
        return self.slot_count - 1

    def _new_slots(self, nets: Iterable[Net]) -> dict[Net, int]:
        return {net: self._new_slot() for net in dict.fromkeys(nets)}

    def _copies(self, nets: Iterable[Net]) -> dict[Net, int]:
        """Return a slot of its own for each net. A constant needs none."""
        return {net: net if net in (LOW, HIGH) else self._new_slot() for net in dict.fromkeys(nets)}

    def _groups(self, nets: list[Net]) -> Iterator[tuple[list[Net], Read | None]]:
        """Yield the gates of each part of a cone, with the read port that follows them, if any."""
        gates: list[Net] = []
        seen_reads: set[Read] = set()
        for net in self.circuit.in_order(nets):
            node = self.circuit.logic[net]
            if isinstance(node, Gate):
                gates.append(net)
                if len(gates) == _GATES_IN_A_PART:
                    yield gates, None
                    gates = []
            elif node not in seen_reads:
                seen_reads.add(node)
                yield gates, node
                gates = []
        yield gates, None

    def _cone(self, nets: list[Net]) -> Cone:
        groups = list(self._groups(nets))
        logic = self.circuit.logic
        results = self._copies(nets)
        # Where each net that has been worked out is, and the last part that reads it from there.
        homes: dict[Net, int] = {}
        last_uses: dict[Net, int] = {}
        for index, (gates, read) in enumerate(groups):
            for node in [*(logic[net] for net in gates), *([read] if read else [])]:
                last_uses |= dict.fromkeys(node.inputs, index)
        spare = self._scratch[::-1]
        borrowed: dict[int, list[int]] = {}  # the scratch slots that each part is the last to need

        def operand(net: Net, local: set[Net]) -> str:
            return f"n{net}" if net in local else f"v[{homes.get(net, self.slots.get(net, LOW))}]"

        parts = []
        for index, (gates, read) in enumerate(groups):
            part = Part()
            local: set[Net] = set()
            for net in gates:
                gate = logic[net]
                assert isinstance(gate, Gate)
                value = _expression(gate, [operand(each, local) for each in gate.inputs])
                part.statements.append(f"Lanes n{net} = {value};")
                local.add(net)
                if net in results:
                    homes[net] = results[net]
                elif last_uses[net] > index:
                    if not spare:
                        spare.append(self._new_slot())
                        self._scratch.append(spare[0])
                    homes[net] = spare.pop()
                    borrowed.setdefault(last_uses[net], []).append(homes[net])
                if net in homes:
                    part.statements.append(f"v[{homes[net]}] = n{net};")
            if read:
                address = self._copies(read.address)
                part.statements += [
                    f"v[{slot}] = {operand(net, local)};" for net, slot in address.items() if net > HIGH
                ]
                data = self._new_slots(read.data)
                homes |= data
                part.read_port = len(self.read_ports)
                self.read_ports.append(
                    ReadPort(read.memory, [address[net] for net in read.address], list(data.values()))
                )
            spare += borrowed.pop(index, [])
            parts.append(part)

        for net, slot in results.items():
            if net > HIGH and homes.get(net) != slot:
                parts[-1].statements.append(f"v[{slot}] = {operand(net, set())};")
        return Cone(parts, results)

    def sources(self, count: int) -> list[str]:
        """Return the C++ as `count` files, which can be compiled side by side."""
        files = [['#include "lanes.h"'] for _ in range(count)]
        dispatch = ["void evaluate(unsigned cone, Lanes* v, Machine& machine) {", "switch (cone) {"]
        for number, cone in enumerate([self.control, self.outputs, *self.domains.values()]):
            dispatch.append(f"case {number}:")
            for index, part in enumerate(cone.parts):
                if part.statements:
                    name = f"cone{number}_part{index}"
                    files[0].append(f"void {name}(Lanes*);")
                    min(files, key=len).extend([f"void {name}(Lanes* __restrict v) {{", *part.statements, "}"])
                    dispatch.append(f"{name}(v);")
                if part.read_port is not None:
                    dispatch.append(f"read_memory(machine, {part.read_port});")
            dispatch.append("break;")
        files[0] += [*dispatch, "}}"]
        return ["\n".join(lines) + "\n" for lines in files]
