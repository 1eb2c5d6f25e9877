"""What follows from the published tables: the README's figures, the means and the chart."""

from collections.abc import Iterable
from statistics import geometric_mean
from typing import NamedTuple

import page
from cases import OURS
from matplotlib.figure import Figure

from eccforge.export.pictures.canvas import rendered
from eccforge.toolchain.files import write_files

_COLOURS = {
    OURS: "#1f5fa8",
    "OpenTitan Hsiao": "#6b717a",
    "OpenTitan Hamming": "#9ea4ad",
    "LiteX": "#d3d6db",
    "crcgen": "#c2571a",
    "Amaranth": "#e8b58f",
}


class Figures(NamedTuple):
    luts: int
    mhz: float


Compared = dict[str, dict[str, Figures]]  # by design, and then by maker


def _compared(*parts: str) -> Compared:
    """The iCE40 figures of the designs that have a peer."""
    found: Compared = {}
    for title, maker, cell, *_ in (row for part in parts for row in page.published(part)):
        luts, mhz = cell.split(" / ")
        found.setdefault(title, {})[maker] = Figures(int(luts), float(mhz))
    return {title: makers for title, makers in found.items() if OURS in makers and len(makers) > 1}


def _best_peer(makers: dict[str, Figures]) -> Figures:
    """The fewest LUTs and the highest clock, which may be different peers'."""
    peers = [figures for maker, figures in makers.items() if maker != OURS]
    return Figures(min(peer.luts for peer in peers), max(peer.mhz for peer in peers))


def _means(title: str, designs: Iterable[dict[str, Figures]]) -> list[str]:
    ratios = [[ours / best for ours, best in zip(each[OURS], _best_peer(each), strict=True)] for each in designs]
    columns = zip(*ratios, strict=True)
    return [title, str(len(ratios)), *(f"{geometric_mean(c):.2f} ({min(c):.2f} to {max(c):.2f})" for c in columns)]


def _chart(designs: Compared) -> bytes:
    figure = Figure(figsize=(10, 6), layout="constrained")
    labels = ("LUTs (fewer is better)", "MHz")
    for axes, key, label in zip(figure.subplots(1, 2, sharey=True), Figures._fields, labels, strict=True):
        for place, makers in enumerate(designs.values()):
            for offset, (maker, figures) in enumerate(makers.items()):
                at, value = place + 0.21 * (offset - (len(makers) - 1) / 2), getattr(figures, key)
                bar = axes.barh(at, value, 0.21, color=_COLOURS[maker], label=maker)
                axes.bar_label(bar, [f"{value:.0f}"], padding=2, fontsize=7)
        axes.set(xlabel=f"iCE40 {label}", yticks=range(len(designs)), yticklabels=designs)
        axes.set_ylim(len(designs) - 0.4, -0.6)
        axes.spines[["top", "right"]].set_visible(False)
    handles = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(handles.values(), handles.keys(), loc="outside upper center", ncols=6, frameon=False)
    return rendered(figure, "png")


def publish() -> None:
    tuned = _compared("codecs", "crcs")
    plain = {title: makers for title, makers in tuned.items() if "start" not in title}
    rows = [
        [title, f"{makers[OURS].luts} / {makers[OURS].mhz:.1f}", *map(str, _best_peer(makers))]
        for title, makers in plain.items()
    ]
    heading = ["design", "eccforge LUTs / MHz", "peers' fewest LUTs", "peers' best MHz"]
    page.publish("headline", page.table(heading, rows), page.ROOT / "README.md")
    groups = {"tuned for": tuned, "drawn at random": _compared("untuned")}
    means = [_means(title, designs.values()) for title, designs in groups.items() if designs]
    page.publish(
        "means", page.table(["designs", "count", "LUTs, ours / best peer's", "MHz, ours / best peer's"], means)
    )
    write_files({page.ROOT / "docs" / "images" / "performance.png": _chart(plain)})
