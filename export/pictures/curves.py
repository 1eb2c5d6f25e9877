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
_MARKERS = {"calculated": "D", "calculated upper bound": "1", "upper bound": "v"}


def _unmeasured(point: Point) -> tuple[str, float]:
    """Return the best that is known of a point at which no error was seen: its kind, and its bit error rate."""
    sampled_bound = point["ber_interval"][1]
    if point["ber_calculated"]:
        return "calculated", point["ber_calculated"]
    if point["ber_at_most"] and point["ber_at_most"] < sampled_bound:
        return "calculated upper bound", point["ber_at_most"]
    return "upper bound", sampled_bound


def _curve(axes: Axes, points: Sequence[Point], axis: str, colour: str) -> Line2D:
    """Draw one code's bit error rates, and return its entry for the legend."""
    measured = [point for point in points if not point["upper_bound"]]
    theory = [point for point in points if point["ber_theory"]]

    def levels(some: Sequence[Point]) -> list[float]:
        return [point[axis] for point in some]

    rates = np.array([point["ber"] for point in measured])
    intervals = np.array([point["ber_interval"] for point in measured]).reshape(-1, 2)
    error_bars = np.abs(intervals.T - rates)
    style = "o" if theory else "o:"  # without a theoretical curve, a dotted line joins the points
    axes.errorbar(levels(measured), rates, error_bars, fmt=style, color=colour, markersize=4, capsize=2)
    axes.plot(levels(theory), [point["ber_theory"] for point in theory], color=colour, linewidth=1)
    for point in points:
        if point["upper_bound"]:
            kind, rate = _unmeasured(point)
            axes.plot(point[axis], rate, _MARKERS[kind], color=colour, mfc="none")
    return Line2D([], [], color=colour, marker="o", linestyle="", label=literal(points[0]["code"], 32))


def _histogram(axes: Axes, points: Sequence[Point], axis: str, colour: str) -> None:
    """Draw the errors in a word before and after decoding, at the noise level nearest to half an error a word."""
    point = min(points, key=lambda point: abs(point["channel_ber"] * point["n"] - 0.5))
    counts = np.arange(len(point["errors_before"]))
    after = "left in accepted frames" if "caught" in point else "left in the data"
    shares_before = np.array(point["errors_before"]) / point["words"]
    shares_after = np.array(point["errors_after"]) / point["words"]
    axes.bar(counts - 0.2, shares_before, 0.4, label="received", color="#b8bec7")
    axes.bar(counts + 0.2, shares_after, 0.4, label=after, color=colour)
    axes.set_xticks(counts, [*map(str, counts[:-1]), f"{counts[-1]}+"])
    axes.set(yscale="log", ylabel="share of words", ylim=(0.5 / point["words"], 30))
    axes.set_yticks([tick for tick in axes.get_yticks() if 0.5 / point["words"] <= tick <= 1])
    level = f"{point[axis]:g} dB" if axis == "ebn0" else f"{axis} = {point[axis]:g}"
    axes.set_title(f"{literal(point['code'], 28)} at {level}", fontsize=10)
    axes.legend(fontsize=8, loc="upper right", ncols=2, frameon=False)


def plot_points(points: Sequence[Point], axis: str, file_format: str) -> bytes:
    """Return a picture of a sweep. The last code in `points` is the uncoded one, which gets no histogram."""
    names = list(dict.fromkeys(point["code"] for point in points))
    in_order = sorted(points, key=lambda point: point[axis])
    by_code = [[point for point in in_order if point["code"] == name] for name in names]
    histograms = min(_HISTOGRAMS, len(names) - 1)
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    layout = figure.add_gridspec(histograms, 2, width_ratios=(3, 2))
    axes = figure.add_subplot(layout[:, 0])
    colours = [f"C{index}" for index in range(len(names) - 1)] + ["#555555"]
    handles = [_curve(axes, each, axis, colour) for each, colour in zip(by_code, colours, strict=True)]
    if any(point["ber_theory"] for point in points):
        handles.append(Line2D([], [], color="k", linewidth=1, label="theory"))
    unmeasured = [_unmeasured(point) for point in points if point["upper_bound"]]
    for kind in sorted({kind for kind, _ in unmeasured}):
        label = f"no error seen: {kind}"
        handles.append(Line2D([], [], color="k", marker=_MARKERS[kind], mfc="none", linestyle="", label=label))
    highs = [point["ber_interval"][1] for point in points if not point["upper_bound"]]
    highs += [rate for _, rate in unmeasured]
    axes.set(xlabel=_AXES[axis], ylabel="bit error rate, with 95% intervals", yscale="log")
    axes.set_ylim(min(highs) / 20, min(1.5, 2 * max(highs)))
    if axis == "p" and min(point[axis] for point in points) > 0:
        axes.set_xscale("log")
    axes.grid(alpha=0.25)
    axes.legend(handles=handles, fontsize=9)
    for row in range(histograms):
        panel = figure.add_subplot(layout[row, 1])
        _histogram(panel, by_code[row], axis, colours[row])
    panel.set_xlabel("wrong bits in a word")  # under the lowest only
    return rendered(figure, file_format)
