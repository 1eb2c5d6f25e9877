"""Encoding and decoding worked step by step, as on a blackboard. Each function returns lines of text."""

import numpy as np

from .. import gf2, polynomial
from ..blocks.bch import locator_polynomials
from ..blocks.layout import inverted_checks, parity_kept
from ..blocks.linear import LinearCode, Status
from ..blocks.promise import Promise
from ..blocks.structure import Bch, Grid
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


def _grid(grid: Grid, word: Bits, failing: Bits) -> list[str]:
    rows, columns, k = grid.rows, grid.columns, grid.rows * grid.columns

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
    copied = [at for at in code.data_positions if code.recovery is None and not code.offset[at]]
    if copied:
        places = ", ".join(f"c{position}" for position in copied[:_MOST_TERMS]) + ", ..." * (len(copied) > _MOST_TERMS)
        lines.append(f"  {places} {'are' if len(copied) > 1 else 'is'} the data itself")
    for j in gf2.complement(copied, code.n):
        lines.append(_equation(f"c{j}", "d", code.G[:, j], data, int(code.offset[j])))
    if code.grid:
        lines += [
            f"Each row and each column has {parity_kept(code)}:",
            *_grid(code.grid, word, np.zeros(len(code.H), np.uint8)),
        ]
    return [*lines, f"Codeword c = {to_text(word)}"]


def explain_decoding(code: LinearCode | Crc, word: Bits) -> list[str]:
    if isinstance(code, Crc):
        return _crc_check(code, word)
    result = code.decode(word)
    flips = code.flipped(result.syndrome)
    lines = [f"Received r = {to_text(word)}, r0 first. Syndrome bit j adds up, modulo 2, what row j of H marks:"]
    odd = inverted_checks(code)
    lines += [_equation(f"s{j}", "r", row, word, int(odd[j])) for j, row in enumerate(code.H)]
    if code.grid:
        lines += ["As a grid, with the parities at the right and below:", *_grid(code.grid, word, result.syndrome)]
    if result.status == Status.CLEAN:
        lines.append("The syndrome is zero, so r is a codeword.")
    else:
        if code.bch and code.promise.by_weight and 2 <= code.corrects <= code.bch.t:
            lines += _bch_working(code.bch, word ^ code.offset)
        lines += _repair(code, to_text(result.syndrome), flips)
    if flips:
        lines.append(f"Repaired c = {to_text(code.encode(result.data))}")
    undone = ", with the code's inversions undone" * bool(code.offset[list(code.data_positions)].any())
    return [*lines, f"Data d = {to_text(result.data)}{undone}"]


def _repair(code: LinearCode, syndrome: str, flips: list[int]) -> list[str]:
    promise = code.promise
    if not flips:
        return [f"The syndrome {syndrome} is not zero, and {_no_match(promise)}: the word is uncorrectable."]
    if len(flips) == 1:
        return [f"The syndrome {syndrome} is column {flips[0]} of H, so flip r{flips[0]}."]
    short = len(flips) * len(syndrome) <= _MOST_TERMS**2
    columns = " + ".join(to_text(code.H[:, flip]) for flip in flips) + "," if short else "the sum of"
    lines = [f"The syndrome {syndrome} is {columns} columns {flips} of H, so flip those bits."]
    if promise.symbol > 1:
        symbol, width = flips[0] // promise.symbol, promise.symbol
        lines.append(f"They lie in symbol {symbol}: bits {symbol * width} to {min(code.n, (symbol + 1) * width) - 1}.")
    elif promise.burst > 1:
        lines.append(f"They lie within {promise.burst} neighbouring bits.")
    return lines


def _no_match(promise: Promise) -> str:
    if not promise.by_weight:
        return f"no sum of H's columns {promise.reach} makes it"
    reasons = ("this decoder corrects nothing", "it is no column of H")
    return reasons[promise.corrects] if promise.corrects < 2 else f"no {promise.corrects} or fewer columns of H make it"


def _bch_working(bch: Bch, word: Bits) -> list[str]:
    """`word` has had the code's inversions undone."""
    field, last = bch.field, bch.length - 1

    def element(value: int) -> str:
        return f"a^{field.log[value]}" if value > 1 else str(value)

    sums = [
        gf2.to_int(np.bitwise_xor.reduce(bch.sums(j) & word[: bch.length], axis=1)) for j in range(1, 2 * bch.t + 1)
    ]
    lines = [
        f"In GF(2^{field.m}), with {polynomial.to_text(field.modulus).replace('x', 'a')} = 0, bit i has the locator"
        f" a^({last} - i). Sj adds up the j-th powers of those of the ones:",
        "  " + ", ".join(f"S{j} = {element(value)}" for j, value in enumerate(sums, start=1)),
    ]
    locators, (degree,) = locator_polynomials(field, np.array(sums, np.uint16)[:, None])
    if degree > bch.t:
        return [*lines, f"Berlekamp and Massey's method finds no locator polynomial of degree {bch.t} or less."]
    terms = [(power, value) for power, value in enumerate(locators[:, 0].tolist()) if value]
    values = np.bitwise_xor.reduce(
        [field.exp[(field.log[value] + power * np.arange(-last, 1)) % field.order] for power, value in terms]
    )
    written = " + ".join(
        f"{element(value)} {polynomial.to_text(1 << power)}" if power else "1" for power, value in terms
    )
    roots = np.flatnonzero(values == 0).tolist()
    lines.append(f"The locator polynomial is {written}, for {degree} error{'s' * int(degree != 1)}.")
    lines.append(f"It is zero at the inverse of the locator of {f'each of bits {roots}' if roots else 'no bit'}.")
    return lines + [f"The whole word's parity shows an {('even', 'odd')[word.sum() % 2]} number of errors."] * bch.even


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
