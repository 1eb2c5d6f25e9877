"""The matrices of the named families. They are storage formats: a change here needs a new name."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, islice

import numpy as np

from .. import gf2, polynomial
from ..errors import InputError, check_range
from ..gf2 import Bits
from .chipkill import chipkill_checks
from .daec import daec_parity_check
from .field import Field, field
from .linear import LinearCode, Status, check_size
from .patterns import Flips
from .promise import Promise
from .structure import BCH_DEGREES, MAX_BCH_ERRORS, Bch, bch_roots, find_bch
from .syndromes import packed_columns, summed

MAX_COPIES = 1023
_TRIED_ERRORS = 4096


def _as_index(positions: list[int]) -> list[int] | slice:
    """Return the positions as a slice if they are consecutive, since numpy fills that many times faster."""
    run = range(positions[0], positions[0] + len(positions))
    return slice(run.start, run.stop) if positions == list(run) else positions


def _with_flags(name: str, **flags: bool) -> str:
    """Return the name, followed by each of the flags that is set."""
    return ",".join([name, *(flag for flag, is_set in flags.items() if is_set)])


def from_checks(
    name: str,
    checks: Bits,
    *,
    data_at: Sequence[int] | None = None,
    check_at: Sequence[int] | None = None,
    inverted: int = 0,
    distance: int | None = None,
) -> LinearCode:
    """Return the systematic code in which data bit i enters check j wherever `checks[i, j]` is set.

    `data_at` and `check_at` give the bits' places in the codeword. By default the data is low: G = [I | checks].
    Check j is inverted if bit j of `inverted` is set.
    """
    k, r = checks.shape
    n = k + r
    data_at = list(data_at or range(k))
    check_at = list(check_at or range(k, n))
    generator = np.zeros((k, n), np.uint8)
    generator[range(k), data_at] = 1
    generator[:, _as_index(check_at)] = checks
    parity_check = np.zeros((r, n), np.uint8)
    parity_check[range(r), check_at] = 1
    parity_check[:, _as_index(data_at)] = gf2.transposed(checks)
    offset = np.zeros(n, np.uint8)
    offset[check_at] = gf2.from_int(inverted, r)
    return LinearCode(name, generator, parity_check, offset, tuple(data_at), distance)


def parity(k: int) -> LinearCode:
    """Return the code that adds one bit of even parity."""
    check_size(k)
    return from_checks(f"parity:{k}", np.ones((k, 1), np.uint8), distance=2)


def _hamming_columns(k: int) -> list[int]:
    """Return the data bits' columns of H, which are the first `k` numbers that are not powers of two."""
    check_size(k)
    return list(islice((column for column in count(3) if column.bit_count() > 1), k))


def _with_overall_parity(checks: Bits) -> Bits:
    """Add a check that gives every codeword even weight. A data bit enters it if it enters an even number of others."""
    return np.column_stack([checks, (checks.sum(axis=1) + 1) % 2]).astype(np.uint8)


def hamming(k: int, *, positional: bool = False, extended: bool = False) -> LinearCode:
    """Return the Hamming code for `k` data bits, shortened if need be. `extended` adds an overall parity bit.

    With `positional`, the bits are in Hamming's own order, in which a syndrome is a position that counts from 1.
    """
    columns = _hamming_columns(k)
    r = columns[-1].bit_length()
    checks = gf2.from_ints(columns, r)
    if extended:
        checks = _with_overall_parity(checks)
    name = _with_flags(f"hamming:{k}", positional=positional, extended=extended)
    distance = 4 if extended else 3
    if not positional:
        return from_checks(name, checks, distance=distance)
    data_at = [column - 1 for column in columns]
    check_at = [(1 << j) - 1 for j in range(r)]
    if extended:
        check_at.append(k + r)
    return from_checks(name, checks, data_at=data_at, check_at=check_at, distance=distance)


def litex(k: int) -> LinearCode:
    """Return LiteX's extended Hamming code, in which bit 0 is the overall parity and bit p is Hamming position p."""
    columns = _hamming_columns(k)
    r = columns[-1].bit_length()
    checks = _with_overall_parity(gf2.from_ints(columns, r))
    return from_checks(f"litex:{k}", checks, data_at=columns, check_at=[1 << j for j in range(r)] + [0], distance=4)


