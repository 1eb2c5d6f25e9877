"""Derive the README's figures, the means and the chart from the published tables."""

from collections.abc import Collection
from itertools import product
from statistics import geometric_mean
from typing import NamedTuple

import page
from cases import OURS, OURS_FAST
from matplotlib.figure import Figure

from eccforge.export.pictures.canvas import rendered
from eccforge.toolchain.files import write_files

_COLOURS = {
    OURS: "#1f5fa8",
    OURS_FAST: "#6aa9e9",
    "OpenTitan Hsiao": "#6b717a",
    "OpenTitan Hamming": "#9ea4ad",
    "LiteX": "#d3d6db",
    "crcgen": "#c2571a",
    "Amaranth": "#e8b58f",
}


class Figures(NamedTuple):
    luts: int
    mhz: float


_BAR = 0.17  # the thickness of a bar, where designs are 1 apart

Compared = dict[str, dict[str, Figures]]  # by design, and then by maker


def _peers(makers: dict[str, Figures]) -> list[Figures]:
    return [figures for maker, figures in makers.items() if maker not in (OURS, OURS_FAST)]


def _compared(*parts: str) -> Compared:
    """Return the iCE40 figures of the designs that have a peer, from the tables of these parts."""
    designs: Compared = {}
    for part in parts:
        for title, maker, cell, *_ in page.published(part):
            luts, mhz = cell.split(" / ")
            designs.setdefault(title, {})[maker] = Figures(int(luts), float(mhz))
    return {title: makers for title, makers in designs.items() if OURS in makers and _peers(makers)}


def _best_peer(makers: dict[str, Figures]) -> Figures:
    """Return the fewest LUTs and the highest clock rate among the peers, which may be two different peers."""
    peers = _peers(makers)
    return Figures(min(peer.luts for peer in peers), max(peer.mhz for peer in peers))


def _mean_and_range(ratios: list[float]) -> str:
    return f"{geometric_mean(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def _means(title: str, ours: str, designs: Collection[dict[str, Figures]]) -> list[str]:
    """Return one row of the table of means, which compares our figures with the best peer's."""
    luts = [makers[ours].luts / _best_peer(makers).luts for makers in designs]
    mhz = [makers[ours].mhz / _best_peer(makers).mhz for makers in designs]
    return [
        title,
        "speed" if ours == OURS_FAST else "size",
        str(len(designs)),
        _mean_and_range(luts),
        _mean_and_range(mhz),
    ]


def _chart(designs: Compared) -> bytes:
    """Return a PNG with two bar charts, of LUTs and of clock rates."""
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    labels = ("LUTs (fewer is better)", "MHz")
    for axes, key, label in zip(figure.subplots(1, 2, sharey=True), Figures._fields, labels, strict=True):
        for place, makers in enumerate(designs.values()):
            for offset, (maker, figures) in enumerate(makers.items()):
                position = place + _BAR * (offset - (len(makers) - 1) / 2)
                value = getattr(figures, key)
                bar = axes.barh(position, value, _BAR, color=_COLOURS[maker], label=maker)
                axes.bar_label(bar, [f"{value:.0f}"], padding=2, fontsize=7)
        axes.set(xlabel=f"iCE40 {label}", yticks=range(len(designs)), yticklabels=designs)
        axes.set_ylim(len(designs) - 0.4, -0.6)
        axes.spines[["top", "right"]].set_visible(False)
    bars, names = axes.get_legend_handles_labels()
    handles = dict(zip(names, bars, strict=True))  # one for each maker
    figure.legend(handles.values(), handles.keys(), loc="outside upper center", ncols=7, frameon=False)
    return rendered(figure, "png")


def publish() -> None:
    """Rewrite the README's table, the table of means, and the chart."""
    tuned = _compared("codecs", "crcs")
    plain = {title: makers for title, makers in tuned.items() if "start" not in title}
    rows = [
        [title, f"{makers[OURS].luts} / {makers[OURS].mhz:.1f}", *map(str, _best_peer(makers))]
        for title, makers in plain.items()
    ]
    heading = ["design", "eccforge LUTs / MHz", "peers' fewest LUTs", "peers' best MHz"]
    page.publish("headline", page.table(heading, rows), page.ROOT / "README.md")
    groups = {"SEC-DED and CRC-32": tuned, "first draw": _compared("untuned"), "fresh draw": _compared("fresh")}
    means = []
    for (title, designs), ours in product(groups.items(), (OURS, OURS_FAST)):
        if measured := [makers for makers in designs.values() if ours in makers]:
            means.append(_means(title, ours, measured))
    heading = ["designs", "`--prefer`", "count", "LUTs, ours / best peer's", "MHz, ours / best peer's"]
    page.publish("means", page.table(heading, means))
    write_files({page.ROOT / "docs" / "images" / "performance.png": _chart(plain)})
