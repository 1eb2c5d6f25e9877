"""The crc command, and what `info` says of a CRC."""

import os
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import click

from .options import code_argument, json_option
from .output import print_json
from .values import NUMBER

if TYPE_CHECKING:
    from ..golden import Crc

_CHUNK = 1 << 23


def _hex(crc: "Crc", value: int) -> str:
    return f"{value:0{-(-crc.width // 4)}X}"


def crc_facts(crc: "Crc") -> dict[str, Any]:
    from ..golden import polynomial

    numbers = {key: f"0x{_hex(crc, getattr(crc, key))}" for key in ("poly", "init", "xorout", "check", "residue")}
    start = {"name": crc.name, "width": crc.width, "polynomial": polynomial.to_text(crc.generator)}
    return {**start, "refin": crc.refin, "refout": crc.refout, **numbers, "detects": crc.guarantees()}


@click.command()
@code_argument
@click.argument("file", type=click.File("rb"), required=False)
@click.option("--text", help="Take this text, as UTF-8.")
@click.option("--hex", "digits", metavar="BYTES", help="Take these bytes, as in '31 32 33', a hex dump or a C array.")
@click.option(
    "--word-bits", type=NUMBER, default=8, help="Take the bytes as little-endian words of this size, as an STM32 does."
)
@json_option
def crc(
    code_name: str, file: IO[bytes] | None, text: str | None, digits: str | None, word_bits: int, as_json: bool
) -> None:
    """Print the checksum of FILE, of standard input, or of some text or bytes.

    \b
    Examples:
      eccforge crc crc:CRC-32/ISO-HDLC --text 123456789
      eccforge crc crc:CRC-32/MPEG-2 --hex '01 00 00 00' --word-bits 32
    """
    from ..golden.reading.hex_text import parse_bytes
    from ..golden.reading.names import crc_code

    if sum(source is not None for source in (file, text, digits)) > 1:
        raise click.UsageError("Give only one of FILE, --text and --hex.")
    found = crc_code(code_name)
    if text is not None or digits is not None:
        pieces = iter([parse_bytes(digits or "", word_bits) if text is None else os.fsencode(text)])
    else:
        pieces = iter(partial((file or click.open_file("-", "rb")).read, _CHUNK), b"")
    checksum = _hex(found, found.checksum(pieces, word_bits=word_bits))
    if as_json:
        print_json({"code": found.name, "crc": checksum})
    else:
        click.echo(checksum + (f"  {click.format_filename(file.name)}" if file and file.name != "<stdin>" else ""))


COMMANDS = (crc,)
