"""A CRC as the textbook's shift register, folded into rows."""

import textwrap

from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ...golden import Crc, polynomial
from .canvas import CHECK, DATA, INK, Canvas, literal

_PITCH = 2.9  # the distance between flip-flops
_CELL = 1.3  # the width of a flip-flop
_RING = 0.3  # the radius of an adder
_ROW = 3.6  # the distance between rows


def _adder(canvas: Canvas, x: float, y: float) -> None:
    canvas.axes.add_patch(Circle((x, y), _RING, facecolor="white", edgecolor=INK, linewidth=1.1, zorder=2))
    canvas.axes.plot(
        [x - _RING, x + _RING, x, x, x], [y, y, y, y - _RING, y + _RING], color=INK, linewidth=1.1, zorder=3
    )


def _stage(canvas: Canvas, x: float, y: float, power: int, *, is_tapped: bool, starts_row: bool) -> None:
    """Draw the flip-flop for one power of x, and what feeds it. The feedback comes down at `x` if it is tapped."""
    if power and is_tapped:
        canvas.wire((x - _RING if starts_row else x - 0.7, y), (x - _RING, y))
        canvas.wire((x, y - 1.3), (x, y - _RING), colour=CHECK, arrow=True)
        _adder(canvas, x, y)
        canvas.wire((x + _RING, y), (x + 0.9, y), arrow=True)
    elif power:
        canvas.wire((x - 0.7, y), (x + 0.9, y), arrow=True)
    elif is_tapped:  # the first flip-flop has nothing before it, so it needs no adder
        canvas.wire((x, y - 1.3), (x, y), (x + 0.9, y), colour=CHECK, arrow=True)
    else:
        canvas.text(x - 0.3, y, "0")
        canvas.wire((x, y), (x + 0.9, y), arrow=True)
    canvas.box(x + 0.9, y - 0.55, _CELL, 1.1, f"$x^{{{power}}}$")


def _notes(crc: Crc) -> list[str]:
    """Return the sentences under the picture, which give the parameters that it cannot show."""
    notes = [
        f"The register starts at {crc.init:#x} and takes one bit a clock. After the last bit it holds the remainder."
    ]
    if crc.refin or crc.refout or crc.xorout:
        steps = f"Bytes go in {'low' if crc.refin else 'high'} bit first; the checksum is the remainder"
        if crc.refout:
            steps += ", reversed"
        if crc.xorout:
            steps += f", XOR {crc.xorout:#x}"
        notes.append(f"{steps}.")
    return notes


def shift_register(crc: Crc) -> Figure:
    """Draw the register from left to right, in rows. The feedback runs up the right side, and back above each row."""
    canvas = Canvas()
    across = 8 if crc.width <= 64 else 16
    canvas.title(0.5, 0.7, literal(crc.name))
    # The underscores keep each plus sign on the line of its term.
    lines = textwrap.wrap(polynomial.to_text(crc.generator).replace("+ ", "+_"), 13 * across)
    for index, line in enumerate(lines):
        canvas.text(0.5, 1.6 + 0.6 * index, line.replace("_", " "), "left", 9)

    top = 2.2 + 0.6 * len(lines)
    left = 1.6
    spine = left + _PITCH * min(across, crc.width) + 2.2  # the x of the feedback's way up
    x = y = 0.0  # the output of the latest flip-flop
    branches: list[float] = []  # the y of each wire that takes the feedback back along a row
    for row, first in enumerate(range(0, crc.width, across)):
        y = top + 1.3 + _ROW * row
        if row:  # from the end of the row above
            canvas.wire(
                (x, y - _ROW), (x + 0.5, y - _ROW), (x + 0.5, y - 2.3), (0.6, y - 2.3), (0.6, y), (left - _RING, y)
            )
        taps = []
        for power in range(first, min(crc.width, first + across)):
            joint = left + _PITCH * (power - first)
            is_tapped = bool(crc.poly >> power & 1)
            _stage(canvas, joint, y, power, is_tapped=is_tapped, starts_row=power == first)
            if is_tapped:
                taps.append(joint)
            x = joint + 0.9 + _CELL
        if taps:
            canvas.wire((taps[0], y - 1.3), (spine, y - 1.3), colour=CHECK)
            for joint in taps[1:]:
                canvas.dot(joint, y - 1.3, CHECK)
            if branches:  # the spine goes on up to an earlier row
                canvas.dot(spine, y - 1.3, CHECK)
            branches.append(y - 1.3)

    # The feedback is the sum of the last flip-flop and the message.
    canvas.wire((x, y), (spine - _RING, y), arrow=True)
    _adder(canvas, spine, y)
    canvas.wire((spine, y - _RING), (spine, min(branches, default=y - _RING)), colour=CHECK)
    canvas.wire((spine + 2.4, y), (spine + _RING, y), colour=DATA, arrow=True)
    canvas.text(spine + 1.5, y - 0.5, "message", size=9, color=DATA)

    notes = _notes(crc)
    for index, note in enumerate(notes):
        canvas.text(0.5, y + 1.5 + 0.6 * index, note, "left", 9)
    return canvas.finish(spine + 3, y + 1.6 + 0.6 * len(notes))
