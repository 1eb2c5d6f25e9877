"""The tables of the manual that a comment such as `<!-- ports: CODE OPTIONS -->` ties to a design."""

import re
from typing import NamedTuple

import click
from amaranth import Value
from amaranth.sim import Simulator

from eccforge.cli.block_options import BlockCommand, hardware_options
from eccforge.cli.options import code_argument, designs_from
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


class Table(NamedTuple):
    arguments: str
    rows: list[list[str]]


def rows_of(text):
    """The cells of a Markdown table, without its heading."""
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in text.splitlines()[2:]]


def tables(kind):
    marked = re.compile(rf"<!-- {kind}:? ?(.*?) ?-->\n((?:\|.*\n)+)")
    return [Table(found[1], rows_of(found[2])) for page in PAGES for found in marked.finditer(page.read_text())]


@click.command(cls=BlockCommand)
@code_argument
@hardware_options
def _design(code_name, **options):
    return designs_from(code_name, options)[0]


def design_of(arguments):
    return _design(arguments.split(), standalone_mode=False)


def simulated(design, rows):
    """The rows of a waveform, with each output that matters replaced by what the component gives."""
    component, is_input = design.component, {port.name: port.is_input for port in design.ports}
    signals = {"_".join(path): Value.cast(value) for path, _, value in component.signature.flatten(component)}
    result = {row[0].strip("`"): row[1:] for row in rows}

    async def bench(ctx):
        for cycle in range(len(rows[0]) - 1):
            for name, cells in sorted(result.items(), key=lambda item: not is_input[item[0]]):
                if is_input[name]:
                    ctx.set(signals[name], int(cells[cycle].replace("-", "0"), 16))
                elif cells[cycle] != "-":
                    cells[cycle] = f"{ctx.get(signals[name]):X}"
            await ctx.tick()

    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return [[f"`{name}`", *cells] for name, cells in result.items()]
