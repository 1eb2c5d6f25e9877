"""The job that encodes a message, flips some bits of the codeword, and decodes that."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from eccforge.golden import Crc, LinearCode, Status, gf2
from eccforge.golden.errors import quoted
from eccforge.golden.gf2 import Bits
from eccforge.golden.reading.words import Word, parse_crc_word, parse_word

from .codes import read_code
from .commands import Refused, Transcript, as_typed, command

MOST_BITS = 4608  # each is a button; this is room for the widest data word and its checks
_EXAMPLE = "10110010"  # repeated to make a message, until the user types one


def run(fields: Mapping[str, str], transcript: Transcript) -> dict[str, Any]:
    """Return the word that is sent, the word that is received, and what the decoder makes of it."""
    code_name = fields.get("code", "")
    code = read_code(code_name, transcript)
    if isinstance(code, LinearCode):
        _check_length(code.n, "code")
    message = fields.get("message") or _example(code)
    transcript.run(command("encode", [code_name, message], []), "message")
    data = parse_crc_word(message, code) if isinstance(code, Crc) else parse_word(message, code.k)
    sent = code.encode(data.bits)
    _check_length(len(sent), "message")

    received = sent.copy()
    received[_flips(fields.get("flips", ""), len(sent))] ^= 1
    encoding, _ = _worked(transcript, "encode", code_name, message)
    decoding, decoded = _worked(transcript, "decode", code_name, data.format(received))
    result = code.decode(received)
    return {
        "message": message,
        "sent": gf2.to_text(sent),
        "received": gf2.to_text(received),
        "syndrome": gf2.to_text(result.syndrome),
        "decoded": decoded,
        "verdict": _verdict(result.status, is_damaged=(sent != received).any(), is_right=_same(data, result.data)),
        "encoding": encoding,
        "decoding": decoding,
        **_layout(code, len(data.bits)),
    }


def _example(code: LinearCode | Crc) -> str:
    if isinstance(code, Crc):
        return _EXAMPLE
    return (_EXAMPLE * code.k)[: code.k]


def _same(data: Word, decoded: Bits) -> bool:
    return bool(np.array_equal(data.bits, decoded))


def _check_length(bits: int, field: str) -> None:
    if bits > MOST_BITS:
        limit = f"the page draws up to {MOST_BITS:,}"
        raise Refused(field, f"the codeword has {bits:,} bits, and {limit}; `eccforge decode` takes longer ones")


def _flips(text: str, length: int) -> list[int]:
    """Read a list of bit numbers, such as `0,5`."""
    items = [item.strip() for item in text.split(",") if item.strip()]
    for item in items:
        if not re.fullmatch("[0-9]{1,9}", item) or int(item) >= length:
            raise Refused("flips", f"there is no bit {quoted(item)} to flip; the bits are 0 to {length - 1}")
    return [int(item) for item in items]


def _worked(transcript: Transcript, name: str, code_name: str, word: str) -> tuple[dict[str, str], dict[str, Any]]:
    """Return a command with its worked steps, and its result. Where the steps are refused, the reason stands in."""
    result = json.loads(transcript.run(command(name, [code_name, word], ["--json"]), "code"))
    words = command(name, [code_name, word], ["--explain"])
    try:
        steps = transcript.run(words, "message")
    except Refused as refusal:
        words = command(name, [code_name, word], [])
        steps = f"No steps are shown: {refusal.message}."
    return {"command": as_typed(words), "steps": steps}, result


def _verdict(status: Status, *, is_damaged: bool, is_right: bool) -> str:
    """Return what became of the message. The decoder's status is not enough: it cannot know when it is wrong."""
    if status == Status.UNCORRECTABLE:
        return "detected"
    if status == Status.CLEAN:
        return "undetected" if is_damaged else "clean"
    return "corrected" if is_right else "miscorrected"


def _layout(code: LinearCode | Crc, message_bits: int) -> dict[str, Any]:
    """Return which bits hold the data, which bits each check covers, and the shape of a rectangular code."""
    if isinstance(code, Crc):
        return {"data_bits": list(range(message_bits)), "checks": None, "grid": None}
    grid = None
    if code.grid:
        rows, columns = code.grid.rows, code.grid.columns
        row_parities = range(code.k, code.k + rows)
        # A row of the picture ends in its parity, and the last row holds the parities of the columns.
        grid = [[*range(row * columns, (row + 1) * columns), row_parities[row]] for row in range(rows)]
        grid.append(list(range(code.k + rows, code.n)))
    return {
        "data_bits": list(code.data_positions) if code.recovery is None else None,
        "checks": [np.flatnonzero(row).tolist() for row in code.H],
        "grid": grid,
    }
