"""The upset command."""

import re
from dataclasses import fields
from math import floor, log10
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options as shared
from .block_options import block_flags, hardware_options_for
from .output import CheckFailed, note, print_heading, print_json, print_table, progress
from .outside import rtl_from, rtl_option, rtl_options, typed_with
from .saving import refuse_inputs, save
from .values import FILE, NUMBER, choice

if TYPE_CHECKING:
    from ..hdl import Design
    from ..sim import Campaign, Rtl
    from ..sim.upsets.results import Interval

_MOST_ROWS = 20
_NOT_FOR_A_REPLAY = ("--trials", "--every", "--max-silent", "--plot", "--csv", "--json")


class _Share(click.ParamType[float]):
    """A share from 0 to 1, or a percentage."""

    name = "SHARE"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        match = re.fullmatch(r"([0-9]*\.?[0-9]+(?:e-?[0-9]{1,3})?) ?(%?)", str(value).strip().lower())
        share = float(match[1]) / (100 if match[2] else 1) if match else 2
        if share > 1:
            self.fail(f"{str(value)[:40]!r} is not a share such as 0.01 or 1%.", param, ctx)
        return share


def _subject(code_name: str | None, options: dict[str, Any]) -> "Design | Rtl":
    """Return the user's RTL or our block, whichever the options describe."""
    rtl = rtl_from(options)
    if rtl:
        given = [flag.opts[0] for flag in block_flags() if options[str(flag.name)] not in (None, ())]
        if code_name or given:
            raise click.UsageError(f"{'CODE' if code_name else given[0]} is for one of our blocks, and not for --rtl.")
        return rtl
    if not code_name:
        raise click.UsageError("Give --rtl FILE... --top NAME for your own design, or CODE --block B for one of ours.")
    designs = shared.designs_from(code_name, options)
    if len(designs) > 1:
        raise click.UsageError("A campaign is run on one block, so give one --block.")
    return designs[0]


def _percent(share: float) -> str:
    """Three figures, but never a round 0% or 100% for a share that is not."""
    if share in (0, 1):
        return f"{share:.0%}"
    decimals = max(2 - floor(log10(100 * share)), -floor(log10(100 * (1 - share))))
    return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _with_range(share: float, interval: "Interval | None") -> str:
    return _percent(share) + (f" ({_percent(interval[0])} to {_percent(interval[1])})" if interval else "")


def _replay_command(campaign: "Campaign") -> str | None:
    example = next((element.example for element in campaign.elements if element.example), None)
    return typed_with("--replay", example, "--waves", "upset.vcd", without=_NOT_FOR_A_REPLAY) if example else None


def _print_totals(campaign: "Campaign") -> None:
    from ..sim.upsets.results import interval

    how = "every upset" if campaign.exhaustive else "a sample"
    bits = sum(element.bits for element in campaign.elements)
    trials, cycles = _counted(campaign.trials, "trial"), _counted(campaign.cycles, "cycle")
    title = f"{campaign.top}: {trials}, {how} in {_counted(bits, 'bit')} and {cycles}"
    print_heading(title, is_first=True)
    rows = []
    for outcome, count in campaign.outcomes.items():
        share = _with_range(
            count / campaign.trials, interval(count, campaign.trials, is_exhaustive=campaign.exhaustive)
        )
        rows.append([outcome, f"{count:,}", share])
    print_table(rows, indent="  ")
    coverage = campaign.diagnostic_coverage
    figure = "none, as no trial was either" if coverage is None else _with_range(coverage, campaign.coverage_interval)
    click.echo(f"  Diagnostic coverage, detected / (detected + silent): {figure}")


def _print_ranking(campaign: "Campaign") -> None:
    from ..golden.errors import printable

    tried = [element for element in campaign.elements if element.trials]
    rows = []
    for element in tried[:_MOST_ROWS]:
        share = _with_range(element.silent_share or 0, element.silent_interval)
        counts = [f"{count:,}" for count in (element.bits, element.trials, *element.outcomes.values())]
        rows.append([printable(element.name), *counts, share])
    click.echo()
    print_table(rows, ["register or memory", "bits", "trials", *campaign.outcomes, "silent share"], "  ")
    if rest := tried[_MOST_ROWS:]:
        silent = sum(element.outcomes["silent"] for element in rest)
        click.echo(f"  and {len(rest):,} more, with {silent:,} silent trials; --json lists them all")


def _print(campaign: "Campaign") -> None:
    _print_totals(campaign)
    _print_ranking(campaign)
    click.echo()
    if not campaign.exhaustive:
        click.echo("Ranges are 95% confidence intervals.")
    for text in campaign.notes:
        click.echo(text)
    if command := _replay_command(campaign):
        click.echo(f"To see a silent upset as a waveform:\n  {command}")


def _print_replay(campaign: "Campaign") -> None:
    (trial,) = campaign.log
    event = "an output is wrong" if trial.outcome == "silent" else "an alarm rises"
    when = "" if trial.seen is None else f": {event} in cycle {trial.seen}"
    click.echo(f"The upset of {trial.bit} in cycle {trial.cycle} is {trial.outcome}{when}.")


