"""A wide code as a block diagram, and any code as its matrices."""

import textwrap

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from ...golden import LinearCode
from ...golden.blocks.promise import Promise
from ...golden.gf2 import Bits
from .canvas import CHECK, DATA, INK, PALE, Canvas, literal

_WIDTH = 30
_MOST_PIXELS = 1200


def _picture(canvas: Canvas, code: LinearCode, name: str, matrix: Bits, top: float) -> tuple[float, float]:
    """Ones are coloured by their column, and a small matrix has its digits. Returns the right edge and the bottom."""
    rows, n = matrix.shape
    cell = min(0.9, _WIDTH / n)
    width, height, left = cell * n, min(14, max(cell * rows, min(3, 0.3 * rows))), 1.6
    ink = np.array([to_rgb(CHECK)] * n)
    ink[list(code.data_positions)] = to_rgb(DATA)
    # Past the page's resolution, a pixel shows whether any of its entries is set.
    down, along = (np.arange(0, size, -(-size // _MOST_PIXELS)) for size in matrix.shape)
    ones = np.maximum.reduceat(np.maximum.reduceat(matrix, down), along, axis=1)
    pixels = (255 * np.where(ones[:, :, None], ink[along], to_rgb(PALE))).astype(np.uint8)
    canvas.text(0.5, top, f"{name}, {rows} by {n}: ones are blue in data columns and orange in check columns", "left")
    top += 1.3
    canvas.axes.imshow(pixels, extent=(left, left + width, top + height, top), interpolation="none", zorder=2)
    symbol = code.promise.symbol
    for column in range(symbol, n, symbol) if symbol > 1 and cell * symbol >= 0.25 else ():
        canvas.axes.vlines(left + cell * column, top - 0.15, top + height + 0.15, INK, linewidth=0.8, zorder=3)
    digits = cell >= 0.6 and height >= 0.6 * rows
    for row, column in np.ndindex(matrix.shape if digits else (0, 0)):
        where = left + cell * (column + 0.5), top + height * (row + 0.5) / rows
        canvas.text(*where, str(matrix[row, column]), size=9, color="white" if matrix[row, column] else INK)
    for column in range(n) if digits else range(0, n, 1 << max(0, (n // 12).bit_length())):
        canvas.text(left + cell * (column + 0.5), top - 0.4, str(column), size=7.5)
    for row in range(rows) if height >= 0.35 * rows else (0, rows - 1):
        canvas.text(left - 0.2, top + height * (row + 0.5) / rows, str(row), "right", 7.5)
    return max(left + width, 18), top + height


def _headline(code: LinearCode) -> str:
    return f"{literal(code.name)}: ({code.n},{code.k}), distance {code.distance_text}" + f"; {code.promise}" * (
        not code.promise.by_weight
    )


def matrices(code: LinearCode) -> Figure:
    canvas = Canvas()
    canvas.title(0.5, 0.7, _headline(code))
    _, bottom = _picture(canvas, code, "G", code.G, 2)
    right, bottom = _picture(canvas, code, "H", code.H, bottom + 1.2)
    return canvas.finish(right + 0.5, bottom + 0.5)


def _question(promise: Promise) -> str:
    """What the decoder asks of the syndrome."""
    if not promise.by_weight:
        return "\n".join(["which sum of columns", *textwrap.wrap(f"{promise.reach} is it?", 21)])
    questions = ("is it zero?", "which column\nof H is it?", f"which sum of up to\n{promise.corrects} columns is it?")
    return questions[min(2, promise.corrects)]


def block_diagram(code: LinearCode) -> Figure:
    canvas, k, n, checks = Canvas(), code.k, code.n, len(code.H)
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
    right, bottom = _picture(canvas, code, "H", code.H, 12.6)
    return canvas.finish(max(27, right) + 0.5, bottom + 0.5)
