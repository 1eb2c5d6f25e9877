"""Commands that write files for people and for other tools: draw and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from .block_options import BlockCommand, hardware_options
from .options import code_argument, designs_from, json_option, language_option
from .output import write
from .saving import refuse_inputs
from .values import FILE, NUMBER, choice

if TYPE_CHECKING:
    from ..golden import LinearCode

_IMAGE_ONLY = ("source", "input_format", "base", "pad")
_LAYOUT = ("byte_order", "depth", "fold_address", "size", "data_width")  # the hardware options that shape an image
# The options that each format takes. FuseSoC is not here, because it takes all but those for an image.
_TAKES = {"c": ("name",), "gnuradio": ("name",), "memory": ("name", *_IMAGE_ONLY, *_LAYOUT)}


@click.command(short_help="Draw a code's gates, grid or matrices.")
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
    from .. import golden
    from ..export import pictures
    from ..export.pictures.canvas import format_of
    from ..hdl.design import checked_name

    code = golden.code(code_name)
    path = output or Path(f"{checked_name(code, None)}_{view}.svg")
    write({path: pictures.draw(code, view, format_of(path))}, as_json)


def _check_options(kind: str, options: dict[str, Any]) -> None:
    """Refuse any option that does not apply to this format."""
    flags = {param.name: param.opts[0] for param in export.params}
    for key, value in options.items():
        applies = key in _TAKES[kind] if kind in _TAKES else key not in _IMAGE_ONLY
        if value not in (None, ()) and not applies:
            raise click.UsageError(f"{flags[key]} does not apply to --format {kind}.")
    if kind in _TAKES and click.get_current_context().get_parameter_source("language") != ParameterSource.DEFAULT:
        raise click.UsageError(f"--language does not apply to --format {kind}.")
    if kind == "memory" and not options["source"]:
        raise click.UsageError("--format memory needs --input FILE.")


def _one_file(output: Path, name: str) -> Path:
    """Return `output` if it names a file, or else the file `name` in that folder."""
    return output if output.suffix and not output.is_dir() else output / name


def _memory_file(code: "LinearCode", output: Path, given: dict[str, Any]) -> dict[Path, str | bytes]:
    """Return a memory image by its path. It is `$readmemh` text, or raw bytes for a bridge's `.bin` file."""
    from ..export.memory_image import bridge_memory, memory_image
    from ..golden.reading.text import read_stream
    from ..hdl.design import checked_name

    path = _one_file(output, f"{checked_name(code, given.get('name'))}.hex")
    refuse_inputs([path])
    layout = {key: given[key] for key in (*_IMAGE_ONLY, *_LAYOUT) if key in given}
    source = layout.pop("source")
    is_raw = path.suffix.lower() == ".bin" and "size" in layout
    if not is_raw:
        return {path: memory_image(code, read_stream(source), **layout)}

    if layout.keys() & {"byte_order", "depth", "fold_address"}:
        raise click.UsageError("--byte-order, --depth and --fold-address do not apply to a bridge's memory.")
    layout.pop("data_width", None)  # which only says where lines end
    raw, _ = bridge_memory(code, read_stream(source), **layout)
    return {path: raw}


@click.command(cls=BlockCommand, short_help="Write a C header, a memory image, or files for other tools.")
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
@click.option("--input", "source", type=click.File("rb"), help="memory: the firmware to encode.")
@click.option(
    "--input-format",
    metavar="FORMAT",
    help="memory: binary, ihex[:BITS], srec, elf, readmemh[:BITS] or readmemb. Default: by its content.",
)
@click.option("--base", type=NUMBER, help="memory: the input's address of word 0. Default: its lowest.")
@click.option("--pad", type=NUMBER, help="memory: the byte that fills gaps, and up to --depth. Default: 0.")
@hardware_options
@language_option
@json_option
def export(code_name: str, kind: str, output: Path, language: str, as_json: bool, **options: Any) -> None:
    """Write a C header, a $readmemh image, a FuseSoC core (with the hardware options) or GNU Radio blocks.

    \b
    Examples:
      eccforge export secded:32 --format c -o ecc.h
      eccforge export secded:32 --format memory --input firmware.elf -o firmware.hex
    """
    from .. import export as formats
    from .. import golden
    from ..golden.reading.names import block_code
    from ..hdl.design import checked_name

    _check_options(kind, options)
    given = {key: value for key, value in options.items() if value is not None}
    contents: dict[Path, str | bytes]
    if kind == "fusesoc":
        files = formats.fusesoc_files(designs_from(code_name, given), language)
        contents = {output / file: text for file, text in files.items()}
    elif kind == "memory":
        contents = _memory_file(block_code(code_name), output, given)
    else:
        code = golden.code(code_name)
        name = checked_name(code, options["name"])
        if kind == "c":
            contents = {_one_file(output, f"{name}.h"): formats.c_header(code, name)}
        else:
            contents = {output / file: text for file, text in formats.gnuradio_blocks(code, name).items()}
    write(contents, as_json)
