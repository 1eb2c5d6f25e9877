"""Failure rates against the scrub period."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from ...golden.reliability.lifetime import Lifetime
from ...golden.reliability.rates import FailureRates
from ...golden.reliability.shares import least_accurate
from ...golden.reliability.units import DAY, HOUR, YEAR, time_text
from .canvas import literal, rendered

_TICKS = (1e-9, 1e-6, 1e-3, 1, 60, HOUR, DAY, 30 * DAY, YEAR, 100 * YEAR, 1e4 * YEAR, 1e6 * YEAR)
_POINTS = 60
_REMARKS = {"exact": "", "estimate": " (estimate)", "bound": " (upper bound)"}


def plot_failure_rates(
    results: Sequence[FailureRates], lifetimes: Sequence[Lifetime], target_fit: float | None, file_format: str
) -> bytes:
    """Return a picture of each code's FIT, in all and silent, with a dot at the period of its result."""
    chosen = [result.scrub_seconds for result in results if result.scrub_seconds]
    shortest = min([1.0, *(period / 10 for period in chosen)])
    longest = max([10 * YEAR, *(period * 10 for period in chosen)])
    periods = np.geomspace(shortest, longest, _POINTS)

    figure = Figure(figsize=(10, 5.5), layout="constrained")
    axes = figure.add_subplot()
    for index, (result, lifetime) in enumerate(zip(results, lifetimes, strict=True)):
        colour = f"C{index}"
        totals, _, silents = zip(*(lifetime.fits(period) for period in periods), strict=True)
        for fits, kind, style in ((totals, "all", "-"), (silents, "silent", "--")):
            remark = _REMARKS[least_accurate(*(fit.accuracy for fit in fits))]
            label = f"{literal(result.code, 32)}: {kind}{remark}"
            axes.plot(periods, [fit.value for fit in fits], style, color=colour, label=label)
        if result.scrub_seconds:
            axes.plot(result.scrub_seconds, result.fit, "o", color=colour)
    if target_fit:
        axes.axhline(target_fit, color="k", linewidth=1, linestyle=":", label=f"target: {target_fit:g} FIT")

    axes.set(xscale="log", yscale="log", xlim=(shortest, longest))
    axes.set(xlabel="scrub period (a whole pass)", ylabel="FIT (failures in 10\u2079 hours), calculated")
    ticks = [tick for tick in _TICKS if shortest <= tick <= longest]
    axes.set_xticks(ticks, [time_text(tick) for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.grid(alpha=0.25)
    handles, _ = axes.get_legend_handles_labels()
    if chosen:
        handles.append(Line2D([], [], color="k", marker="o", linestyle="", label="the period in the table"))
    figure.legend(handles=handles, fontsize=9, loc="outside right upper")
    return rendered(figure, file_format)
