"""Read sample frames, each of which ends in its CRC.

The text may be in any form that `hex_text.py` reads. Refused are a file with no frame, a single byte on every line, a
frame that is too long, and a mix of frames with odd and even numbers of digits.
"""

from pathlib import Path

from ..crcs.trailers import Frame
from ..errors import InputError, note, quoted
from .hex_text import read_messages
from .text import decode, read_bytes

MAX_FILE_BYTES = 4 << 20
MAX_FRAME_BYTES = 1 << 16
_ROW_BYTES = (12, 16, 30, 32)  # where `xxd -i`, `od -An`, `xxd -p` and others end a line


def read_frames(path: Path) -> list[Frame]:
    try:
        return parse_frames(decode(read_bytes(path, MAX_FILE_BYTES)))
    except InputError as error:
        raise InputError(f"{quoted(path, 200)}: {error}") from None


def parse_frames(text: str) -> list[Frame]:
    messages, notes = read_messages(text)
    frames = [Frame(message.line, message.digits) for message in messages if message.digits]
    if not frames:
        raise InputError("the file holds no frame; write one a line, in hexadecimal, ending in its CRC")
    if len(frames) > 1 and all(len(frame.digits) == 2 for frame in frames):
        raise InputError(f"line {frames[0].line}: each line has a single byte; write a whole frame on each")
    for frame in frames:
        if len(frame.digits) > 2 * MAX_FRAME_BYTES:
            raise InputError(f"line {frame.line}: the frame is past the limit of {MAX_FRAME_BYTES:,} bytes")
        if len(frame.digits) % 2 != len(frames[0].digits) % 2:
            odd = frame if len(frame.digits) % 2 else frames[0]
            raise InputError(
                f"line {odd.line}: the frame has an odd number of digits, unlike others; write two for each byte"
            )
    for remark in notes:
        note(remark)
    return frames


def unwrapped(frames: list[Frame]) -> list[Frame] | None:
    """Return the frames with each of the longest lines joined to the next, as the full rows of a dump would be.

    Return None if the lines could not be the rows of a dump that has no offsets.
    """
    full = max(len(frame.digits) for frame in frames)
    if full / 2 not in _ROW_BYTES:
        return None
    runs = [[frames[0]]]
    for frame in frames[1:]:
        above = runs[-1][-1]
        if len(above.digits) == full and frame.line == above.line + 1:
            runs[-1].append(frame)
        else:
            runs.append([frame])
    if len(runs) == len(frames) or full * max(map(len, runs)) > 2 * MAX_FRAME_BYTES:
        return None
    return [Frame(run[0].line, "".join(frame.digits for frame in run)) for run in runs]
