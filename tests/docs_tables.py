"""The tables of the manual that a comment such as `<!-- ports: CODE OPTIONS -->` ties to a design."""

import re
from typing import NamedTuple

import click
from amaranth import Value
from amaranth.sim import Simulator

from eccforge.cli.block_options import BlockCommand, hardware_options
from eccforge.cli.options import code_argument, designs_from
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


class Table(NamedTuple):
    """A table's rows, and the text after the colon in the comment above it."""

    arguments: str
    rows: list[list[str]]


def cells_of(line):
    """Return the cells in one line of a Markdown table."""
    return [cell.strip() for cell in line[1:-1].split("|")]


def rows_of(text):
    """Return the rows of a Markdown table, without its heading."""
    return [cells_of(line) for line in text.splitlines()[2:]]


def tables(kind):
    """Return every table in the manual that is marked with `<!-- kind -->` or `<!-- kind: ARGUMENTS -->`."""
    marked = re.compile(rf"<!-- {kind}:? ?(.*?) ?-->\n((?:\|.*\n)+)")
    return [Table(arguments, rows_of(text)) for page in PAGES for arguments, text in marked.findall(page.read_text())]


@click.command(cls=BlockCommand)
@code_argument
@hardware_options
def _design(code_name, **options):
    return designs_from(code_name, options)[0]


def design_of(arguments):
    """Return the first design that `eccforge generate` would make from these arguments."""
    return _design(arguments.split(), standalone_mode=False)


def simulated(design, rows):
    """Return the rows of a waveform, with each output replaced by what the component really gives.

    A row is a port's name and then its value in each cycle. An input of `-` is driven as 0, and an output of `-` is
    left as it is.
    """
    component = design.component
    signals = {"_".join(path): Value.cast(value) for path, _, value in component.signature.flatten(component)}
    is_input = {port.name: port.is_input for port in design.ports}
    values = {row[0].strip("`"): row[1:] for row in rows}
    inputs = [name for name in values if is_input[name]]
    outputs = [name for name in values if not is_input[name]]
    cycles = len(rows[0]) - 1

    async def bench(ctx):
        for cycle in range(cycles):
            for name in inputs:
                ctx.set(signals[name], int(values[name][cycle].replace("-", "0"), 16))
            for name in outputs:
                if values[name][cycle] != "-":
                    values[name][cycle] = f"{ctx.get(signals[name]):X}"
            if design.clocked:
                await ctx.tick()

    simulator = Simulator(component)
    if design.clocked:
        simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return [[f"`{name}`", *cells] for name, cells in values.items()]
