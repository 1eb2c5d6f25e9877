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


def _quick(positions: list[int]) -> list[int] | slice:
    """numpy fills a slice of columns many times faster than a list of them."""
    run = range(positions[0], positions[0] + len(positions))
    return slice(run.start, run.stop) if positions == list(run) else positions


def from_checks(
    name: str,
    checks: Bits,
    *,
    data_at: Sequence[int] | None = None,
    check_at: Sequence[int] | None = None,
    inverted: int = 0,
    distance: int | None = None,
) -> LinearCode:
    """A systematic code in which data bit i enters check j where `checks[i, j]` is set. By default data is low."""
    k, r = checks.shape
    data_at, check_at = list(data_at or range(k)), list(check_at or range(k, k + r))
    generator, parity_check = np.zeros((k, k + r), np.uint8), np.zeros((r, k + r), np.uint8)
    generator[range(k), data_at] = parity_check[range(r), check_at] = 1
    generator[:, _quick(check_at)], parity_check[:, _quick(data_at)] = checks, gf2.transposed(checks)
    offset = np.zeros(k + r, np.uint8)
    offset[check_at] = gf2.from_int(inverted, r)
    return LinearCode(name, generator, parity_check, offset, tuple(data_at), distance)


def parity(k: int) -> LinearCode:
    check_size(k)
    return from_checks(f"parity:{k}", np.ones((k, 1), np.uint8), distance=2)


def _hamming_columns(k: int) -> list[int]:
    check_size(k)
    return list(islice((column for column in count(3) if column & column - 1), k))


def _with_overall_parity(checks: Bits) -> Bits:
    return np.column_stack([checks, (checks.sum(axis=1) + 1) % 2]).astype(np.uint8)


def hamming(k: int, *, positional: bool = False, extended: bool = False) -> LinearCode:
    columns = _hamming_columns(k)
    r = columns[-1].bit_length()
    checks = gf2.from_ints(columns, r)
    return from_checks(
        f"hamming:{k}" + ",positional" * positional + ",extended" * extended,
        _with_overall_parity(checks) if extended else checks,
        data_at=[column - 1 for column in columns] if positional else None,
        check_at=[(1 << j) - 1 for j in range(r)] + [k + r] * extended if positional else None,
        distance=3 + extended,
    )


def litex(k: int) -> LinearCode:
    """Bit 0 is the overall parity, and bit p is Hamming position p."""
    columns = _hamming_columns(k)
    r = columns[-1].bit_length()
    checks = _with_overall_parity(gf2.from_ints(columns, r))
    return from_checks(f"litex:{k}", checks, data_at=columns, check_at=[1 << j for j in range(r)] + [0], distance=4)


def secded(k: int, *, inverted: bool = False) -> LinearCode:
    """Odd-weight columns, taken in an order that gives small and shallow LUT circuits.

    Up to eight checks, the lightest columns come first, which keeps the XOR trees quick. Within one weight
    they come in whole classes, by the weight of each half, so that "is a column" takes two LUT levels. With more
    checks such a test of weight is slow, and the columns come in numerical order: it is then a comparison.
    """
    r = _hamming_columns(k)[-1].bit_length() + 1

    def by_class(column: int) -> tuple[int, ...]:
        high, low = divmod(column, 1 << r // 2)
        return column.bit_count(), low == 0, min(low.bit_count(), high.bit_count()), high.bit_count(), column

    odd = [column for column in range(1 << r) if column.bit_count() % 2 and column & column - 1]
    columns = (sorted(odd, key=by_class) if r <= 8 else odd)[:k]
    plain = from_checks(f"secded:{k}", gf2.from_ints(columns, r), distance=4)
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
    check_range("the number of copies", n, 2, MAX_COPIES)
    return replace(from_checks(f"repetition:{n}", np.ones((1, n - 1), np.uint8), distance=n), repeats=True)


def _remainders(generator: int, k: int) -> Bits:
    r = generator.bit_length() - 1
    check_size(k, r)
    return gf2.from_ints(polynomial.powers_of_x(generator, r + k)[r:], r)[::-1, ::-1]


def cyclic(generator: int, k: int) -> LinearCode:
    """The message, highest power first, and then the remainder of message * x^r by `generator`."""
    plain = from_checks(f"cyclic:{generator:b},{k}", _remainders(generator, k))
    return replace(plain, bch=find_bch(generator, plain.n))


def bch_design(k: int, t: int) -> tuple[Field, set[int]]:
    """The least field that has room for `k` data bits and the checks for `t` errors, and the generator's roots."""
    designs = ((over, bch_roots(over, t)) for over in map(field, BCH_DEGREES))
    return next((over, roots) for over, roots in designs if k + len(roots) <= over.order)


def bch(k: int, t: int = 2, *, extended: bool = False) -> LinearCode:
    """The cyclic code whose generator has the roots alpha to alpha^2t, in the least field that fits."""
    check_size(k)
    check_range("t", t, 1, MAX_BCH_ERRORS)
    over, roots = bch_design(k, t)
    checks, structure = _remainders(over.with_roots(roots), k), Bch(over, t, k + len(roots), extended)
    name = f"bch:{k}" + f",t={t}" * (t != 2) + ",extended" * extended
    plain = from_checks(name, _with_overall_parity(checks) if extended else checks)
    made = replace(replace(plain, bch=structure, _least_distance=structure.distance).correcting(t), name=name)
    return made if made.distance_is_exact or not _miscorrects(made) else replace(made, _known_distance=made.distance)


def _miscorrects(code: LinearCode) -> bool:
    """Whether some errors just past the promise are miscorrected, which shows a codeword of the designed distance."""
    errors = next(Flips(code.n, code.detects + 1).positions(_TRIED_ERRORS))
    return bool((code.locator(summed(packed_columns(code.H), errors))[0] == Status.CORRECTED).any())


def chipkill(k: int, width: int, *, extended: bool = False) -> LinearCode:
    """Corrects any error in one aligned group of `width` bits; extended, it also flags any in two."""
    plain = from_checks(f"chipkill:{k},x{width}" + ",extended" * extended, chipkill_checks(k, width, extended=extended))
    return replace(plain, _promise=Promise(plain.n, 1, 1 + extended, symbol=width), _least_distance=3 + extended)


def daec(k: int) -> LinearCode:
    """Corrects one flip or two neighbouring flips, and flags every other pair."""
    plain = LinearCode.from_parity_check(daec_parity_check(k), name=f"daec:{k}")
    return replace(plain, _promise=Promise(plain.n, 1, 2, burst=2), _least_distance=4)
