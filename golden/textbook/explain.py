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

_MOST_TERMS = 12  # a longer sum or list is cut short
_MOST_BITS = 512  # in a long division


def explain_encoding(code: LinearCode | Crc, data: Bits) -> list[str]:
    """Return the working by which the data becomes its codeword, or its frame."""
    if isinstance(code, Crc):
        return _crc_encoding(code, data)
    word = code.encode(data)
    lines = [
        f"Data d = {to_text(data)}, d0 first. Codeword bit j adds up, modulo 2, the data that column j of G marks:"
    ]
    copied = [at for at in code.data_positions if code.recovery is None and not code.offset[at]]
    if copied:
        places = [f"c{position}" for position in copied[:_MOST_TERMS]]
        if len(copied) > _MOST_TERMS:
            places.append("...")
        verb = "are" if len(copied) > 1 else "is"
        lines.append(f"  {', '.join(places)} {verb} the data itself")
    for j in gf2.complement(copied, code.n):
        lines.append(_equation(f"c{j}", "d", code.G[:, j], data, inverted=bool(code.offset[j])))
    if code.grid:
        lines.append(f"Each row and each column has {parity_kept(code)}:")
        lines += _grid(code.grid, word, failing=np.zeros(len(code.H), np.uint8))
    lines.append(f"Codeword c = {to_text(word)}")
    return lines


def explain_decoding(code: LinearCode | Crc, word: Bits) -> list[str]:
    """Return the working by which a received word is decoded, or a frame is checked."""
    if isinstance(code, Crc):
        return _crc_check(code, word)
    result = code.decode(word)
    flips = code.flipped(result.syndrome)
    lines = [f"Received r = {to_text(word)}, r0 first. Syndrome bit j adds up, modulo 2, what row j of H marks:"]
    odd = inverted_checks(code)
    lines += [_equation(f"s{j}", "r", row, word, inverted=bool(odd[j])) for j, row in enumerate(code.H)]
    if code.grid:
        lines.append("As a grid, with the parities at the right and below:")
        lines += _grid(code.grid, word, failing=result.syndrome)
    if result.status == Status.CLEAN:
        lines.append("The syndrome is zero, so r is a codeword.")
    else:
        if code.bch and code.promise.by_weight and 2 <= code.corrects <= code.bch.t:
            lines += _bch_working(code.bch, word ^ code.offset)
        lines += _repair(code, to_text(result.syndrome), flips)
    if flips:
        lines.append(f"Repaired c = {to_text(code.encode(result.data))}")
    is_data_inverted = code.offset[list(code.data_positions)].any()
    undone = ", with the code's inversions undone" if is_data_inverted else ""
    lines.append(f"Data d = {to_text(result.data)}{undone}")
    return lines


def _equation(left: str, letter: str, row: Bits, values: Bits, *, inverted: bool) -> str:
    """Return a line such as `c4 = d0 + d1 + d3 = 1 + 0 + 1 = 0`, for the sum of the values that the row marks."""
    terms = np.flatnonzero(row)
    names = [f"{letter}{term}" for term in terms]
    numbers = values[terms].tolist()
    if inverted:
        names.append("1")
        numbers.append(1)
    if len(names) > _MOST_TERMS:
        working = f"{' + '.join(names[:4])} + ... + {names[-1]} ({len(names)} terms, {sum(numbers)} of them 1)"
    elif names:
        working = f"{' + '.join(names)} = {' + '.join(map(str, numbers))}"
    else:
        working = "0 = 0"
    return f"  {left} = {working} = {sum(numbers) % 2}"


def _spaced(bits: Bits) -> str:
    return " ".join(to_text(bits))


def _grid(grid: Grid, word: Bits, *, failing: Bits) -> list[str]:
    """Draw a word of a rectangular code as its grid, and point at the rows and the columns that fail."""
    rows, columns = grid.rows, grid.columns
    k = rows * columns
    lines = []
    for row in range(rows):
        data = word[row * columns : (row + 1) * columns]
        pointer = f"  <- row {row} fails" if failing[row] else ""
        lines.append(f"  {_spaced(data)} | {word[k + row]}{pointer}")
    lines.append("  " + "--" * columns + "+")
    lines.append("  " + _spaced(word[k + rows :]))
    failing_columns = np.flatnonzero(failing[rows:]).tolist()
    if failing_columns:
        pointers = _spaced(failing[rows:]).replace("0", " ").replace("1", "^")
        numbers = ", ".join(map(str, failing_columns))
        verdict = f"columns {numbers} fail" if len(failing_columns) > 1 else f"column {numbers} fails"
        lines.append(f"  {pointers}      {verdict}")
    return lines