def secded(k: int, *, inverted: bool = False) -> LinearCode:
    """Return a SEC-DED code with Hsiao's odd-weight columns, in an order that gives small and shallow LUT circuits.

    Up to eight checks, the lightest columns come first, which keeps the XOR trees quick. Within one weight
    they come in whole classes, by the weight of each half, so that "is a column" takes two LUT levels. With more
    checks such a test of weight is slow, and the columns come in numerical order: it is then a comparison.

    With `inverted`, some checks are inverted so that the all-zero word and the all-one word are both uncorrectable.
    """
    r = _hamming_columns(k)[-1].bit_length() + 1

    def by_class(column: int) -> tuple[int, ...]:
        high, low = divmod(column, 1 << (r // 2))
        return column.bit_count(), low == 0, min(low.bit_count(), high.bit_count()), high.bit_count(), column

    columns = [column for column in range(1 << r) if column.bit_count() % 2 and column.bit_count() > 1]
    if r <= 8:
        columns.sort(key=by_class)
    plain = from_checks(f"secded:{k}", gf2.from_ints(columns[:k], r), distance=4)
    if not inverted:
        return plain
    # An all-zero word has the syndrome `mask`, and an all-one word `mask ^ all_ones`.
    accepted = {0, *gf2.to_ints(plain.H.T)}
    all_ones = gf2.to_int(plain.H.sum(axis=1) % 2)
    for mask in range(1 << r):
        if mask not in accepted and mask ^ all_ones not in accepted:
            return plain.with_inverted_bits(gf2.from_int(mask << k, k + r))
    raise InputError(
        f"no choice of inverted checks makes both the all-zero and the all-one word of secded:{k} uncorrectable;"
        f" use secded:{k} or another width"
    )


def repetition(n: int) -> LinearCode:
    """Return the code that sends one data bit `n` times."""
    check_range("the number of copies", n, 2, MAX_COPIES)
    code = from_checks(f"repetition:{n}", np.ones((1, n - 1), np.uint8), distance=n)
    return replace(code, repeats=True)


def _cyclic_checks(generator: int, k: int) -> Bits:
    """Return the checks of a cyclic code. Row i is x^(n - 1 - i) modulo the generator, highest power first."""
    r = generator.bit_length() - 1
    check_size(k, r)
    remainders = polynomial.powers_of_x(generator, r + k)[r:]
    return gf2.from_ints(remainders, r)[::-1, ::-1]


def cyclic(generator: int, k: int) -> LinearCode:
    """Return the cyclic code that has this generator polynomial, of degree r, shortened to `k` data bits.

    A codeword is the message, highest power first, and then the remainder of message * x^r by the generator.
    """
    code = from_checks(f"cyclic:{generator:b},{k}", _cyclic_checks(generator, k))
    return replace(code, bch=find_bch(generator, code.n))


def bch_design(k: int, t: int) -> tuple[Field, set[int]]:
    """Return the least field with room for `k` data bits and the checks for `t` errors, and the generator's roots."""
    designs = ((gf, bch_roots(gf, t)) for gf in map(field, BCH_DEGREES))
    return next((gf, roots) for gf, roots in designs if k + len(roots) <= gf.order)


def bch(k: int, t: int = 2, *, extended: bool = False) -> LinearCode:
    """Return the cyclic code whose generator has the roots alpha to alpha^2t, in the least field that fits."""
    check_size(k)
    check_range("t", t, 1, MAX_BCH_ERRORS)
    gf, roots = bch_design(k, t)
    checks = _cyclic_checks(gf.with_roots(roots), k)
    if extended:
        checks = _with_overall_parity(checks)
    name = _with_flags(f"bch:{k}" if t == 2 else f"bch:{k},t={t}", extended=extended)
    structure = Bch(gf, t, k + len(roots), extended)
    code = replace(from_checks(name, checks), bch=structure, _least_distance=structure.distance)
    code = replace(code.correcting(t), name=name)  # the decoder corrects t, even if the true distance allows more
    if not code.distance_is_exact and _miscorrects(code):
        return replace(code, _known_distance=code.distance)
    return code


def _miscorrects(code: LinearCode) -> bool:
    """Return whether some error just past the promise is miscorrected, which shows the distance's bound to be exact."""
    errors = next(Flips(code.n, code.detects + 1).positions(_TRIED_ERRORS))
    status, _ = code.locator(summed(packed_columns(code.H), errors))
    return bool((status == Status.CORRECTED).any())


def chipkill(k: int, width: int, *, extended: bool = False) -> LinearCode:
    """Return a code that corrects any error in one aligned group of `width` bits. Extended, it flags any in two."""
    name = _with_flags(f"chipkill:{k},x{width}", extended=extended)
    code = from_checks(name, chipkill_checks(k, width, extended=extended))
    promise = Promise(code.n, corrects=1, detects=2 if extended else 1, symbol=width)
    return replace(code, _promise=promise, _least_distance=4 if extended else 3)


def daec(k: int) -> LinearCode:
    """Return a code that corrects one flip or two neighbouring flips, and flags every other pair."""
    code = LinearCode.from_parity_check(daec_parity_check(k), name=f"daec:{k}")
    return replace(code, _promise=Promise(code.n, corrects=1, detects=2, burst=2), _least_distance=4)
