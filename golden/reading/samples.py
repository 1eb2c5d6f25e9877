"""Sample frames: one a line, in hexadecimal, each ending in its CRC."""

import io
import re
from pathlib import Path

from ..crcs.trailers import Frame
from ..errors import InputError, quoted
from .text import decode, read_bytes

MAX_FILE_BYTES = 4 << 20
MAX_FRAME_BYTES = 1 << 16
_SEPARATORS = r"""(?:[\s,;:|\[\]{}()"'`$-]|\\x|\b0x)+"""


def read_frames(path: Path) -> list[Frame]:
    try:
        return parse_frames(decode(read_bytes(path, MAX_FILE_BYTES)))
    except InputError as error:
        raise InputError(f"{quoted(path, 200)}: {error}") from None


def parse_frames(text: str) -> list[Frame]:
    """Comments are passed over, and so is a title above the frames if it could not be a mistyped one."""
    if "\0" in text:
        raise InputError("this is not a text file; write one frame a line, in hexadecimal")
    frames: list[Frame] = []
    for line, typed in enumerate(io.StringIO(text), 1):
        plain = re.split("#|//", typed, maxsplit=1)[0].lower().replace("_", "").strip()
        plain = re.sub(r"\b0x(?=[0-9a-f]\b)", "0x0", plain)
        groups = [group for group in re.split(_SEPARATORS, plain) if group]
        digits = "".join(groups)
        strays = len(re.findall("[^0-9a-f]", digits))
        if not digits or (not frames and strays > 1 and len(re.findall("[0-9]", digits)) <= 2 * strays):
            continue
        for index, group in enumerate(groups):
            if not re.fullmatch("[0-9a-f]+", group):
                raise InputError(f"line {line}: {quoted(group, 30)} is not hexadecimal; write bytes as in 31 32 33")
            # Only the CRC, at the end, may have an odd number of digits.
            if len(group) % 2 and index < len(groups) - 1:
                raise InputError(f"line {line}: {quoted(group, 30)} is not whole bytes; write two digits for each")
        if len(digits) > 2 * MAX_FRAME_BYTES:
            raise InputError(f"line {line}: the frame is past the limit of {MAX_FRAME_BYTES:,} bytes")
        if frames and len(digits) % 2 != len(frames[0].digits) % 2:
            odd = line if len(digits) % 2 else frames[0].line
            raise InputError(
                f"line {odd}: the frame has an odd number of digits, unlike others; write two for each byte"
            )
        frames.append(Frame(line, digits))
    if not frames:
        raise InputError("the file holds no frame; write one a line, in hexadecimal, ending in its CRC")
    return frames
