"""A CRC as the textbook's shift register, folded into rows."""

import textwrap

from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ...golden import Crc, polynomial
from .canvas import CHECK, DATA, INK, Canvas, literal

_PITCH, _CELL, _RING, _ROW = 2.9, 1.3, 0.3, 3.6


def _adder(canvas: Canvas, x: float, y: float) -> None:
    canvas.axes.add_patch(Circle((x, y), _RING, facecolor="white", edgecolor=INK, linewidth=1.1, zorder=2))
    canvas.axes.plot(
        [x - _RING, x + _RING, x, x, x], [y, y, y, y - _RING, y + _RING], color=INK, linewidth=1.1, zorder=3
    )


def shift_register(crc: Crc) -> Figure:
    canvas, across = Canvas(), 8 if crc.width <= 64 else 16
    canvas.title(0.5, 0.7, literal(crc.name))
    lines = textwrap.wrap(polynomial.to_text(crc.generator).replace("+ ", "+_"), 13 * across)
    for index, line in enumerate(lines):
        canvas.text(0.5, 1.6 + 0.6 * index, line.replace("_", " "), "left", 9)
    top, left = 2.2 + 0.6 * len(lines), 1.6
    spine = left + _PITCH * min(across, crc.width) + 2.2
    x = y = 0.0
    tapped: list[float] = []
    for row, first in enumerate(range(0, crc.width, across)):
        y, powers = top + 1.3 + _ROW * row, range(first, min(crc.width, first + across))
        if row:  # from the end of the row above
            canvas.wire(
                (x, y - _ROW), (x + 0.5, y - _ROW), (x + 0.5, y - 2.3), (0.6, y - 2.3), (0.6, y), (left - _RING, y)
            )
        taps = [left + _PITCH * (power - first) for power in powers if crc.poly >> power & 1]
        for power in powers:
            joint = left + _PITCH * (power - first)
            if power and joint in taps:
                canvas.wire((joint - 0.7 if power > first else joint - _RING, y), (joint - _RING, y))
                canvas.wire((joint, y - 1.3), (joint, y - _RING), colour=CHECK, arrow=True)
                _adder(canvas, joint, y)
                canvas.wire((joint + _RING, y), (joint + 0.9, y), arrow=True)
            elif power:
                canvas.wire((joint - 0.7, y), (joint + 0.9, y), arrow=True)
            elif taps[:1] == [joint]:
                canvas.wire((joint, y - 1.3), (joint, y), (joint + 0.9, y), colour=CHECK, arrow=True)
            else:
                canvas.text(joint - 0.3, y, "0")
                canvas.wire((joint, y), (joint + 0.9, y), arrow=True)
            canvas.box(joint + 0.9, y - 0.55, _CELL, 1.1, f"$x^{{{power}}}$")
            x = joint + 0.9 + _CELL
        if taps:
            canvas.wire((taps[0], y - 1.3), (spine, y - 1.3), colour=CHECK)
            for joint in [*taps[1:], *[spine] * bool(tapped)]:
                canvas.dot(joint, y - 1.3, CHECK)
            tapped.append(y - 1.3)
    canvas.wire((x, y), (spine - _RING, y), arrow=True)
    _adder(canvas, spine, y)
    canvas.wire((spine, y - _RING), (spine, min(tapped, default=y - _RING)), colour=CHECK)
    canvas.wire((spine + 2.4, y), (spine + _RING, y), colour=DATA, arrow=True)
    canvas.text(spine + 1.5, y - 0.5, "message", size=9, color=DATA)
    notes = [
        f"The register starts at {crc.init:#x} and takes one bit a clock. After the last bit it holds the remainder."
    ]
    if crc.refin or crc.refout or crc.xorout:
        steps = f"Bytes go in {'low' if crc.refin else 'high'} bit first; the checksum is the remainder"
        notes.append(f"{steps}{', reversed' * crc.refout}{f', XOR {crc.xorout:#x}' * bool(crc.xorout)}.")
    for index, note in enumerate(notes):
        canvas.text(0.5, y + 1.5 + 0.6 * index, note, "left", 9)
    return canvas.finish(spine + 3, y + 1.6 + 0.6 * len(notes))
