"""Ask ABC whether any inputs, in any number of cycles from power-up, tell a mutant from the original.

A memory may return anything, the same to both, which covers every upset. So both must write and read it alike.
"""

from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import NamedTuple

from eccforge.hdl.text.netlist import BITWISE, Cell, Net, Netlist, Nets
from eccforge.sim.proof.graph import AND, SELECT, XOR, Circuit, Graph, fold
from eccforge.toolchain.files import scratch
from eccforge.toolchain.fpga import Tools
from eccforge.toolchain.process import run

from .faults import Fault, Victim
from .subjects import qualifier

_COVERS = {AND: ["11"], XOR: ["01", "10"], SELECT: ["11-", "0-1"]}
GLANCE = "scorr -C 100; pdr -F 3 -C 1000"
SEARCH = "scorr; dc2; scorr -F 2; pdr -T 10"


class Comparison(NamedTuple):
    equivalent: bool
    cycle: int | None = None  # in which a difference can show, if one was found


class _Gates:
    """One netlist in a graph. `shared` has the literals of what comes from outside."""

    def __init__(self, netlist: Netlist, graph: Graph, shared: dict[Net, int]) -> None:
        self._graph, self._known = graph, dict(shared)
        self._drivers = {net: (cell, bit) for cell in netlist.cells for bit, net in enumerate(cell.output)}
        reads = [read for memory in netlist.memories for read in memory.reads]
        for held in (*netlist.registers, *(read for read in reads if read.clock)):
            self._known.update(zip(held.output, graph.leaves(len(held.output)), strict=True))
        self.latches: list[tuple[int, int, int]] = []  # each with its next value, and its first
        for each in netlist.registers:
            assert not each.reset and each.clock == (netlist.inputs["clk"][0], True)
            self.latches += zip(self.word(each.output), self.word(each.data), each.start, strict=True)
        self.visible: list[int] = []
        for port, nets in netlist.outputs.items():
            valid = qualifier(port, netlist.outputs)
            self._show(netlist.outputs[valid][0] if valid else 1, nets)
        for read in reads:
            self._show(read.enable, (1, *read.address))
            for net in read.output if read.clock else ():
                self.latches.append((old := self.bit(net), graph.select(self.bit(read.enable), shared[net], old), 0))
        for write in (write for memory in netlist.memories for write in memory.writes):
            for enable, data in zip(write.enables, write.data, strict=True):
                self._show(enable, (1, data, *write.address))

    def _show(self, valid: Net, nets: Nets) -> None:
        self.visible += [self._graph.both(self.bit(valid), bit) for bit in self.word(nets)]

    def word(self, nets: Nets) -> list[int]:
        return [self.bit(net) for net in nets]

    def bit(self, net: Net) -> int:
        if net not in self._known:
            cell, bit = self._drivers[net]
            operands = cell.sliced(bit * (cell.operator in BITWISE), bit + 1)
            self._known[net] = self._output(cell, bit, *map(self.word, operands))
        return self._known[net]

    def _output(self, cell: Cell, bit: int, a: list[int], b: Sequence[int] = (), c: Sequence[int] = ()) -> int:
        graph, operator = self._graph, cell.operator
        match operator:
            case "not":
                return a[0] ^ 1
            case "and" | "all":
                return fold(graph.both, [*a, *b], 1)
            case "or" | "any":
                return fold(graph.either, [*a, *b], 0)
            case "xor" | "parity":
                return fold(graph.xor, [*a, *b], 0)
            case "mux":
                return graph.select(a[0], b[0], c[0])
            case "eq" | "ne":
                return fold(graph.either, map(graph.xor, a, b), 0) ^ (operator == "eq")
            case "add":
                return self._sum(a, b)[bit]
            case "sub":
                return self._sum([each ^ 1 for each in a], b)[bit] ^ 1
            case "lt" | "ge":
                return self._sum([each ^ 1 for each in a], b)[-1] ^ (operator == "ge")
            case "gt" | "le":
                return self._sum(a, [each ^ 1 for each in b])[-1] ^ (operator == "le")
            case "mul":
                rows = ([0] * place + [graph.both(by, each) for each in a] for place, by in enumerate(b))
                return reduce(self._sum, rows)[bit]
            case "shl" | "shr":
                a = a[::-1] if operator == "shl" else a
                for place, choice in enumerate(b):
                    moved = a[1 << place :] + [0] * min(len(a), 1 << place)
                    a = [graph.select(choice, *ways) for ways in zip(moved, a, strict=True)]
                return a[0 if operator == "shl" else bit]
        raise NotImplementedError(operator)

    def _sum(self, a: Sequence[int], b: Sequence[int]) -> list[int]:
        """With the carry on top."""
        graph, carry, total = self._graph, 0, []
        for first, second in zip(a, b, strict=False):
            total.append(graph.xor(differ := graph.xor(first, second), carry))
            carry = graph.select(differ, carry, first)
        return [*total, carry]


