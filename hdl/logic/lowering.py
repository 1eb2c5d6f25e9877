"""Turn a network into Amaranth.

A synthesiser that sees the whole network undoes much of its sharing. So each LUT level becomes a submodule
behind a `Fence`. A level that ends in registers or ports needs none, and is left open so that its LUTs can merge
with the logic around them. Standard cells, which have gates of two inputs, get no fence either.

A LUT's inputs are not equally quick. Yosys gives the quickest to the latest signal, but behind a fence it cannot see
which that is, and goes by their order. So a `fast` network lists the latest first, and fences its last level too.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..text.fences import Fence
from .network import UNLIMITED, Cube, Gate, Network
from .pipeline import last_uses


def _cube(cube: Cube, bits: Mapping[int, Value]) -> Value:
    if len(cube) == 1:
        return bits[cube[0][0]] if cube[0][1] else ~bits[cube[0][0]]
    wanted = sum(value << index for index, (_, value) in enumerate(cube))
    return Cat(bits[signal] for signal, _ in cube) == Const(wanted, len(cube))


def _xor(terms: Sequence[Value]) -> Value:
    return terms[0] if len(terms) == 1 else terms[0] ^ terms[1] if len(terms) == 2 else Cat(terms).xor()


def _gate(gate: Gate, bits: Mapping[int, Value]) -> Value:
    terms = [bits[term] for term in gate.terms]
    if cubes := [_cube(cube, bits) for cube in gate.cubes]:
        terms.append(cubes[0] if len(cubes) == 1 else Cat(cubes).any())
    if gate.masked:
        terms.append(_xor([bits[term] for term in gate.masked.terms]) & ~bits[gate.masked.mask])
    if not terms:
        return Const(gate.invert, 1)
    value = _xor(terms)
    return ~value if gate.invert else value


class _Level(wiring.Component):
    """One rank of LUTs, with an output for each purpose that they have."""

    def __init__(self, gates: Mapping[str, Sequence[Gate]], sources: Sequence[int]) -> None:
        self._gates = gates
        self.sources = sources
        outputs = {f"{purpose}_out": Out(len(group)) for purpose, group in gates.items()}
        super().__init__({"i": In(len(self.sources)), **outputs})

    def output(self, purpose: str) -> Signal:
        return getattr(self, f"{purpose}_out")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = dict(zip(self.sources, self.i, strict=True))
        for purpose, group in self._gates.items():
            m.d.comb += self.output(purpose).eq(Cat(_gate(gate, bits) for gate in group))
        return m


def _add_level(
    m: Module, network: Network, signals: Sequence[int], bits: Mapping[int, Value], prefix: str, fenced: bool
) -> dict[int, Value]:
    level, groups = network.level[signals[0]], defaultdict(list)
    for signal in signals:
        groups[network.purpose[signal]].append(signal)
    gates = {purpose: [network.gates[signal] for signal in group] for purpose, group in groups.items()}
    if fenced:
        sources = sorted({source for signal in signals for source in network.gates[signal].inputs})
        if network.fast:
            sources.sort(key=lambda source: -network.level[source])
        inner = _Level(gates, sources)
        m.submodules[f"{prefix}level{level}_{'_'.join(groups)}"] = Fence(inner)
        m.d.comb += inner.i.eq(Cat(bits[signal] for signal in inner.sources))
    made: dict[int, Value] = {}
    for purpose, group in groups.items():
        about = {"purpose": f"Level {level}: {purpose}"}
        rank = Signal(len(group), name=f"{prefix}{purpose}{level}", attrs=about)
        m.d.comb += rank.eq(inner.output(purpose) if fenced else Cat(_gate(gate, bits) for gate in gates[purpose]))
        made.update(zip(group, rank, strict=True))
    return made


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
        fenced = fences and 2 < network.lut < UNLIMITED and (network.fast or level != depth) and level not in registers
        for optional in (False, True):
            if signals := [signal for signal in by_level[level] if (signal in network.optional) == optional]:
                bits |= _add_level(m, network, signals, bits, prefix, fenced and not optional)
        for _ in range(registers.count(level)):
            stage += 1
            live = [signal for signal in bits if uses.get(signal, 0) > level and signal not in constants]
            held = Signal(len(live), name=f"{prefix}stage{stage}", reset_less=True)
            with m.If(1 if enable is None else enable):
                m.d.sync += held.eq(Cat(bits[signal] for signal in live))
            bits = dict(zip(live, held, strict=True)) | constants
    return [bits[signal] for signal in outputs]
