"""The gates of a small code's encoder and decoder. Signals run down as rails, and each gate taps those it needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from ...golden import LinearCode, gf2
from ...golden.blocks.layout import inverted_checks
from .canvas import CHECK, DATA, INK, PALE, Canvas, literal

_MOST_BITS, _MOST_CHECKS = 16, 7
_RAIL, _PIN, _GATE, _BUBBLE = 0.85, 0.36, 1.5, 0.11


class _Gate(NamedTuple):
    """`taps` are rails, each with whether it is inverted at the gate."""

    kind: str
    taps: list[tuple[int, bool]]
    label: str
    inverted: bool = False

    @property
    def height(self) -> float:
        return max(1.0, _PIN * len(self.taps) + 0.25)


def fits_gates(code: LinearCode) -> bool:
    plain = code.promise.by_weight and code.corrects <= 1 and code.recovery is None and code.H.any(axis=1).all()
    return bool(plain and code.n <= _MOST_BITS and len(code.H) <= _MOST_CHECKS)


def _symbol(canvas: Canvas, gate: _Gate, x: float, y: float, pins: Sequence[float]) -> tuple[list[float], float]:
    """Draw a gate whose back is at x. Returns where each input wire ends, and where the output starts."""
    half, across = gate.height / 2, np.linspace(-1, 1, 41)
    hollow = 0 if gate.kind == "and" else 0.3
    if gate.kind == "and":
        body, nose = x, x + _GATE * (0.45 + 0.55 * np.sqrt(1 - across**2))
    else:
        body = x + 0.2 * (gate.kind == "xor")
        nose = body + (x + _GATE - body) * (1 - np.abs(across)) ** 0.55
    bow = hollow * (1 - across**2)
    outline = [*zip(nose, y + half * across, strict=True), *zip(body + bow, y - half * across, strict=True)]
    canvas.axes.add_patch(Polygon(outline, facecolor=PALE, edgecolor=INK, linewidth=1.1, zorder=2))
    if gate.kind == "xor":
        canvas.wire(*zip(x + bow, y + half * across, strict=True))

    def bubble(left: float, level: float) -> None:
        canvas.axes.add_patch(Circle((left + _BUBBLE, level), _BUBBLE, facecolor="white", edgecolor=INK, zorder=3))

    ends = []
    for pin, (_, inverted) in zip(pins, gate.taps, strict=True):
        ends.append(x + hollow * (1 - ((pin - y) / half) ** 2) - 2 * _BUBBLE * inverted)
        if inverted:
            bubble(ends[-1], pin)
    if gate.inverted:
        bubble(x + _GATE, y)
    return ends, x + _GATE + 2 * _BUBBLE * gate.inverted


def _bank(
    canvas: Canvas, left: float, heading: str, rails: Sequence[tuple[str, str]], gates: Sequence[_Gate]
) -> tuple[float, float]:
    """Rails, each a name and a colour, and the gates beside them. Returns the right edge and the bottom."""
    canvas.text(left - 0.3, 2, heading, "left", 10.5, fontstyle="italic")
    xs, back, y = [left + _RAIL * index for index in range(len(rails))], left + _RAIL * len(rails) + 0.1, 3.7
    taps: list[list[float]] = [[] for _ in rails]
    for gate in gates:
        is_wire = len(gate.taps) == 1 and not gate.inverted and not gate.taps[0][1]
        height = 0.4 if is_wire else gate.height
        middle = y + height / 2
        pins = [middle + _PIN * (index - (len(gate.taps) - 1) / 2) for index in range(len(gate.taps))]
        if not gate.taps:
            canvas.text(back + _GATE - 0.2, middle, str(int(gate.inverted)))
        ends, output = (
            ([back + _GATE] * len(pins), back + _GATE)
            if is_wire or not pins
            else _symbol(canvas, gate, back, middle, pins)
        )
        for (rail, _), pin, end in zip(gate.taps, pins, ends, strict=True):
            canvas.wire((xs[rail], pin), (end, pin), colour=rails[rail][1])
            taps[rail].append(pin)
        colour = rails[gate.taps[0][0]][1] if is_wire else INK
        canvas.wire((output, middle), (back + _GATE + 0.7, middle), colour=colour)
        canvas.text(back + _GATE + 0.85, middle, gate.label, "left")
        y += height + 0.35
    for x, (name, colour), levels in zip(xs, rails, taps, strict=True):
        canvas.text(x, 2.9, name, size=9, color=colour)
        canvas.wire((x, 3.25), (x, max(levels, default=3.6)), colour=colour)
        for level in levels[:-1]:
            canvas.dot(x, level, colour)
    right = back + _GATE + 1.1 + 0.24 * max(len(gate.label) for gate in gates)
    return max(right, left + 0.22 * len(heading)), y


def _sum(row: gf2.Bits, label: str, inverted: int) -> _Gate:
    return _Gate("xor", [(int(rail), False) for rail in np.flatnonzero(row)], label, bool(inverted))


def gate_schematic(code: LinearCode) -> Figure:
    """Equal names are one wire. These are the equations as gates; the generated Verilog shares more."""
    n, checks, positions = code.n, len(code.H), code.data_positions
    colours = [DATA if bit in positions else CHECK for bit in range(n)]
    received, syndrome = [(f"r{bit}", colours[bit]) for bit in range(n)], [(f"s{j}", INK) for j in range(checks)]
    nonzero = _Gate("or", [(j, False) for j in range(checks)], "error" if code.corrects else "uncorrectable")
    matches = [
        _Gate("and", [(j, not code.H[j, bit]) for j in range(checks)], f"e{bit}") for bit in range(n) if code.corrects
    ]
    banks = [
        (
            "data times G",
            [(f"d{i}", DATA) for i in range(code.k)],
            [_sum(code.G[:, j], f"c{j}", code.offset[j]) for j in range(n)],
        ),
        (
            "syndrome: H times r",
            received,
            [_sum(code.H[j], f"s{j}", odd) for j, odd in enumerate(inverted_checks(code))],
        ),
        ("which column of H?" if matches else "is it zero?", syndrome, [*matches, nonzero]),
    ]
    canvas, left, bottom = Canvas(), 0.8, 0.0
    canvas.title(0.5, 0.8, "Encoder")
    for index, bank in enumerate(banks):
        if index == 1:
            left += 1
            canvas.title(left - 0.3, 0.8, f"Decoder of {literal(code.name, 32)}")
        right, lowest = _bank(canvas, left, *bank)
        left, bottom = right + 0.8, max(bottom, lowest)
    if matches:
        right, lowest = _corrections(canvas, left, code)
        left, bottom = right, max(bottom, lowest)
    canvas.text(
        0.5, bottom + 0.5, "Wires of one name are joined. Blue is data, orange a check; a ring inverts.", "left", 9
    )
    return canvas.finish(left + 0.3, bottom + 1.2)


def _corrections(canvas: Canvas, left: float, code: LinearCode) -> tuple[float, float]:
    canvas.text(left, 2, "correction and flags", "left", 10.5, fontstyle="italic")
    pair = [(0, False), (1, False)]
    rows = [
        (_Gate("xor", pair, f"d{i}", bool(code.offset[at])), [f"r{at}", f"e{at}"])
        for i, at in enumerate(code.data_positions)
    ]
    rows.append((_Gate("or", [(0, False)] * code.n, "corrected"), [f"e{bit}" for bit in range(code.n)]))
    rows.append((_Gate("and", [(0, False), (1, True)], "uncorrectable"), ["error", "corrected"]))
    y, back = 3.0, left + 2.8
    for gate, names in rows:
        middle = y + gate.height / 2
        pins = [middle + _PIN * (index - (len(names) - 1) / 2) for index in range(len(names))]
        ends, output = _symbol(canvas, gate, back, middle, pins)
        for name, pin, end in zip(names, pins, ends, strict=True):
            canvas.wire((back - 0.7, pin), (end, pin), colour=DATA if name[0] == "r" else INK)
            canvas.text(back - 0.8, pin, name, "right", 8)
        canvas.wire((output, middle), (output + 0.6, middle))
        canvas.text(output + 0.75, middle, gate.label, "left")
        y += gate.height + 0.35
    return back + _GATE + 4, y
