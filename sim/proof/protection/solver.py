"""Have ABC, which is inside Yosys, prove that some literals of a graph are always 0.

ABC's SAT sweeping merges the gates that it proves equal, from the inputs on. An output that it has made the constant 0
is proved. Any other is false, or was too hard.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ....golden.errors import note
from ....toolchain.fpga import Tools
from ....toolchain.process import run
from ..graph import AND, XOR, Circuit, Graph

# The conflicts that are allowed for one pair of gates, in each sweep. The first settles nearly everything. With a high
# limit at once, ABC would spend its time on pairs that the first sweep's merges make trivial.
_SWEEPS = ";".join(f"&fraig,-x,-C,{conflicts}" for conflicts in (100, 3_000, 300_000))
_LONGEST_SECONDS = 3600

# Yosys starts ABC only for a design with a gate in it. ABC then works on our files beside that, and maps the gate.
_SCRIPT = f"""read_verilog <<end
module gate(input a, b, output y); and (y, a, b); endmodule
end
techmap
abc -script +&read,claims.aig;{_SWEEPS};&write,swept.aig;strash;map
"""


def _seven_bits_at_a_time(value: int) -> Iterator[int]:
    while value > 0x7F:
        yield value & 0x7F | 0x80
        value >>= 7
    yield value


def _aiger(graph: Graph, outputs: Sequence[int]) -> bytes:
    """Return the logic behind some literals in the binary AIGER format, whose only gate is an AND."""
    circuit = Circuit(graph, outputs)
    renamed = {0: 0} | {leaf: 2 * number for number, leaf in enumerate(circuit.leaves, 1)}
    gates = bytearray()
    latest = 2 * len(circuit.leaves)

    def both(a: int, b: int) -> int:
        nonlocal latest
        latest += 2
        gates.extend((*_seven_bits_at_a_time(latest - max(a, b)), *_seven_bits_at_a_time(abs(a - b))))
        return latest

    def literal(old: int) -> int:
        return renamed[old & ~1] ^ (old & 1)

    for node in circuit.nodes:
        if node not in renamed:
            kind, *old_operands = graph.gates[node >> 1]
            first, second, *rest = map(literal, old_operands)
            if kind == AND:
                renamed[node] = both(first, second)
            else:
                when_set, when_clear = (second ^ 1, second) if kind == XOR else (second, *rest)
                renamed[node] = both(both(first, when_set) ^ 1, both(first ^ 1, when_clear) ^ 1) ^ 1
    inputs = len(circuit.leaves)
    lines = [f"aig {latest // 2} {inputs} 0 {len(outputs)} {latest // 2 - inputs}", *map(str, map(literal, outputs))]
    return "".join(f"{line}\n" for line in lines).encode() + gates


def not_always_zero(graph: Graph, literals: Sequence[int], folder: Path) -> set[int]:
    """Return those of the literals that are not proved to be 0."""
    hard = [literal for literal in dict.fromkeys(literals) if literal > 1]
    failed = {1} & set(literals)
    if hard:
        (folder / "claims.aig").write_bytes(_aiger(graph, hard))
        (folder / "sweep.ys").write_text(_SCRIPT, "utf-8")
        run(Tools("yowasp", note).command("yosys", ["sweep.ys"], folder)._replace(seconds=_LONGEST_SECONDS))
        _, *outputs = (folder / "swept.aig").read_bytes().split(b"\n", len(hard) + 1)
        failed.update(literal for literal, output in zip(hard, outputs[: len(hard)], strict=True) if output != b"0")
    return failed