def _as_json(campaign: "Campaign") -> dict[str, Any]:
    result = {field.name: getattr(campaign, field.name) for field in fields(campaign) if field.name != "log"}
    result["elements"] = [vars(element) | {"silent_share": element.silent_share} for element in campaign.elements]
    figures = ("silent_share", "silent_interval", "diagnostic_coverage", "coverage_interval")
    return result | {name: getattr(campaign, name) for name in figures}


def _limit_sentence(campaign: "Campaign", limit: float) -> str:
    share = f"the silent share is {_percent(campaign.silent_share)}"
    if campaign.silent_share > limit:
        return f"FAIL  {share}, over the limit of {_percent(limit)}"
    highest = campaign.silent_interval[1] if campaign.silent_interval else 0
    doubt = f", but a sample of this size allows up to {_percent(highest)}" if highest > limit else ""
    return f"PASS  {share}, within the limit of {_percent(limit)}{doubt}"


@click.command(cls=shared.Spreading, short_help="Flip stored bits in a design, and count the silent failures.")
@click.argument("code_name", metavar="[CODE]", required=False)
@hardware_options_for(lambda block: not block.is_logic_only)
@click.option("--cycles", type=NUMBER, help="Upsets fall in so many cycles. Your RTL gets only a clock and a reset.")
@click.option("--trials", type=NUMBER, help="Upsets to draw at random. Default: 100000, or all if fewer.")
@click.option("--every", is_flag=True, help="Try every bit in every cycle.")
@shared.seed_option
@click.option("--in", "kind", type=choice("flops", "memories"), help="Upset only these. Default: both.")
@click.option("--only", multiple=True, metavar="GLOB...", help="Upset only what has such a name, as in 'cpu.*'.")
@click.option("--flips", type=NUMBER, default=1, help="Neighbouring bits that flip together. Default: 1.")
@click.option("--max-silent", type=_Share(), help="Exit with 1 if more than this share of the trials is silent.")
@click.option("--replay", metavar="BIT@CYCLE", help="Run only this upset, as in 'count[3]@120'.")
@click.option("--waves", type=FILE, help="With --replay: write its waveform, as VCD.")
@click.option("--plot", type=FILE, help="Draw the ranking, as .svg, .png or .pdf.")
@click.option("--csv", "table", type=FILE, help="Write each trial as a row of CSV.")
@rtl_options(takes_vhdl=False, roles="The clock and the reset: clk=clock, rst=~rst_n.", unused=("latency",))
@rtl_option("--stimulus", type=FILE, metavar="WAVES", help="Take your RTL's inputs from this VCD or FST file.")
@rtl_option("--scope", metavar="PATH", help="The design's instance in that file. Default: found by its ports.")
@rtl_option("--alarm", multiple=True, metavar="PORT...", help="Outputs that report an error; ~PORT if active low.")
@rtl_option("--alarm-within", type=NUMBER, help="Cycles by which an alarm may follow a wrong output. Default: 4.")
@rtl_option("--ignore", multiple=True, metavar="PORT...", help="Outputs that are not compared.")
@shared.json_option
def upset(
    code_name: str | None,
    max_silent: float | None,
    plot: Path | None,
    table: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Flip one stored bit at one moment, many times over, and count the upsets that go wrong in silence.

    \b
    Examples:
      eccforge upset --rtl soc.v cpu.v --top soc --cycles 50000
      eccforge upset --rtl dma.sv --top dma --stimulus bench.fst --alarm error --max-silent 1%
      eccforge upset secded:32 --block fifo --depth 64
    """
    from .. import sim
    from ..export.table import trials_csv

    names = ("cycles", "stimulus", "scope", "trials", "every", "seed", "alarm", "alarm_within", "ignore", "kind")
    settings = {name: options.pop(name) for name in (*names, "only", "flips", "replay", "waves")}
    subject = _subject(code_name, options)
    refuse_inputs([plot, table, settings["waves"]])
    if plot:
        from ..export.pictures.canvas import format_of
        from ..export.pictures.upsets import plot_campaign

        file_format = format_of(plot)  # a wrong suffix is refused before the long run
    with progress("upsets") as bar:
        campaign = sim.upset(subject, **settings, log=table is not None, progress=bar)

    result = _as_json(campaign)
    passed = max_silent is None or campaign.silent_share <= max_silent
    if as_json:
        command = None if settings["replay"] else _replay_command(campaign)
        print_json({**result, "seed": settings["seed"], "replay": command, "passed": passed})
    else:
        (_print_replay if settings["replay"] else _print)(campaign)
        if max_silent is not None:
            click.echo(_limit_sentence(campaign, max_silent))
    contents: dict[Path, str | bytes] = {}
    if table:
        contents[table] = trials_csv(campaign.log)
    if plot:
        contents[plot] = plot_campaign(result, file_format)
    save(contents)
    for path in filter(None, [*contents, settings["waves"]]):
        note(f"wrote {path}")
    if not passed:
        raise CheckFailed
