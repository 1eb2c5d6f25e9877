"""Commands on the hardware: generate and report."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from . import options as shared
from .block_options import BlockCommand, hardware_options
from .options import Spreading, code_argument, designs_from, json_option
from .output import note, print_json, print_table, progress, write
from .values import FILE, NUMBER, choice

if TYPE_CHECKING:
    from ..hdl import Design

# The title of each column of a report, by its JSON key.
_COLUMNS = {
    "top": "module",
    "chip": "chip",
    "luts": "LUTs",
    "flops": "flip-flops",
    "block_rams": "block RAMs",
    "lut_rams": "LUT RAMs",
    "latency": "latency",
    "mhz": "Fmax (MHz)",
    "gbit_per_s": "Gbit/s",
}
_CELL_COLUMNS = {
    "top": "module",
    "library": "library",
    "area": "area",
    "cells": "cells",
    "latency": "latency",
    "ns": "delay (ns)",
}


def designs_to_generate(options: dict[str, Any]) -> list["Design"]:
    """Return the designs that the parameters of `generate` describe."""
    hardware = dict(options)
    code_name, output, _ = (hardware.pop(key) for key in ("code_name", "output", "language"))
    designs = designs_from(code_name, hardware)
    if output.suffix.lower() in (".v", ".sv", ".vhd", ".vhdl") and not output.is_dir():
        remedy = f"-o {shlex.quote(str(output.parent))}"
        if output.stem.isidentifier():
            remedy += f" --name {output.stem}"
        raise click.UsageError(f"-o takes a folder, and each file is called NAME_BLOCK; try: {remedy}")
    return designs


class GeneratedFiles(NamedTuple):
    contents: dict[Path, str]  # by path
    latencies: dict[str, int]  # by top module


def generated_files(designs: list["Design"], output: Path, language: str) -> GeneratedFiles:
    """Return the text of each file that the designs have."""
    from ..export import register_header
    from ..flow.generated import generate_together, generated

    generate_together(designs, language)
    built = {design.top: generated(design, language) for design in designs}
    contents = {output / design.file_name(language): built[design.top].text for design in designs}
    for design in designs:
        contents |= {output / name: text for name, text in built[design.top].constraints.items()}
        if design.kind.has_registers:
            contents[output / f"{design.top}_registers.h"] = register_header(design)
    return GeneratedFiles(contents, {top: each.latency for top, each in built.items()})


@click.command(cls=BlockCommand, short_help="Write a block as Verilog or VHDL.")
@code_argument
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), default=".", help="The folder to write to. Default: this one."
)
@shared.language_option
@hardware_options
@json_option
def generate(as_json: bool, **options: Any) -> None:
    """Write NAME_B.v or NAME_B.vhd for each block B, with its registers' C header and its constraints, if any.

    \b
    Examples:
      eccforge generate secded:64 -o rtl
      eccforge generate crc:CRC-32/ISO-HDLC --data-width 64 --keep -o rtl
      eccforge generate secded:32 --block ram --depth 1024 --bus wishbone -o rtl
    """
    contents, latencies = generated_files(designs_to_generate(options), options["output"], options["language"])
    write(contents, as_json, modules=[{"top": top, "latency": latency} for top, latency in latencies.items()])


@click.command(cls=Spreading, short_help="Measure a block's size and clock rate.")
@code_argument
@hardware_options
@click.option("--family", type=choice("ice40", "ecp5"), help="Default: both.")
@click.option("--seeds", type=NUMBER, default=5, help="Placer runs, whose median is Fmax; 0 for size only. Default: 5.")
@click.option("--liberty", type=FILE, help="Measure area and delay in this library of standard cells instead.")
@click.option("--skip", multiple=True, metavar="PORT", help="Leave an output open, such as syndrome or match.")
@click.option("--tie", "tied", multiple=True, metavar="PORT=N", help="Hold an input constant, such as start=0.")
@shared.tools_option
@json_option
def report(
    code_name: str,
    family: str | None,
    seeds: int,
    liberty: Path | None,
    skip: tuple[str, ...],
    tied: tuple[str, ...],
    tools: str,
    as_json: bool,
    **options: Any,
) -> None:
    """Measure LUTs, flip-flops and Fmax with Yosys and nextpnr, or area and delay in standard cells.

    \b
    Examples:
      eccforge report secded:64 --family ice40
      eccforge report secded:64 --target asic --liberty cells.lib
    """
    from ..flow.cells import report_cells
    from ..flow.liberty import read_library
    from ..flow.report import FAMILIES, report_on
    from ..toolchain.fpga import Tools

    if liberty and family:
        raise click.UsageError("Give --family or --liberty, not both.")
    designs = designs_from(code_name, options)
    toolchain = Tools(tools, note)
    with progress("measuring") as bar:
        usage: dict[str, Any] = {"skip": skip, "tie": shared.ties(tied), "progress": bar}
        if liberty:
            rows = report_cells(designs, read_library(liberty), toolchain, **usage)
            columns = _CELL_COLUMNS
        else:
            families = [family] if family else list(FAMILIES)
            rows = report_on(designs, families, toolchain, seeds=seeds, **usage)
            columns = dict(_COLUMNS)
            if not any(row["lut_rams"] for row in rows):
                del columns["lut_rams"]
    if as_json:
        print_json({"code": designs[0].code.name, "results": rows})
    else:
        cells = [["-" if row[key] is None else row[key] for key in columns] for row in rows]
        print_table(cells, list(columns.values()))
