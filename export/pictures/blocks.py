"""A wide code as a block diagram, and any code as its matrices."""

import math
import textwrap

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ...golden import LinearCode
from ...golden.blocks.promise import Promise
from ...golden.gf2 import Bits
from .canvas import CHECK, DATA, INK, PALE, Canvas, literal

_WIDTH = 30
_MOST_PIXELS = 1200


def _pixels(code: LinearCode, matrix: Bits) -> NDArray[np.uint8]:
    """Return a matrix as an RGB image, in which a one has the colour of a data column or of a check column."""
    colours = np.array([to_rgb(CHECK)] * code.n)
    colours[list(code.data_positions)] = to_rgb(DATA)
    # Past the page's resolution, a pixel shows whether any of its entries is set.
    first_rows, first_columns = (np.arange(0, size, math.ceil(size / _MOST_PIXELS)) for size in matrix.shape)
    ones = np.maximum.reduceat(np.maximum.reduceat(matrix, first_rows), first_columns, axis=1)
    return (255 * np.where(ones[:, :, None], colours[first_columns], to_rgb(PALE))).astype(np.uint8)


def _draw_matrix(canvas: Canvas, code: LinearCode, name: str, matrix: Bits, top: float) -> tuple[float, float]:
    """Draw a matrix, with its digits if it is small enough. Return the right edge and the bottom."""
    rows, n = matrix.shape
    cell = min(0.9, _WIDTH / n)
    left = 1.6
    width = cell * n
    height = min(14, max(cell * rows, min(3, 0.3 * rows)))
    canvas.text(0.5, top, f"{name}, {rows} by {n}: ones are blue in data columns and orange in check columns", "left")
    top += 1.3
    extent = (left, left + width, top + height, top)
    canvas.axes.imshow(_pixels(code, matrix), extent=extent, interpolation="none", zorder=2)

    symbol = code.promise.symbol
    if symbol > 1 and cell * symbol >= 0.25:  # a line between symbols
        for column in range(symbol, n, symbol):
            canvas.axes.vlines(left + cell * column, top - 0.15, top + height + 0.15, INK, linewidth=0.8, zorder=3)

    has_digits = cell >= 0.6 and height >= 0.6 * rows
    if has_digits:
        for row, column in np.ndindex(rows, n):
            x = left + cell * (column + 0.5)
            y = top + height * (row + 0.5) / rows
            canvas.text(x, y, str(matrix[row, column]), size=9, color="white" if matrix[row, column] else INK)

    # Number as many columns and rows as there is room for.
    column_step = 1 if has_digits else 1 << (n // 12).bit_length()
    for column in range(0, n, column_step):
        canvas.text(left + cell * (column + 0.5), top - 0.4, str(column), size=7.5)
    numbered_rows = range(rows) if height >= 0.35 * rows else (0, rows - 1)
    for row in numbered_rows:
        canvas.text(left - 0.2, top + height * (row + 0.5) / rows, str(row), "right", 7.5)
    return max(left + width, 18), top + height


def _headline(code: LinearCode) -> str:
    headline = f"{literal(code.name)}: ({code.n},{code.k}), distance {code.distance_text}"
    if not code.promise.by_weight:
        headline += f"; {code.promise}"
    return headline


def matrices(code: LinearCode) -> Figure:
    """Draw G above H."""
    canvas = Canvas()
    canvas.title(0.5, 0.7, _headline(code))
    _, bottom = _draw_matrix(canvas, code, "G", code.G, 2)
    right, bottom = _draw_matrix(canvas, code, "H", code.H, bottom + 1.2)
    return canvas.finish(right + 0.5, bottom + 0.5)


def _question(promise: Promise) -> str:
    """Return the label of the box that interprets the syndrome."""
    if not promise.by_weight:
        return "\n".join(["which sum of columns", *textwrap.wrap(f"{promise.reach} is it?", 21)])
    questions = ("is it zero?", "which column\nof H is it?", f"which sum of up to\n{promise.corrects} columns is it?")
    return questions[min(2, promise.corrects)]


def block_diagram(code: LinearCode) -> Figure:
    """Draw the encoder and the decoder as blocks and buses, above the matrix H."""
    canvas = Canvas()
    k, n = code.k, code.n
    checks = len(code.H)
    canvas.title(0.5, 0.7, _headline(code))

    def bus(start: float, end: float, y: float, label: str) -> None:
        canvas.wire((start, y), (end, y), arrow=True)
        canvas.text((start + end) / 2, y - 0.45, label, size=9)

    canvas.text(0.5, 2, "Encoder", "left", 10.5, fontstyle="italic")
    bus(0.5, 5.5, 3.6, f"data, {k}")
    canvas.box(5.5, 2.7, 5, 1.8, "XOR trees\ndata times G")
    bus(10.5, 15.5, 3.6, f"codeword, {n}")
    if inverted := int(code.offset.sum()):
        canvas.text(16, 3.6, f"{inverted} of them inverted, which the decoder first undoes", "left", 9)

    canvas.text(0.5, 5.6, "Decoder", "left", 10.5, fontstyle="italic")
    canvas.wire((0.5, 7), (4.7, 7))
    canvas.text(2.4, 6.55, f"codeword, {n}", size=9)
    canvas.dot(4.7, 7)
    canvas.wire((4.7, 7), (4.7, 10), (5.5, 10), arrow=True)
    canvas.box(5.5, 9.1, 5, 1.8, "XOR trees\nH times codeword")
    bus(10.5, 15, 10, f"syndrome, {checks}")
    canvas.box(15, 8.8, 5.6, 2.4, _question(code.promise))
    if code.corrects:
        bus(20.6, 26.5, 9.5, "corrected")
        canvas.wire((17.8, 8.8), (17.8, 7.6), arrow=True)
        canvas.text(18.1, 8.25, f"flips, {k}", "left", 9)
        canvas.box(16.6, 6.4, 2.4, 1.2, "XOR")
    bus(20.6, 26.5, 10.6, "uncorrectable")
    canvas.wire((4.7, 7), (16.6 if code.corrects else 19, 7), arrow=bool(code.corrects))
    canvas.text(10.6, 6.55, f"the {k} bits that carry the data", size=9)
    if code.recovery is not None:
        canvas.wire((19, 7), (20, 7), arrow=True)
        canvas.box(20, 6.4, 3, 1.2, "undo G")
    bus(19 if code.recovery is None else 23, 26.5, 7, f"data, {k}")
    right, bottom = _draw_matrix(canvas, code, "H", code.H, 12.6)
    return canvas.finish(max(27, right) + 0.5, bottom + 0.5)
