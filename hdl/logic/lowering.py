"""Turn a network into Amaranth.

A synthesiser that sees the whole network undoes much of its sharing. So each LUT level becomes a submodule
called `level<N>`, which `rtlil.py` marks keep_hierarchy. A level that ends in registers or ports needs no
fence, and is left open so that its LUTs can merge with the logic around them.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..wires import bundled
from .network import UNLIMITED, Cube, Gate, Network
from .pipeline import last_uses


def _cube(cube: Cube, bits: Mapping[int, Value]) -> Value:
    if len(cube) == 1:
        return bits[cube[0][0]] if cube[0][1] else ~bits[cube[0][0]]
    wanted = sum(value << index for index, (_, value) in enumerate(cube))
    return Cat(bits[signal] for signal, _ in cube) == Const(wanted, len(cube))


def _gate(gate: Gate, bits: Mapping[int, Value]) -> Value:
    terms = [bits[term] for term in gate.terms]
    if cubes := [_cube(cube, bits) for cube in gate.cubes]:
        terms.append(cubes[0] if len(cubes) == 1 else Cat(cubes).any())
    if not terms:
        return Const(gate.invert, 1)
    value = terms[0] if len(terms) == 1 else terms[0] ^ terms[1] if len(terms) == 2 else Cat(terms).xor()
    return ~value if gate.invert else value


class _Level(wiring.Component):
    """One rank of LUTs."""

    def __init__(self, gates: Sequence[Gate], name: str) -> None:
        self._gates = gates
        self.sources = sorted({signal for gate in gates for signal in gate.inputs})
        super().__init__({"i": In(len(self.sources)), "o": Out(len(gates))})
        self.i.name, self.o.name = f"{name}_in", f"{name}_out"

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = dict(zip(self.sources, self.i, strict=True))
        m.d.comb += self.o.eq(bundled(Cat(_gate(gate, bits) for gate in self._gates)))
        return m


def lower(
    m: Module,
    network: Network,
    inputs: Value,
    outputs: Sequence[int],
    registers: Sequence[int] = (),
    *,
    enable: Value | None = None,
    prefix: str = "",
    fences: bool = True,
) -> list[Value]:
    """Add the logic to `m`, with a register after each level in `registers`, and return the outputs."""
    bits = dict(zip(network.inputs, inputs, strict=True))
    uses, depth = last_uses(network, outputs), network.depth(outputs)
    by_level = defaultdict(list)
    for signal in network.needed(outputs):
        by_level[network.level[signal]].append(signal)
    constants = {signal: _gate(network.gates[signal], {}) for signal in by_level.pop(0, [])}
    bits |= constants
    stage = 0
    for level in range(depth + 1):
        if signals := by_level[level]:
            gates, name = [network.gates[signal] for signal in signals], f"{prefix}level{level}"
            if not fences or network.lut == UNLIMITED or level == depth or level in registers:
                rank = Signal(len(gates), name=f"{name}_out")
                m.d.comb += rank.eq(bundled(Cat(_gate(gate, bits) for gate in gates)))
            else:
                m.submodules[name] = fenced = _Level(gates, name)
                m.d.comb += fenced.i.eq(bundled(Cat(bits[signal] for signal in fenced.sources)))
                rank = fenced.o
            bits.update(zip(signals, rank, strict=True))
        for _ in range(registers.count(level)):
            stage += 1
            live = [signal for signal in bits if uses.get(signal, 0) > level and signal not in constants]
            held = Signal(len(live), name=f"{prefix}stage{stage}", reset_less=True)
            with m.If(1 if enable is None else enable):
                m.d.sync += held.eq(Cat(bits[signal] for signal in live))
            bits = dict(zip(live, held, strict=True)) | constants
    return [bits[signal] for signal in outputs]
