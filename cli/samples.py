"""`identify --samples`: name the CRC that some frames end in."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .output import CheckFailed, print_fields, print_json

if TYPE_CHECKING:
    from ..golden.crcs.identification import Match


def _facts(match: "Match") -> dict[str, Any]:
    return {
        "name": match.crc.name,
        "width": match.crc.width,
        "byte_order": match.trailer.byte_order,
        "place": match.trailer.place,
        "in_catalogue": match.is_named,
        "equivalents": [crc.name for crc in match.equivalents],
    }


def _print(match: "Match") -> None:
    from ..golden.crcs.trailers import PLACES

    trailer = match.trailer
    order = f"{'low' if trailer.byte_order == 'little' else 'high'} byte first"
    stored = [PLACES[trailer.place]] * bool(trailer.width % 8) + [order] * (
        trailer.size > 1 and trailer.place != "packed"
    )
    fields = {
        "parameters": match.crc.parameters if match.is_named else "",
        "stored": ", ".join(stored),
        "the same as": [crc.name for crc in match.equivalents],
    }
    click.secho(match.crc.name, bold=True)
    print_fields({name: value for name, value in fields.items() if value}, "  ")


def identify_samples(path: Path, as_json: bool, width: int | None = None) -> None:
    from ..golden.crcs.identification import identify_crc
    from ..golden.reading.samples import read_frames

    frames = read_frames(path)
    found = identify_crc(frames, width)
    if as_json:
        matches = list(map(_facts, found.matches))
        print_json(
            {"matches": matches, "frames": len(frames), "settled": not found.advice, "advice": found.advice or None}
        )
    else:
        for match in found.matches:
            _print(match)
        click.echo(found.advice or f"It fits {f'all {len(frames)} frames' if len(frames) > 1 else 'the frame'}.")
    if not found.matches:
        raise CheckFailed
