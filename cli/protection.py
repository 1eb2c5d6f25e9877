"""The protect command."""

from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from . import options as shared
from .output import CheckFailed, print_heading, print_json, print_table
from .outside import rtl_from, rtl_options
from .saving import refuse_inputs, save

if TYPE_CHECKING:
    from ..sim import Protection, Rtl

_MOST_NAMES = 12  # for one reason
_MOST_UNPROVED = 20
_NOT_COVERED = (
    "Not covered: a glitch in logic, a voter, a clock or a reset; two upsets in one word or register;"
    " and an FPGA's configuration."
)


def _print_memories(protection: "Protection") -> None:
    from ..golden.errors import printable

    rows = []
    for bit, memory in enumerate(protection.memories):
        cost = f"{memory.stored_bits - memory.bits:,} (+{memory.stored_bits / memory.bits - 1:.0%})"
        shape = f"{memory.depth:,} x {memory.width}"
        rows.append([bit, printable(memory.name), shape, memory.lanes, memory.code, f"{memory.bits:,}", cost])
    print_table(rows, ["flag", "memory", "words", "lanes", "code", "bits", "check bits"], "  ")
    for memory in protection.memories:
        if memory.scrub:
            click.echo(f"  Scrubbing of {printable(memory.name)}: {memory.scrub}.")


def _print_skipped(protection: "Protection") -> None:
    from ..golden.errors import printable

    by_reason = defaultdict(list)
    for name, reason in protection.skipped:
        by_reason[reason].append(name)
    print_heading("Not protected", is_first=False)
    for reason, names in by_reason.items():
        rest = f" and {len(names) - _MOST_NAMES} more, which --json lists" if len(names) > _MOST_NAMES else ""
        click.echo(f"  {printable(', '.join(names[:_MOST_NAMES]))}{rest}: {reason}.")


def _print(protection: "Protection") -> None:
    from ..golden.errors import printable

    memories = "1 memory has" if len(protection.memories) == 1 else f"{len(protection.memories)} memories have"
    flip_flops = "1 flip-flop is" if protection.registers == 1 else f"{protection.registers:,} flip-flops are"
    print_heading(f"{protection.top}: {memories} a code, and {flip_flops} tripled", is_first=True)
    if protection.memories:
        _print_memories(protection)
    if protection.skipped:
        _print_skipped(protection)
    if protection.notes:
        print_heading("Notes", is_first=False)
        for text in protection.notes:
            click.echo(f"  {text}")
    click.echo()
    if protection.proved:
        click.echo("PROVED for all inputs and all time: with no upset, every output is the original's in every cycle.")
        if protection.memories or protection.registers:
            click.echo(f"One upset in any protected word or register changes none of them.\n{_NOT_COVERED}")
        return
    click.echo("NOT PROVED. Do not use the file. These could not be proved:")
    for claim in protection.unproved[:_MOST_UNPROVED]:
        click.echo(f"  {printable(claim)}")
    if len(protection.unproved) > _MOST_UNPROVED:
        click.echo(f"  and {len(protection.unproved) - _MOST_UNPROVED:,} more, which --json lists")


def _as_json(protection: "Protection", file: Path) -> dict[str, Any]:
    plain = ("top", "registers", "tripled", "open_values", "notes", "proved", "unproved")
    return {
        "files": [str(file)],
        "memories": [asdict(memory) for memory in protection.memories],
        "skipped": [each._asdict() for each in protection.skipped],
        **{name: getattr(protection, name) for name in plain},
    }


class PlannedProtection(NamedTuple):
    """What `protect` is asked to do. `options` are keywords of `sim.protect`."""

    rtl: "Rtl"
    file: Path
    options: dict[str, Any]

    def run(self) -> "Protection":
        from .. import sim

        return sim.protect(self.rtl, **self.options)


def planned_protection(parameters: dict[str, Any]) -> PlannedProtection:
    """Check the parameters of `protect`, and do none of its work."""
    options = dict(parameters)
    output = options.pop("output")
    options["memories"] = not options.pop("no_memories")
    rtl = rtl_from(options)
    if not rtl:
        raise click.UsageError("Give your design, with --rtl FILE... --top NAME.")
    if output.suffix.lower() in (".v", ".sv") or output.is_file():
        raise click.UsageError(f"-o takes a folder. The file in it is called {rtl.top}_protected.v.")
    return PlannedProtection(rtl, output / f"{rtl.top}_protected.v", options)


@click.command(cls=shared.Spreading, short_help="Give your design's memories ECC, and triple its flip-flops.")
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), default=".", help="The folder to write to. Default: this one."
)
@click.option(
    "--code", metavar="FAMILY", default="secded", help="The memories' code, such as hamming or bch. Default: secded."
)
@click.option("--registers", is_flag=True, help="Triple the flip-flops too.")
@click.option("--no-memories", is_flag=True, help="Leave the memories as they are.")
@click.option("--scrub", is_flag=True, help="Repair each memory in the cycles that the design leaves idle.")
@click.option("--only", multiple=True, metavar="GLOB...", help="Protect only what has such a name, as in 'cpu.*'.")
@click.option("--except", "excepted", multiple=True, metavar="GLOB...", help="Leave what has such a name as it is.")
@rtl_options(takes_vhdl=False, unused=("port", "tie", "latency"))
@shared.json_option
def protect(as_json: bool, **options: Any) -> None:
    """Write TOP_protected.v: your design with ECC in every memory, proved to behave as it does.

    \b
    Examples:
      eccforge protect --rtl soc.v cpu.v --top soc -o protected
      eccforge protect --rtl soc.v cpu.v --top soc --registers --scrub --except 'debug.*' -o protected
    """
    plan = planned_protection(options)
    file = plan.file
    refuse_inputs([file])
    protection = plan.run()
    refuse_inputs([file], also=protection.sources)
    save({file: protection.verilog})
    if as_json:
        print_json(_as_json(protection, file))
    else:
        _print(protection)
        click.echo(f"wrote {file}")
    if not protection.proved:
        raise CheckFailed