def _repair(code: LinearCode, syndrome: str, flips: list[int]) -> list[str]:
    """Say which columns of H add up to a syndrome that is not zero, or that none do."""
    promise = code.promise
    if not flips:
        return [f"The syndrome {syndrome} is not zero, and {_no_match(promise)}: the word is uncorrectable."]
    if len(flips) == 1:
        return [f"The syndrome {syndrome} is column {flips[0]} of H, so flip r{flips[0]}."]
    is_short = len(flips) * len(syndrome) <= _MOST_TERMS**2
    working = " + ".join(to_text(code.H[:, flip]) for flip in flips) + "," if is_short else "the sum of"
    lines = [f"The syndrome {syndrome} is {working} columns {flips} of H, so flip those bits."]
    if promise.symbol > 1:
        symbol = flips[0] // promise.symbol
        first = symbol * promise.symbol
        last = min(code.n, first + promise.symbol) - 1
        lines.append(f"They lie in symbol {symbol}: bits {first} to {last}.")
    elif promise.burst > 1:
        lines.append(f"They lie within {promise.burst} neighbouring bits.")
    return lines


def _no_match(promise: Promise) -> str:
    if not promise.by_weight:
        return f"no sum of H's columns {promise.reach} makes it"
    if promise.corrects == 0:
        return "this decoder corrects nothing"
    if promise.corrects == 1:
        return "it is no column of H"
    return f"no {promise.corrects} or fewer columns of H make it"


def _bch_working(bch: Bch, word: Bits) -> list[str]:
    """Show a word's power sums, its error locator polynomial and that one's roots. Its inversions have been undone."""
    field = bch.field
    last = bch.length - 1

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
    written = [f"{element(value)} {polynomial.to_text(1 << power)}" if power else "1" for power, value in terms]
    noun = "error" if degree == 1 else "errors"
    lines.append(f"The locator polynomial is {' + '.join(written)}, for {degree} {noun}.")

    inverse_locators = np.arange(-last, 1)  # the exponent of a for each bit
    term_values = [field.exp[(field.log[value] + power * inverse_locators) % field.order] for power, value in terms]
    roots = np.flatnonzero(np.bitwise_xor.reduce(term_values) == 0).tolist()
    bits = f"each of bits {roots}" if roots else "no bit"
    lines.append(f"It is zero at the inverse of the locator of {bits}.")
    if bch.even:
        parity = "odd" if word.sum() % 2 else "even"
        lines.append(f"The whole word's parity shows an {parity} number of errors.")
    return lines


def _generator(crc: Crc) -> str:
    return f"{crc.generator:b} ({polynomial.to_text(crc.generator)})"


def _crc_encoding(crc: Crc, message: Bits) -> list[str]:
    sequence = to_text(crc.encode(message)[len(message) :])
    lines = [f"Add {crc.width} zeros to the message, and divide by {_generator(crc)}:"]
    lines += _division(crc, message, np.zeros(crc.width, np.uint8))
    if crc.xorout:
        lines.append(f"The final XOR with {crc.xorout:#x} inverts bits of the remainder.")
    lines.append(f"The message is followed by {sequence}.")
    return lines


def _crc_check(crc: Crc, frame: Bits) -> list[str]:
    result = crc.decode(frame)
    tail = frame[len(result.data) :]
    lines = []
    if crc.xorout:
        mask = gf2.from_int(crc.xorout, crc.width)
        tail = tail ^ (mask if crc.refout else mask[::-1])
        lines.append(f"Undo the final XOR: the last {crc.width} bits become {to_text(tail)}.")
    lines.append(f"Divide the frame by {_generator(crc)}:")
    lines += _division(crc, result.data, tail)
    verdict = "not zero: the frame is damaged" if result.syndrome.any() else "zero: no error is detected"
    lines.append(f"The remainder is {verdict}.")
    return lines


def _division(crc: Crc, message: Bits, tail: Bits) -> list[str]:
    """Lay out the long division of a message and the `width` bits after it by the generator."""
    length = len(message) + crc.width
    if length > _MOST_BITS:
        raise InputError(f"a long division of {length} bits is past the limit of {_MOST_BITS} for --explain")
    rest = gf2.to_int(np.concatenate([message, tail])[::-1])
    lines = [f"  {rest:0{length}b}"]
    if crc.init:
        rest ^= crc.init << len(message)
        lines += [f"  {crc.init:0{crc.width}b}  (the start value)", f"  {'-' * crc.width}", f"  {rest:0{length}b}"]
    while rest.bit_length() > crc.width:
        shift = rest.bit_length() - crc.width - 1
        indent = " " * (2 + length - rest.bit_length())
        rest ^= crc.generator << shift
        lines += [
            f"{indent}{crc.generator:b}",
            indent + "-" * (crc.width + 1),
            f"{indent} {rest:0{crc.width + shift}b}",
        ]
    remainder = f"{rest:0{crc.width}b}"
    lines.append(f"  {remainder:>{length}}  remainder")
    return lines
