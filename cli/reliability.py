"""The reliability command."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .options import json_option
from .output import CheckFailed, note, print_heading, print_json, print_table, progress
from .saving import refuse_inputs, save
from .values import FILE, NUMBER

if TYPE_CHECKING:
    from ..golden import FailureRates, LinearCode
    from ..golden.reliability.conditions import Conditions

# What stands before a figure of each accuracy. An upper bound on a rate is a lower bound on a time.
_RATE_MARKS = {"exact": "", "estimate": "~ ", "bound": "<= "}
_TIME_MARKS = {"exact": "", "estimate": "~ ", "bound": ">= "}
_LEGEND = {
    "estimate": "~ marks an estimate: the error patterns were too many to count them all.",
    "bound": "<= and >= mark a bound: the true figure may be better.",
}


def _survival(result: "FailureRates") -> str:
    """Return the chance of surviving the mission, in a form that does not round to 1."""
    assert result.mission_failure_probability is not None
    if result.mission_failure_probability < 1e-3:
        return f"1 - {result.mission_failure_probability:.3g}"
    return f"{result.mission_probability:.5g}"


def _column(code: "LinearCode", result: "FailureRates", conditions: "Conditions") -> dict[str, str]:
    """Return one code's cells, by the names of their rows."""
    from ..golden.reliability.lifetime import LEAST_FIT
    from ..golden.reliability.units import HOUR, time_text

    cells = {"bits in a word": f"{code.n}, with {code.k} of data"}
    period = "longest scrub period" if conditions.target_fit else "scrub period"
    if result.scrub_seconds is None:
        cells[period] = "never"
    else:
        cells[period] = time_text(result.scrub_seconds) if result.scrub_seconds else "none is enough"
    if conditions.clock:
        interval = "none" if result.scrub_interval is None else str(result.scrub_interval)
        cells[f"SCRUB_INTERVAL at {conditions.clock / 1e6:g} MHz"] = interval

    kinds = {"": "all failures", "flagged_": "flagged", "silent_": "silent"}
    for prefix, kind in kinds.items():
        mark = _RATE_MARKS[result.accuracy[f"{prefix}fit"]]
        cells[f"FIT, {kind}"] = f"{mark}{getattr(result, f'{prefix}fit'):.4g}"
    for prefix, kind in kinds.items():
        mark = _TIME_MARKS[result.accuracy[f"{prefix}fit"]]
        hours = getattr(result, f"{prefix}mttf_hours")
        cells[f"MTTF, {kind}"] = mark + time_text(hours * HOUR) if hours else "-"
    if conditions.mission:
        is_past_floats = result.mission_failure_probability == LEAST_FIT
        mark = _TIME_MARKS["bound" if is_past_floats else result.accuracy["fit"]]
        cells[f"chance of surviving {time_text(conditions.mission)}"] = mark + _survival(result)
    return cells


def _print(codes: Sequence["LinearCode"], results: Sequence["FailureRates"], conditions: "Conditions") -> None:
    columns = [_column(code, result, conditions) for code, result in zip(codes, results, strict=True)]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print_table(rows, ["code", *(result.code for result in results)])

    accuracies = {accuracy for result in results for accuracy in result.accuracy.values()}
    remarks = [sentence for accuracy, sentence in _LEGEND.items() if accuracy in accuracies]
    for sentence in dict.fromkeys(sentence for result in results for sentence in result.notes):
        names = [result.code for result in results if sentence in result.notes]
        remarks.append(sentence if len(names) == len(results) else f"{', '.join(names)}: {sentence}")
    if len({code.k for code in codes}) > 1:
        remarks.append("The codes have words of different widths, so these memories hold different amounts of data.")
    for title, sentences in (("Notes", remarks), ("Assumptions", conditions.assumptions())):
        if sentences:
            print_heading(title, is_first=False)
            click.echo("\n".join(f"  {sentence}" for sentence in sentences))


@click.command(short_help="Work out how often a memory fails, and how often to scrub it.")
@click.argument("code_names", metavar="CODE...", nargs=-1, required=True)
@click.option("--words", type=NUMBER, required=True, help="Codewords in the memory.")
@click.option("--rate", metavar="RATE", required=True, help="Upsets, with a unit: 1e-7/bit/day or 100FIT/Mbit.")
@click.option("--scrub", metavar="TIME", help="The time of a whole scrub pass, such as 1h. Default: never.")
@click.option("--mission", metavar="TIME", help="Give the chance of no failure in this time, such as 10y.")
@click.option("--shapes", metavar="LIST", help="The shares of upsets that flip neighbouring cells: 2:5%,3:1%.")
@click.option("--interleave", type=NUMBER, default=1, help="Words whose bits alternate along a row. Default: 1.")
@click.option("--target-fit", type=float, metavar="F", help="Find the longest scrub period that gives at most F FIT.")
@click.option("--clock", metavar="FREQ", help="Give the RAM's SCRUB_INTERVAL for this clock, such as 100MHz.")
@click.option("--plot", type=FILE, help="Draw FIT against the scrub period, as .svg, .png or .pdf.")
@json_option
def reliability(code_names: tuple[str, ...], plot: Path | None, as_json: bool, **options: Any) -> None:
    """Work out how often a memory fails, from its upset rate. The exit code is 1 if a code cannot meet the target.

    \b
    Examples:
      eccforge reliability secded:32 bch:32 --words 65536 --rate 1e-7/bit/day --scrub 1h --mission 10y
      eccforge reliability secded:64 --words 4096 --rate 1e-5/bit/day --target-fit 1 --clock 100MHz
    """
    from .. import golden
    from ..golden.reliability.conditions import Conditions
    from ..golden.reliability.rates import check_code, lifetime_of, rates_of

    refuse_inputs([plot])
    conditions = Conditions.parse(**options)
    codes = [check_code(golden.code(name), conditions) for name in dict.fromkeys(code_names)]
    if plot:
        from ..export.pictures.canvas import format_of
        from ..export.pictures.failure_curves import plot_failure_rates

        file_format = format_of(plot)  # a wrong suffix is refused before the work
    lifetimes = []
    with progress("failure rates") as bar:
        for code in codes:
            lifetimes.append(lifetime_of(code, conditions))
            bar(len(lifetimes) / len(codes))
    results = [rates_of(code, lifetime, conditions) for code, lifetime in zip(codes, lifetimes, strict=True)]
    if as_json:
        print_json({"results": [asdict(result) for result in results], "assumptions": conditions.assumptions()})
    else:
        _print(codes, results, conditions)
    if plot:
        save({plot: plot_failure_rates(results, lifetimes, conditions.target_fit, file_format)})
        note(f"wrote {plot}")
    if any(result.meets_target is False for result in results):
        raise CheckFailed
