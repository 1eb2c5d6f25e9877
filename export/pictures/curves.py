"""Error-rate curves, beside a histogram of the errors in a word before and after decoding."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .canvas import literal, rendered

Point = dict[str, Any]

_AXES = {"ebn0": "Eb/N0 (dB)", "sigma": "noise sigma", "p": "chance that the channel flips a bit"}
_HISTOGRAMS = 3


def _curve(axes: Axes, points: Sequence[Point], axis: str, colour: str) -> Line2D:
    seen = [point for point in points if not point["upper_bound"]]
    rates = np.array([point["ber"] for point in seen])
    spans = np.abs(np.array([point["ber_interval"] for point in seen]).reshape(-1, 2).T - rates)
    theory = [point for point in points if point["ber_theory"]]
    style = "o" if theory else "o:"
    axes.errorbar([point[axis] for point in seen], rates, spans, fmt=style, color=colour, markersize=4, capsize=2)
    axes.plot([point[axis] for point in theory], [point["ber_theory"] for point in theory], color=colour, linewidth=1)
    bounds = [point for point in points if point["upper_bound"]]
    axes.plot(
        [point[axis] for point in bounds], [point["ber_interval"][1] for point in bounds], "v", color=colour, mfc="none"
    )
    return Line2D([], [], color=colour, marker="o", linestyle="", label=literal(points[0]["code"], 32))


def _histogram(axes: Axes, points: Sequence[Point], axis: str, colour: str) -> None:
    """At the level of noise where a word has nearest to half an error."""
    point = min(points, key=lambda point: abs(point["channel_ber"] * point["n"] - 0.5))
    counts = np.arange(len(point["errors_before"]))
    after = "left in accepted frames" if "caught" in point else "left in the data"
    for shift, key, label, fill in (
        (-0.2, "errors_before", "received", "#b8bec7"),
        (0.2, "errors_after", after, colour),
    ):
        axes.bar(counts + shift, np.array(point[key]) / point["words"], 0.4, label=label, color=fill)
    axes.set_xticks(counts, [*map(str, counts[:-1]), f"{counts[-1]}+"])
    axes.set(yscale="log", ylabel="share of words", ylim=(0.5 / point["words"], 30))
    axes.set_yticks([tick for tick in axes.get_yticks() if 0.5 / point["words"] <= tick <= 1])
    level = f"{point[axis]:g} dB" if axis == "ebn0" else f"{axis} = {point[axis]:g}"
    axes.set_title(f"{literal(point['code'], 28)} at {level}", fontsize=10)
    axes.legend(fontsize=8, loc="upper right", ncols=2, frameon=False)


def plot_points(points: Sequence[Point], axis: str, file_format: str) -> bytes:
    names = list(dict.fromkeys(point["code"] for point in points))
    by_code = [
        sorted((point for point in points if point["code"] == name), key=lambda point: point[axis]) for name in names
    ]
    figure, shown = Figure(figsize=(11, 5.5), layout="constrained"), min(_HISTOGRAMS, len(names) - 1)
    layout = figure.add_gridspec(shown, 2, width_ratios=(3, 2))
    axes = figure.add_subplot(layout[:, 0])
    colours = [f"C{index}" for index in range(len(names) - 1)] + ["#555555"]
    handles = [_curve(axes, each, axis, colour) for each, colour in zip(by_code, colours, strict=True)]
    if any(point["ber_theory"] for point in points):
        handles.append(Line2D([], [], color="k", linewidth=1, label="theory"))
    if any(point["upper_bound"] for point in points):
        handles.append(
            Line2D([], [], color="k", marker="v", mfc="none", linestyle="", label="no error seen: upper bound")
        )
    highs = [point["ber_interval"][1] for point in points]
    axes.set(xlabel=_AXES[axis], ylabel="bit error rate, with 95% intervals", yscale="log")
    axes.set_ylim(min(highs) / 20, min(1.5, 2 * max(highs)))
    if axis == "p" and min(point[axis] for point in points) > 0:
        axes.set_xscale("log")
    axes.grid(alpha=0.25)
    axes.legend(handles=handles, fontsize=9)
    for row in range(shown):
        _histogram(last := figure.add_subplot(layout[row, 1]), by_code[row], axis, colours[row])
    last.set_xlabel("wrong bits in a word")
    return rendered(figure, file_format)
