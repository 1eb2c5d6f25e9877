"""The crc command, and what `info` says of a CRC."""

import os
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import click

from .options import code_argument, json_option
from .output import print_fields, print_json, print_table
from .values import NUMBER

if TYPE_CHECKING:
    from ..golden import Crc
    from ..golden.crcs.distances import Lengths

_CHUNK = 1 << 23  # bytes of a file that are read at a time


def _hex(crc: "Crc", value: int) -> str:
    """Return a value in hexadecimal, with as many digits as the CRC's width needs."""
    digits = (crc.width + 3) // 4
    return f"{value:0{digits}X}"


def _crc_facts(crc: "Crc") -> dict[str, Any]:
    """Return what `info` says of a CRC."""
    from ..golden import polynomial

    numbers = {"poly": crc.poly, "init": crc.init, "xorout": crc.xorout, "check": crc.check, "residue": crc.residue}
    return {
        "name": crc.name,
        "width": crc.width,
        "polynomial": polynomial.to_text(crc.generator),
        "refin": crc.refin,
        "refout": crc.refout,
        **{name: f"0x{_hex(crc, value)}" for name, value in numbers.items()},
        "detects": crc.guarantees(),
    }


def _print_lengths(crc: "Crc", found: "Lengths") -> None:
    cells = {distance: f"{bits:,}" for distance, bits in found.lengths.items()}
    cells |= {distance: f"at least {bits:,} (the search stopped there)" for distance, bits in found.at_least.items()}
    # The generator is itself an error that goes undetected. With only one term, so is a single flip.
    cells[min(2, crc.generator.bit_count())] = "any number"
    click.echo()
    print_table(sorted(cells.items()), ["Hamming distance", "most data bits"])
    click.echo("\nAt distance d, every error of fewer than d bits is detected. The lengths leave out the CRC itself.")


def print_crc_info(crc: "Crc", with_faults: bool, as_json: bool) -> None:
    """Print a CRC's parameters, and `with_faults` its Hamming distance at each length."""
    from ..golden.crcs.distances import distance_lengths

    facts = _crc_facts(crc)
    if as_json:
        if with_faults:
            facts["faults"] = distance_lengths(crc)._asdict()
        print_json(facts)
        return
    print_fields(facts)
    if with_faults:
        _print_lengths(crc, distance_lengths(crc))


@click.command(short_help="Print the checksum of a file or a text.")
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
    code = crc_code(code_name)
    if text is not None:
        pieces = iter([os.fsencode(text)])
    elif digits is not None:
        pieces = iter([parse_bytes(digits, word_bits)])
    else:
        stream = file or click.open_file("-", "rb")
        pieces = iter(partial(stream.read, _CHUNK), b"")
    checksum = _hex(code, code.checksum(pieces, word_bits=word_bits))
    if as_json:
        print_json({"code": code.name, "crc": checksum})
    elif file and file.name != "<stdin>":
        click.echo(f"{checksum}  {click.format_filename(file.name)}")
    else:
        click.echo(checksum)
