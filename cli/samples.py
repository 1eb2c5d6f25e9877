"""`identify --samples`: name the CRC that some frames end in."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .output import CheckFailed, note, print_fields, print_json

if TYPE_CHECKING:
    from ..golden.crcs.identification import Identification
    from ..golden.crcs.search import Match
    from ..golden.crcs.trailers import Frame


def _facts(match: "Match") -> dict[str, Any]:
    """Return what `--json` says of one match."""
    return {
        "name": match.crc.name,
        "width": match.crc.width,
        "byte_order": match.trailer.byte_order,
        "place": match.trailer.place,
        "uncovered_before": match.trailer.head,
        "uncovered_after": match.trailer.tail,
        "in_catalogue": match.is_named,
        "equivalents": [crc.name for crc in match.equivalents],
    }


def _bytes(count: int) -> str:
    return "byte" if count == 1 else f"{count} bytes"


def _print(match: "Match") -> None:
    from ..golden.crcs.trailers import PLACES

    trailer = match.trailer
    stored = []
    if trailer.width % 8:
        stored.append(PLACES[trailer.place])
    if trailer.size > 1 and trailer.place != "packed":
        stored.append(f"{'low' if trailer.byte_order == 'little' else 'high'} byte first")
    left_out = []
    if trailer.head:
        left_out.append(f"the first {_bytes(trailer.head)} of each frame")
    if trailer.tail:
        left_out.append(f"the last {_bytes(trailer.tail)}, after the CRC")
    fields = {
        "parameters": match.crc.parameters if match.is_named else "",
        "stored": ", ".join(stored),
        "leaves out": left_out,
        "the same as": [crc.name for crc in match.equivalents],
    }
    click.secho(match.crc.name, bold=True)
    print_fields({name: value for name, value in fields.items() if value}, "  ")


def _conclusion(result: "Identification", count: int) -> str:
    """Return the report's last line: what frame to add, or else how well the answer fits the `count` frames."""
    if result.advice:
        return result.advice
    frames = f"all {count} frames" if count > 1 else "the frame"
    if len(result.matches) > 1:
        return f"Each fits {frames}, and the first has far more evidence."
    return f"It fits {frames}."


def _identified(path: Path, width: int | None) -> tuple["Identification", list["Frame"]]:
    """Identify the CRC, and return the result with the frames that it rests on.

    Each line is first taken as a frame. If that gives no convincing answer, the lines may be the rows of a dump that
    has no offsets, so they are joined and tried again.
    """
    from ..golden.crcs.identification import identify_crc
    from ..golden.reading.samples import read_frames, unwrapped

    frames = read_frames(path)
    result = identify_crc(frames, width)
    if result.is_convincing:
        return result, frames
    if joined := unwrapped(frames):
        other = identify_crc(joined, width)
        if other.is_convincing:
            note("note: each of the longest lines is taken to go on in the next, as the rows of a dump do")
            return other, joined
    return result, frames


def identify_samples(path: Path, as_json: bool, width: int | None = None) -> None:
    """Print the CRCs that fit the frames in a file, and fail if there is none."""
    result, frames = _identified(path, width)
    if result.constant_head and not result.advice:
        note(
            f"note: every frame starts with the same {_bytes(result.constant_head)}. Where that differs, the answer"
            " may not hold: a CRC that leaves out more or fewer of them fits too, with another start value"
        )
    also_fit = [crc.name for crc in result.implied]
    if as_json:
        verdict = {"settled": not result.advice, "advice": result.advice or None, "also_fit": also_fit}
        print_json({"matches": list(map(_facts, result.matches)), "frames": len(frames), **verdict})
    else:
        for match in result.matches:
            _print(match)
        if also_fit:
            click.echo(f"Its polynomial has as a factor that of {', '.join(also_fit)}, which therefore fits too.")
        click.echo(_conclusion(result, len(frames)))
    if not result.matches:
        raise CheckFailed
