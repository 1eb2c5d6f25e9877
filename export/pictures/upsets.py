"""The outcomes of a campaign of upsets, for the registers and memories at the top of its ranking."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from .canvas import CHECK, DATA, INK, literal, rendered

_COLOURS = {"silent": CHECK, "detected": DATA, "latent": "#aab3c0", "masked": "#e6eaf0"}
_MOST_BARS = 25


def plot_campaign(campaign: Mapping[str, Any], file_format: str) -> bytes:
    """Return a picture of a campaign, which is given as `eccforge upset --json` prints it."""
    tried = [element for element in campaign["elements"] if element["trials"]]
    whole = {**campaign, "name": "all trials", "bits": sum(element["bits"] for element in campaign["elements"])}
    bars = [whole, *tried[:_MOST_BARS]]
    places = [-0.6, *range(1, len(bars))]  # the whole stands apart
    figure = Figure(figsize=(10, 1.7 + 0.27 * len(bars)), layout="constrained")
    axes = figure.add_subplot()

    starts = [0.0] * len(bars)
    for outcome, colour in _COLOURS.items():
        shares = [bar["outcomes"][outcome] / bar["trials"] for bar in bars]
        axes.barh(places, shares, 0.72, left=starts, color=colour, label=outcome)
        starts = [start + share for start, share in zip(starts, shares, strict=True)]
    for place, bar in zip(places, bars, strict=True):
        if bar["silent_interval"]:
            label = "95% interval of the silent share" if bar is whole else None
            axes.plot(bar["silent_interval"], [place, place], "|-", color=INK, linewidth=1, markersize=5, label=label)

    axes.set_yticks(places, [literal(bar["name"], 56) for bar in bars], fontsize=9)
    sizes = [f"{bar['bits']:,} bit{'s' * (bar['bits'] > 1)}" for bar in bars]
    axes.secondary_yaxis("right").set_yticks(places, sizes, fontsize=8)
    axes.set(xlim=(0, 1), ylim=(len(bars) - 0.3, -1.3), xlabel="share of trials")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    shown = f"; the first {_MOST_BARS} of {len(tried):,} registers and memories" if len(tried) > _MOST_BARS else ""
    axes.set_title(f"{literal(campaign['top'])}: {campaign['trials']:,} upsets{shown}", loc="left", fontsize=11)
    figure.legend(loc="outside lower center", ncols=5, fontsize=9, frameon=False)
    return rendered(figure, file_format)
