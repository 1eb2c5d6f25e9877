"""Ask ABC whether any inputs, in any number of cycles from power-up, tell a mutant from the original.

The two netlists share their inputs in one miter, whose output is high when anything that can be observed differs. An
output is observed only while its valid is high. A memory is left out: a read may return anything, the same to both,
which covers every upset. In return, both must write and read the memory alike, so its ports are observed too.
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

_COVERS = {AND: ["11"], XOR: ["01", "10"], SELECT: ["11-", "0-1"]}  # the rows for which each gate is 1, in BLIF
# Two scripts for ABC: a quick one and a thorough one.
GLANCE = "scorr -C 100; pdr -F 3 -C 1000"
SEARCH = "scorr; dc2; scorr -F 2; pdr -T 10"


class Comparison(NamedTuple):
    equivalent: bool
    cycle: int | None = None  # in which a difference can show, if one was found


class _Latch(NamedTuple):
    output: int
    next_state: int
    initial: int


class _Gates:
    """One netlist as gates of a graph. `shared` has the literals of what comes from outside."""

    def __init__(self, netlist: Netlist, graph: Graph, shared: dict[Net, int]) -> None:
        self._graph = graph
        self._literals = dict(shared)
        self._drivers = {net: (cell, bit) for cell in netlist.cells for bit, net in enumerate(cell.output)}
        self.latches: list[_Latch] = []
        self.observed: list[int] = []
        reads = [read for memory in netlist.memories for read in memory.reads]
        clocked_reads = [read for read in reads if read.clock]
        for storage in (*netlist.registers, *clocked_reads):
            self._literals.update(zip(storage.output, graph.leaves(len(storage.output)), strict=True))

        for register in netlist.registers:
            assert not register.reset and register.clock == (netlist.inputs["clk"][0], True)
            bits = zip(self.word(register.output), self.word(register.data), register.start, strict=True)
            self.latches += map(_Latch._make, bits)
        for port, nets in netlist.outputs.items():
            valid = qualifier(port, netlist.outputs)
            self._observe(netlist.outputs[valid][0] if valid else 1, nets)
        for read in reads:
            self._observe(read.enable, (1, *read.address))
            if read.clock:
                for net in read.output:
                    held = self.bit(net)
                    self.latches.append(_Latch(held, graph.select(self.bit(read.enable), shared[net], held), 0))
        for memory in netlist.memories:
            for write in memory.writes:
                for enable, data in zip(write.enables, write.data, strict=True):
                    self._observe(enable, (1, data, *write.address))

    def _observe(self, valid: Net, nets: Nets) -> None:
        """Compare some nets while `valid` is high. A constant 1 among them compares `valid` itself."""
        self.observed += [self._graph.both(self.bit(valid), bit) for bit in self.word(nets)]

    def word(self, nets: Nets) -> list[int]:
        return [self.bit(net) for net in nets]

    def bit(self, net: Net) -> int:
        if net not in self._literals:
            cell, bit = self._drivers[net]
            lowest = bit if cell.operator in BITWISE else 0
            operands = cell.sliced(lowest, bit + 1)
            self._literals[net] = self._output(cell, bit, *map(self.word, operands))
        return self._literals[net]

    def _output(self, cell: Cell, bit: int, a: list[int], b: Sequence[int] = (), c: Sequence[int] = ()) -> int:
        """Return one bit of a cell's output, given its operands."""
        graph = self._graph
        operator = cell.operator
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
                return self._sum(_inverted(a), b)[bit] ^ 1
            case "lt" | "ge":
                return self._sum(_inverted(a), b)[-1] ^ (operator == "ge")
            case "gt" | "le":
                return self._sum(a, _inverted(b))[-1] ^ (operator == "le")
            case "mul":
                partial_products = (
                    [0] * place + [graph.both(multiplier_bit, a_bit) for a_bit in a]
                    for place, multiplier_bit in enumerate(b)
                )
                return reduce(self._sum, partial_products)[bit]
            case "shl":  # the operand ends at this bit, so reversed it begins with it
                return self._shifted_right(a[::-1], b)[0]
            case "shr":
                return self._shifted_right(a, b)[bit]
        raise NotImplementedError(operator)

    def _shifted_right(self, word: list[int], amount: Sequence[int]) -> list[int]:
        for place, choice in enumerate(amount):
            distance = 1 << place
            shifted = word[distance:] + [0] * min(len(word), distance)
            word = [self._graph.select(choice, *sides) for sides in zip(shifted, word, strict=True)]
        return word

    def _sum(self, a: Sequence[int], b: Sequence[int]) -> list[int]:
        """Return the sum, with the carry as its top bit."""
        carry = 0
        total = []
        for first, second in zip(a, b, strict=False):
            differ = self._graph.xor(first, second)
            total.append(self._graph.xor(differ, carry))
            carry = self._graph.select(differ, carry, first)
        return [*total, carry]


def _inverted(word: Sequence[int]) -> list[int]:
    return [bit ^ 1 for bit in word]


def _blif(graph: Graph, output: int, latches: list[_Latch]) -> str:
    """Return a sequential circuit with one output as BLIF. Each literal is a net, named `n` and its number."""
    latch_outputs = {latch.output for latch in latches}
    nodes = Circuit(graph, [output, *latch_outputs, *(latch.next_state for latch in latches)]).nodes
    inputs = [f"n{node}" for node in nodes if not graph.gates[node >> 1] and node not in latch_outputs]
    lines = [".model miter", f".inputs spare {' '.join(inputs)}", ".outputs differ"]
    lines.append(".names n0")  # the constant 0
    lines += [f".names n{output} differ", "1 1"]
    lines += [f".latch n{latch.next_state} n{latch.output} {latch.initial}" for latch in latches]
    for node in (0, *nodes):
        lines += [f".names n{node} n{node + 1}", "0 1"]  # its inverse
        if graph.gates[node >> 1]:
            kind, *operands = graph.gates[node >> 1]
            lines.append(".names " + " ".join(f"n{literal}" for literal in (*operands, node)))
            lines += [f"{row} 1" for row in _COVERS[kind]]
    return "\n".join([*lines, ".end", ""])


def _miter(victim: Victim, fault: Fault) -> str:
    """Return the miter as BLIF. A fault that waits for some words may be active in any cycle, so for any count."""
    original = victim.netlist
    graph = Graph()
    is_active = original.fresh(1)
    read_data = [read.output for memory in original.memories for read in memory.reads]
    free = [net for nets in (is_active, *original.inputs.values(), *read_data) for net in nets]
    shared = {0: 0, 1: 1}
    shared.update(zip(free, graph.leaves(len(free)), strict=True))
    mutant = victim.planted(fault, is_active[0] if fault.words else 1)
    right = _Gates(original, graph, shared)
    wrong = _Gates(mutant, graph, shared)
    differ = fold(graph.either, map(graph.xor, right.observed, wrong.observed), 0)
    # ABC's sequential commands want a latch, so the difference passes through one.
    differed = graph.leaf()
    return _blif(graph, differed, [*right.latches, *wrong.latches, _Latch(differed, differ, 0)])


def compare(victim: Victim, faults: Sequence[Fault], effort: str) -> list[Comparison]:
    """Compare each mutant with the original, in one run of ABC. `effort` is GLANCE or SEARCH."""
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
        failing_frame = int(rest[1] if len(rest) > 1 else frame)
        return Comparison(False, failing_frame - 1)  # less the miter's own latch
    answer_for_any_state = stem.with_suffix(".any").read_text("utf-8").split()[0]
    return Comparison("snl_UNSAT" in (answer, answer_for_any_state))