def _blif(graph: Graph, output: int, latches: list[tuple[int, int, int]]) -> str:
    nodes = Circuit(graph, [output, *(literal for latch in latches for literal in latch[:2])]).nodes
    held = {latch[0] for latch in latches}
    inputs = [f"n{node}" for node in nodes if not graph.gates[node >> 1] and node not in held]
    lines = [".model miter", f".inputs spare {' '.join(inputs)}", ".outputs differ", ".names n0"]
    lines += [f".names n{output} differ", "1 1", *(f".latch n{data} n{old} {start}" for old, data, start in latches)]
    for node in (0, *nodes):
        lines += [f".names n{node} n{node + 1}", "0 1"]
        if gate := graph.gates[node >> 1]:
            lines.append(".names " + " ".join(f"n{literal}" for literal in (*gate[1:], node)))
            lines += [f"{row} 1" for row in _COVERS[gate[0]]]
    return "\n".join([*lines, ".end", ""])


def _miter(victim: Victim, fault: Fault) -> str:
    """A late fault may be awake in any cycle, which covers every count of words."""
    original, graph = victim.netlist, Graph()
    awake = original.fresh(1)
    answers = [read.output for memory in original.memories for read in memory.reads]
    free = sum((*original.inputs.values(), *answers), awake)
    shared = {0: 0, 1: 1, **dict(zip(free, graph.leaves(len(free)), strict=True))}
    mutant = victim.planted(fault, awake[0] if fault.words else 1)
    right, wrong = (_Gates(netlist, graph, shared) for netlist in (original, mutant))
    differ = fold(graph.either, map(graph.xor, right.visible, wrong.visible), 0)
    # ABC's sequential commands want a latch, so the difference passes through one.
    (late,) = graph.leaves(1)
    return _blif(graph, late, [*right.latches, *wrong.latches, (late, differ, 0)])


def compare(victim: Victim, faults: Sequence[Fault], effort: str) -> list[Comparison]:
    if not faults:
        return []
    with scratch() as folder:
        script = []
        for index, fault in enumerate(faults):
            (folder / f"{index}.blif").write_bytes(_miter(victim, fault).encode())
            script += [f"read_blif {index}.blif; strash; {effort} -L {index}.log"]
            # pdr gives no answer if scorr has left a constant, so ask too whether the output is 0 in every state.
            script += [f"comb; orpos; iprove -L {index}.any"]
        # Yosys reaches ABC only to map a design, so it is given one gate, which the script puts back at its end.
        lines = ["write_blif gate.blif", *script, "read_blif gate.blif; strash; map", ""]
        (folder / "miters.abc").write_bytes("\n".join(lines).encode())
        (folder / "gate.v").write_bytes(b"module gate(input a, b, output y); assign y = a & b; endmodule\n")
        commands = "read_verilog gate.v; simplemap; abc -script miters.abc"
        run(Tools().command("yosys", ["-p", commands], folder))
        return [_comparison(folder / str(index)) for index in range(len(faults))]


def _comparison(stem: Path) -> Comparison:
    """A log's first line has the answer, a frame, the engine, an output, and the failing frame if that is another."""
    answer, frame, _, *rest = stem.with_suffix(".log").read_text("utf-8").splitlines()[0].split()
    if answer == "snl_SAT":
        return Comparison(False, int(rest[1] if len(rest) > 1 else frame) - 1)
    return Comparison("snl_UNSAT" in (answer, stem.with_suffix(".any").read_text("utf-8").split()[0]))
