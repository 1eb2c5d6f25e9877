"""Which bits each parity covers: the grid of a rectangular code, and the Venn diagram of three checks."""

import math

from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ...golden import InputError, LinearCode, gf2
from ...golden.blocks.layout import parity_kept
from .canvas import CHECK, DATA, Canvas, literal

_MOST_SIDE = 64
_MOST_IN_A_REGION = 3
_CHECK_FILL = "#fbe9dc"
_CIRCLES = ("#1f5fa8", "#2e8b57", "#a23b72")


def grid(code: LinearCode) -> Figure:
    """Draw a rectangular code's data as a grid, with a parity bit for each row and each column."""
    if not code.grid or max(code.grid.rows, code.grid.columns) > _MOST_SIDE:
        raise InputError(f"the grid is for a rectangular code of up to {_MOST_SIDE} a side, such as rect:2x4")
    canvas = Canvas()
    rows, columns = code.grid.rows, code.grid.columns
    cell = 1.6
    canvas.title(0.5, 0.7, f"{literal(code.name)}: each row and each column has {parity_kept(code)}")
    right, below = 0.9 + cell * columns, 2.2 + cell * rows
    for row in range(rows):
        for column in range(columns):
            canvas.box(0.5 + cell * column, 1.8 + cell * row, cell, cell, f"c{row * columns + column}")
        canvas.box(right, 1.8 + cell * row, cell, cell, f"c{code.k + row}", _CHECK_FILL)
        canvas.text(right + cell + 0.3, 1.8 + cell * (row + 0.5), f"s{row}", "left", color=CHECK)
    for column in range(columns):
        canvas.box(0.5 + cell * column, below, cell, cell, f"c{code.k + rows + column}", _CHECK_FILL)
        canvas.text(0.5 + cell * (column + 0.5), below + cell + 0.5, f"s{rows + column}", color=CHECK)
    canvas.text(
        0.5, below + cell + 1.6, "A flipped data bit fails one row and one column, which cross at it.", "left", 9
    )
    return canvas.finish(max(15, right + cell + 1.5), below + cell + 2.3)


def venn(code: LinearCode) -> Figure:
    """Draw three checks as circles, with each bit in the circles of the checks that cover it."""
    columns = gf2.to_ints(code.H.T)
    if len(code.H) != 3 or max(map(columns.count, range(8))) > _MOST_IN_A_REGION:
        raise InputError(f"the Venn diagram is for a short code with three checks, such as hamming:4, not {code.name}")
    canvas = Canvas()
    canvas.title(0.5, 0.7, f"{literal(code.name, 30)}: each circle has {parity_kept(code)}")
    directions = [(math.sin(angle), -math.cos(angle)) for angle in (-math.pi / 3, math.pi / 3, math.pi)]

    def place(members: list[int], distance: float) -> tuple[float, float]:
        """Return a point that lies from the centre towards these circles."""
        x, y = (sum(directions[member][axis] for member in members) for axis in (0, 1))
        return 7 + distance * x, 7 + distance * y

    for j, colour in enumerate(_CIRCLES):
        canvas.axes.add_patch(Circle(place([j], 2), 3.5, facecolor=colour + "18", edgecolor=colour, linewidth=1.5))
        canvas.text(*place([j], 6.1), f"s{j}", size=12, color=colour, fontweight="bold")
    for region in range(8):
        members = [j for j in range(3) if region >> j & 1]
        if members:
            x, y = place(members, 3.7 if len(members) == 1 else 2.6)
        else:  # outside every circle
            x, y = 12.5, 11.5
        bits = [bit for bit, column in enumerate(columns) if column == region]
        for line, bit in enumerate(bits):
            is_data = code.recovery is None and bit in code.data_positions
            label = f"c{bit}"
            if is_data:
                inversion = "~" if code.offset[bit] else ""
                label += f" = {inversion}d{code.data_positions.index(bit)}"
            canvas.text(x, y + 0.5 * (line - (len(bits) - 1) / 2), label, size=9.5, color=DATA if is_data else CHECK)
    canvas.text(0.5, 14.1, "A flipped bit fails just the circles that it lies in: that is its syndrome.", "left", 9)
    return canvas.finish(14, 14.7)
