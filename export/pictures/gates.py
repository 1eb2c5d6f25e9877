"""The gates of a small code's encoder and decoder. Signals run down as rails, and each gate taps those it needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from ...golden import LinearCode, gf2
from ...golden.blocks.layout import inverted_checks
from .canvas import CHECK, DATA, INK, PALE, Canvas, literal

_MOST_BITS = 16
_MOST_CHECKS = 7
_RAIL = 0.85  # the distance between rails
_PIN = 0.36  # the distance between a gate's inputs
_GATE = 1.5  # the length of a gate
_BUBBLE = 0.11  # the radius of the ring that marks an inversion


class _Gate(NamedTuple):
    """A gate. Each of its `taps` is the number of a rail, and whether that input is inverted."""

    kind: str
    taps: list[tuple[int, bool]]
    label: str
    inverted: bool = False

    @property
    def height(self) -> float:
        return max(1.0, _PIN * len(self.taps) + 0.25)

    def pins(self, middle: float) -> list[float]:
        """Return the y of each input, for a gate that is centred on `middle`."""
        count = len(self.taps)
        return [middle + _PIN * (index - (count - 1) / 2) for index in range(count)]


def fits_gates(code: LinearCode) -> bool:
    """Return whether a code is small and simple enough to be drawn as gates."""
    plain = code.promise.by_weight and code.corrects <= 1 and code.recovery is None and code.H.any(axis=1).all()
    return bool(plain and code.n <= _MOST_BITS and len(code.H) <= _MOST_CHECKS)


def _symbol(canvas: Canvas, gate: _Gate, x: float, y: float, pins: Sequence[float]) -> tuple[list[float], float]:
    """Draw a gate whose back is at x. Return where each input wire ends, and where the output starts."""
    half = gate.height / 2
    across = np.linspace(-1, 1, 41)  # from the gate's top to its bottom
    hollow = 0 if gate.kind == "and" else 0.3  # how far its back curves in
    if gate.kind == "and":
        body = x
        nose = x + _GATE * (0.45 + 0.55 * np.sqrt(1 - across**2))
    else:
        body = x + 0.2 if gate.kind == "xor" else x  # an XOR has a second curve behind its body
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
        end = x + hollow * (1 - ((pin - y) / half) ** 2)
        if inverted:
            end -= 2 * _BUBBLE
            bubble(end, pin)
        ends.append(end)
    output = x + _GATE
    if gate.inverted:
        bubble(output, y)
        output += 2 * _BUBBLE
    return ends, output


def _bank(
    canvas: Canvas, left: float, heading: str, rails: Sequence[tuple[str, str]], gates: Sequence[_Gate]
) -> tuple[float, float]:
    """Draw some rails, each a name and a colour, and the gates beside them. Return the right edge and the bottom."""
    canvas.text(left - 0.3, 2, heading, "left", 10.5, fontstyle="italic")
    xs = [left + _RAIL * index for index in range(len(rails))]
    back = left + _RAIL * len(rails) + 0.1
    y = 3.7
    taps: list[list[float]] = [[] for _ in rails]
    for gate in gates:
        is_wire = len(gate.taps) == 1 and not gate.inverted and not gate.taps[0][1]
        height = 0.4 if is_wire else gate.height
        middle = y + height / 2
        pins = gate.pins(middle)
        if not gate.taps:  # a constant
            canvas.text(back + _GATE - 0.2, middle, str(int(gate.inverted)))
        if is_wire or not gate.taps:
            output = back + _GATE
            ends = [output] * len(pins)
        else:
            ends, output = _symbol(canvas, gate, back, middle, pins)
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
    """Return the XOR of the rails that a row of a matrix marks."""
    return _Gate("xor", [(int(rail), False) for rail in np.flatnonzero(row)], label, bool(inverted))


def gate_schematic(code: LinearCode) -> Figure:
    """Draw a code's equations as gates. The generated Verilog shares more gates than this."""
    n = code.n
    checks = len(code.H)
    data_rails = [(f"d{i}", DATA) for i in range(code.k)]
    received_rails = [(f"r{bit}", DATA if bit in code.data_positions else CHECK) for bit in range(n)]
    syndrome_rails = [(f"s{j}", INK) for j in range(checks)]

    encoder = [_sum(code.G[:, j], f"c{j}", code.offset[j]) for j in range(n)]
    syndrome = [_sum(code.H[j], f"s{j}", odd) for j, odd in enumerate(inverted_checks(code))]
    nonzero = _Gate("or", [(j, False) for j in range(checks)], "error" if code.corrects else "uncorrectable")
    matches = []  # each compares the syndrome with one column of H
    if code.corrects:
        matches = [_Gate("and", [(j, not code.H[j, bit]) for j in range(checks)], f"e{bit}") for bit in range(n)]
    banks = [
        ("data times G", data_rails, encoder),
        ("syndrome: H times r", received_rails, syndrome),
        ("which column of H?" if matches else "is it zero?", syndrome_rails, [*matches, nonzero]),
    ]

    canvas = Canvas()
    left, bottom = 0.8, 0.0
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
    """Draw the gates that correct the data and set the flags. Return the right edge and the bottom."""
    canvas.text(left, 2, "correction and flags", "left", 10.5, fontstyle="italic")
    pair = [(0, False), (1, False)]
    rows = [
        (_Gate("xor", pair, f"d{i}", bool(code.offset[at])), [f"r{at}", f"e{at}"])
        for i, at in enumerate(code.data_positions)
    ]
    rows.append((_Gate("or", [(0, False)] * code.n, "corrected"), [f"e{bit}" for bit in range(code.n)]))
    rows.append((_Gate("and", [(0, False), (1, True)], "uncorrectable"), ["error", "corrected"]))
    y = 3.0
    back = left + 2.8
    for gate, names in rows:
        middle = y + gate.height / 2
        pins = gate.pins(middle)
        ends, output = _symbol(canvas, gate, back, middle, pins)
        for name, pin, end in zip(names, pins, ends, strict=True):
            canvas.wire((back - 0.7, pin), (end, pin), colour=DATA if name[0] == "r" else INK)
            canvas.text(back - 0.8, pin, name, "right", 8)
        canvas.wire((output, middle), (output + 0.6, middle))
        canvas.text(output + 0.75, middle, gate.label, "left")
        y += gate.height + 0.35
    return back + _GATE + 4, y
