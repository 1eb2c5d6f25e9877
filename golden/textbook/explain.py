"""Encoding and decoding worked step by step, as on a blackboard. Each function returns lines of text."""

import numpy as np

from .. import gf2, polynomial
from ..blocks.linear import LinearCode, Status
from ..blocks.rectangular import RectangularCode
from ..crcs.crc import Crc
from ..errors import InputError
from ..gf2 import Bits, to_text

_MOST_TERMS = 12
_MOST_BITS = 512


def _equation(left: str, letter: str, row: Bits, values: Bits, inverted: int) -> str:
    terms = np.flatnonzero(row)
    names, numbers = [f"{letter}{term}" for term in terms] + ["1"] * inverted, values[terms].tolist() + [1] * inverted
    if len(names) > _MOST_TERMS:
        working = f"{' + '.join(names[:4])} + ... + {names[-1]} ({len(names)} terms, {sum(numbers)} of them 1)"
    else:
        working = f"{' + '.join(names) or 0} = {' + '.join(map(str, numbers)) or 0}"
    return f"  {left} = {working} = {sum(numbers) % 2}"


def _grid(code: RectangularCode, word: Bits, failing: Bits) -> list[str]:
    rows, columns, k = code.rows, code.columns, code.k

    def spaced(bits: Bits) -> str:
        return " ".join(to_text(bits))

    lines = [
        f"  {spaced(word[row * columns : (row + 1) * columns])} | {word[k + row]}"
        + f"  <- row {row} fails" * int(failing[row])
        for row in range(rows)
    ]
    lines += ["  " + "-" * 2 * columns + "+", "  " + spaced(word[k + rows :])]
    if bad := np.flatnonzero(failing[rows:]).tolist():
        marks = spaced(failing[rows:]).replace("0", " ").replace("1", "^")
        lines.append(
            f"  {marks}      column{'s' * (len(bad) > 1)} {', '.join(map(str, bad))} fail{'s' * (len(bad) == 1)}"
        )
    return lines


def explain_encoding(code: LinearCode | Crc, data: Bits) -> list[str]:
    if isinstance(code, Crc):
        intro = f"Add {code.width} zeros to the message, and divide by {_generator(code)}:"
        sequence = to_text(code.encode(data)[len(data) :])
        return [
            intro,
            *_division(code, data, np.zeros(code.width, np.uint8)),
            f"The message is followed by {sequence}.",
        ]
    word = code.encode(data)
    lines = [
        f"Data d = {to_text(data)}, d0 first. Codeword bit j adds up, modulo 2, the data that column j of G marks:"
    ]
    if code.recovery is None:
        places = ", ".join(f"c{position}" for position in code.data_positions[:_MOST_TERMS])
        lines.append(f"  {places}{', ...' * (code.k > _MOST_TERMS)} are the data itself")
    for j in range(code.n) if code.recovery is not None else gf2.complement(code.data_positions, code.n):
        lines.append(_equation(f"c{j}", "d", code.G[:, j], data, int(code.offset[j])))
    if isinstance(code, RectangularCode):
        lines += ["Each row and each column has even parity:", *_grid(code, word, np.zeros(len(code.H), np.uint8))]
    return [*lines, f"Codeword c = {to_text(word)}"]


def explain_decoding(code: LinearCode | Crc, word: Bits) -> list[str]:
    if isinstance(code, Crc):
        return _crc_check(code, word)
    result = code.decode(word)
    syndrome, flips = to_text(result.syndrome), code.flipped(result.syndrome)
    lines = [f"Received r = {to_text(word)}, r0 first. Syndrome bit j adds up, modulo 2, what row j of H marks:"]
    lines += [_equation(f"s{j}", "r", row, word, int((row & code.offset).sum() % 2)) for j, row in enumerate(code.H)]
    if isinstance(code, RectangularCode):
        lines += ["As a grid, with the parities at the right and below:", *_grid(code, word, result.syndrome)]
    if result.status == Status.CLEAN:
        lines.append("The syndrome is zero, so r is a codeword.")
    elif len(flips) == 1:
        lines.append(f"The syndrome {syndrome} is column {flips[0]} of H, so flip r{flips[0]}.")
    elif flips:
        columns = " + ".join(to_text(code.H[:, flip]) for flip in flips)
        lines.append(f"The syndrome {syndrome} is {columns}, columns {flips} of H, so flip those bits.")
    else:
        why = (
            "this decoder corrects nothing",
            "it is no column of H",
            f"no {code.corrects} or fewer columns of H make it",
        )
        lines.append(
            f"The syndrome {syndrome} is not zero, and {why[min(2, code.corrects)]}: the word is uncorrectable."
        )
    if flips:
        lines.append(f"Repaired c = {to_text(code.encode(result.data))}")
    return [*lines, f"Data d = {to_text(result.data)}"]


def _generator(crc: Crc) -> str:
    return f"{crc.generator:b} ({polynomial.to_text(crc.generator)})"


def _crc_check(crc: Crc, frame: Bits) -> list[str]:
    result = crc.decode(frame)
    tail, lines = frame[len(result.data) :], []
    if crc.xorout:
        mask = gf2.from_int(crc.xorout, crc.width)
        tail = tail ^ (mask if crc.refout else mask[::-1])
        lines.append(f"Undo the final XOR: the last {crc.width} bits become {to_text(tail)}.")
    verdict = "not zero: the frame is damaged" if result.syndrome.any() else "zero: no error is detected"
    division = _division(crc, result.data, tail, final_xor=False)
    return [*lines, f"Divide the frame by {_generator(crc)}:", *division, f"The remainder is {verdict}."]


def _division(crc: Crc, message: Bits, tail: Bits, *, final_xor: bool = True) -> list[str]:
    length = len(message) + crc.width
    if length > _MOST_BITS:
        raise InputError(f"a long division of {length} bits is past the limit of {_MOST_BITS} for --explain")
    rest = gf2.to_int(np.concatenate([message, tail])[::-1])
    lines = [f"  {rest:0{length}b}"]
    if crc.init:
        rest ^= crc.init << len(message)
        lines += [f"  {crc.init:0{crc.width}b}  (the start value)", f"  {'-' * crc.width}", f"  {rest:0{length}b}"]
    while (shift := rest.bit_length() - crc.width - 1) >= 0:
        indent = " " * (2 + length - rest.bit_length())
        rest ^= crc.generator << shift
        lines += [
            f"{indent}{crc.generator:b}",
            indent + "-" * (crc.width + 1),
            f"{indent} {rest:0{crc.width + shift}b}",
        ]
    lines.append(f"  {f'{rest:0{crc.width}b}':>{length}}  remainder")
    if crc.xorout and final_xor:
        lines.append(f"The final XOR with {crc.xorout:#x} inverts bits of the remainder.")
    return lines
