"""A sheet with square units, and the few shapes that the drawings share."""

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from ...golden import InputError
from ...golden.errors import quoted

FORMATS = ("svg", "png", "pdf")
INK, DATA, CHECK, PALE = "#222222", "#1f5fa8", "#c2571a", "#eef2f7"
_INCHES_PER_UNIT = 0.36

Point = tuple[float, float]


def format_of(path: Path) -> str:
    """Return the picture format that a file's suffix names."""
    if (suffix := path.suffix.lower()[1:]) not in FORMATS:
        raise InputError(f"cannot tell the kind of picture from {quoted(path.name)}; end it in .svg, .png or .pdf")
    return suffix


def literal(text: str, limit: int = 48) -> str:
    """Return a user's text as a label: short, on one line, and never read by matplotlib as mathematics."""
    plain = "".join(character if character.isprintable() else "_" for character in text)
    return (plain if len(plain) <= limit else plain[: limit - 3] + "...").replace("$", r"\$")


def rendered(figure: Figure, file_format: str) -> bytes:
    """Return a figure as the bytes of a file, which are the same on every run."""
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    if file_format not in FORMATS:
        raise InputError(f"there is no picture format {quoted(file_format)}; choose from {', '.join(FORMATS)}")
    content = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "eccforge", "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        options: dict[str, Any] = {
            "dpi": 110,
            "bbox_inches": "tight",
            "facecolor": "white",
            "metadata": undated.get(file_format),
        }
        figure.savefig(content, format=file_format, **options)
    return content.getvalue()


def _sign(value: float) -> int:
    return (value > 0) - (value < 0)


class Canvas:
    """A figure to draw on, in which x runs to the right and y downwards."""

    def __init__(self) -> None:
        self._figure = Figure()
        self.axes = self._figure.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()

    def finish(self, width: float, height: float) -> Figure:
        """Set the size of the sheet, and return its figure."""
        self._figure.set_size_inches(width * _INCHES_PER_UNIT, height * _INCHES_PER_UNIT)
        self.axes.set(xlim=(0, width), ylim=(height, 0), aspect="auto")
        return self._figure

    def text(self, x: float, y: float, text: str, align: str = "center", size: float = 10, **style: Any) -> None:
        self.axes.text(x, y, text, **{"ha": align, "va": "center", "fontsize": size, "color": INK, **style})

    def title(self, x: float, y: float, text: str) -> None:
        self.text(x, y, text, "left", 12, fontweight="bold")

    def wire(self, *points: Point, colour: str = INK, arrow: bool = False) -> None:
        self.axes.plot(*zip(*points, strict=True), color=colour, linewidth=1.1, solid_capstyle="butt", zorder=1)
        if arrow:
            self._arrowhead(points[-2], points[-1], colour)

    def _arrowhead(self, start: Point, tip: Point, colour: str) -> None:
        """Draw the head of a horizontal or a vertical arrow."""
        x, y = tip
        dx = 0.28 * _sign(x - start[0])
        dy = 0.28 * _sign(y - start[1])
        xs = [x, x - dx + dy / 2.4, x - dx - dy / 2.4]
        ys = [y, y - dy + dx / 2.4, y - dy - dx / 2.4]
        self.axes.fill(xs, ys, color=colour, lw=0)

    def dot(self, x: float, y: float, colour: str = INK) -> None:
        self.axes.add_patch(Circle((x, y), 0.1, color=colour, zorder=3))

    def box(self, x: float, y: float, width: float, height: float, label: str = "", fill: str = PALE) -> None:
        self.axes.add_patch(Rectangle((x, y), width, height, facecolor=fill, edgecolor=INK, linewidth=1.1, zorder=2))
        self.text(x + width / 2, y + height / 2, label)
