"""The command that says what code an encoder is for, or what CRC some frames end in."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .options import Spreading, json_option
from .output import CheckFailed, print_fields, print_json
from .outside import rtl_from, rtl_options
from .saving import refuse_inputs, save
from .values import FILE, NUMBER

if TYPE_CHECKING:
    from ..sim import Rtl


def _identify_encoder(rtl: "Rtl", output: Path | None, as_json: bool) -> None:
    """Print which code an encoder implements, and write its generator matrix to `output`."""
    from ..sim import identification
    from ..toolchain.files import same_file

    refuse_inputs([output])
    identity = identification.identify(rtl)
    # Included files and those in a file list are known only now.
    if output and output.is_file() and any(same_file(output, file) for file in identity.read):
        raise click.UsageError(f"That would overwrite its input {str(output)!r}; write to another file.")
    written = {output: identity.matrix_text(identity.code)} if output and identity.code else {}
    save(written)
    if as_json:
        print_json({**identity.facts(output), "files": [str(path) for path in written]})
    else:
        print_fields(identity.summary(output))
        for line in identity.notes:
            click.echo(line)
        for path in written:
            click.echo(f"wrote {path}")
    if not identity.code:
        raise CheckFailed


@click.command(cls=Spreading, short_help="Find an encoder's code, or the CRC in captured frames.")
@click.option("--samples", type=FILE, help="Frames that end in a CRC: one a line in hexadecimal, or as dumps.")
@click.option("--width", type=NUMBER, help="With --samples: bits in the CRC. Default: any.")
@click.option("-o", "--output", type=FILE, help="With --rtl: write the generator matrix here.")
@rtl_options(takes_vhdl=True, roles="data=data_i, codeword={p,d}, rst=~rst_n.")
@json_option
def identify(samples: Path | None, width: int | None, output: Path | None, as_json: bool, **options: Any) -> None:
    """Say which code an encoder makes, or which CRC some frames end in.

    \b
    Examples:
      eccforge identify --rtl enc.v --top enc -o G.txt
      eccforge identify --samples frames.txt
    """
    rtl = rtl_from(options)
    if bool(rtl) == bool(samples):
        raise click.UsageError("Give an encoder, with --rtl FILE --top NAME, or else frames, with --samples FILE.")
    if (output and samples) or (width is not None and rtl):
        raise click.UsageError("-o goes with --rtl, and --width with --samples.")
    if samples:
        from .samples import identify_samples

        identify_samples(samples, as_json, width)
    elif rtl:
        _identify_encoder(rtl, output, as_json)
