"""Commands that write files for people and for other tools: draw and export."""

from pathlib import Path
from typing import IO, Any

import click

from .options import FILE, NUMBER, choice, code_argument, designs_from, hardware_options, json_option
from .output import write

_TAKES = {"c": ("name",), "gnuradio": ("name",), "memory": ("name", "source", "pad", "byte_order", "depth")}


@click.command()
@code_argument
@click.option("-o", "--output", type=FILE, help="A .svg, .png or .pdf file. Default: NAME_VIEW.svg.")
@click.option(
    "--view",
    type=choice("schematic", "blocks", "grid", "venn", "matrix"),
    default="schematic",
    help="Default: schematic.",
)
@json_option
def draw(code_name: str, output: Path | None, view: str, as_json: bool) -> None:
    """Draw a code: gates, blocks or a shift register; its parity grid, Venn diagram or matrices.

    \b
    Example:
      eccforge draw hamming:4 -o hamming.svg
    """
    from ..export import pictures
    from ..export.pictures.canvas import format_of
    from ..golden import code
    from ..hdl.design import checked_name

    found = code(code_name)
    path = output or Path(f"{checked_name(found, None)}_{view}.svg")
    write({path: pictures.draw(found, view, format_of(path))}, as_json)


def _check_options(kind: str, options: dict[str, Any]) -> None:
    flags = {param.name: param.opts[0] for param in export.params}
    for key, value in options.items():
        applies = key in _TAKES[kind] if kind in _TAKES else key not in ("source", "pad")
        if value not in (None, ()) and not applies:
            raise click.UsageError(f"{flags[key]} does not apply to --format {kind}.")
    if kind == "memory" and not options["source"]:
        raise click.UsageError("--format memory needs --input FILE.")


def _one_file(output: Path, name: str) -> Path:
    return output if output.suffix and not output.is_dir() else output / name


@click.command()
@code_argument
@click.option(
    "--format", "kind", type=choice("c", "memory", "fusesoc", "gnuradio"), required=True, help="What to write."
)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default=".",
    help="A folder; for c and memory, or a file. Default: here.",
)
@click.option("--input", "source", type=click.File("rb"), help="memory: the binary file to encode.")
@click.option("--pad", type=NUMBER, help="memory: the byte that fills the last word, and up to --depth. Default: 0.")
@hardware_options
@json_option
def export(code_name: str, kind: str, output: Path, as_json: bool, **options: Any) -> None:
    """Write a C header, a $readmemh image, a FuseSoC core (with the hardware options) or GNU Radio blocks.

    \b
    Examples:
      eccforge export secded:32 --format c -o ecc.h
      eccforge export secded:32 --format memory --input firmware.bin -o firmware.hex
    """
    from .. import export as formats
    from ..export.memory_image import read_input
    from ..golden import code
    from ..hdl.design import checked_name

    _check_options(kind, options)
    source: IO[bytes] = options.pop("source")
    pad = options.pop("pad")
    contents: dict[Path, str | bytes]
    if kind == "fusesoc":
        write(
            {output / name: text for name, text in formats.fusesoc_files(designs_from(code_name, options)).items()},
            as_json,
        )
        return
    found = code(code_name)
    name = checked_name(found, options["name"])
    if kind == "gnuradio":
        contents = {output / file: text for file, text in formats.gnuradio_blocks(found, name).items()}
    elif kind == "c":
        contents = {_one_file(output, f"{name}.h"): formats.c_header(found, name)}
    else:
        path, layout = (
            _one_file(output, f"{name}.hex"),
            {"byte_order": options["byte_order"] or "little", "depth": options["depth"]},
        )
        if path.exists() and Path(source.name).exists() and path.samefile(source.name):
            raise click.UsageError("The image would overwrite its input; choose another -o.")
        contents = {path: formats.memory_image(found, read_input(source), **layout, pad=pad or 0)}
    write(contents, as_json)


COMMANDS = (draw, export)
