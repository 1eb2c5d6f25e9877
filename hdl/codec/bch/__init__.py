"""Correct two errors of a BCH code by algebra.

Each position of the word has a *locator*, which is an element of the code's field. The received word gives S1, the sum
of the errors' locators, and S3, the sum of their cubes. So the locators are the roots of S1 X^2 + S1^2 X = S1^3 + S3.
With one error, the second root is 0, which is no position.

A short code tries every position at once (`chien.py`), which is the quicker way. A long one solves the equation
(`solving.py`), which is the smaller. Either flips bits only if both roots are positions or 0. A code whose words all
have even parity then checks that the parity agrees with the number of errors, and so detects three.
"""

from collections.abc import Sequence

from ....golden import LinearCode
from ...logic.network import Cube, Network
from ..parts import Decoding, repair
from .chien import by_chien_search
from .solving import by_solving
from .sums import PowerSums, Roots

MAX_DEGREE = 10
_MAX_SEARCHED_DEGREE = 7


def suits(code: LinearCode) -> bool:
    """Return whether the code corrects two errors, and S1, S3 and perhaps the parity are all of its checks."""
    bch = code.bch
    if bch is None or not code.promise.by_weight or code.promise.corrects != 2:
        return False
    parity_checks = 1 if bch.even else 0
    return bch.t == 2 and bch.field.m <= MAX_DEGREE and len(code.H) == 2 * bch.field.m + parity_checks


def by_roots(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    sums = PowerSums(network, code)
    is_short = network.has_luts and sums.field.m <= _MAX_SEARCHED_DEGREE
    roots = by_chien_search(sums) if is_short else by_solving(sums)

    # An extended code has one more bit, for the parity. It comes after those that have locators.
    extra_position = len(sums.locators)
    extra_flips: list[Cube] = []
    if sums.odd is not None:
        with network.making("flags"):
            roots, extra_flips = _check_parity(network, roots, sums.odd, has_extra_bit=code.n > extra_position)

    with network.making("match"):
        flips = roots.flips([position for position in positions if position < extra_position], roots.accepted)
        flips[extra_position] = extra_flips
        bits = [repair(network, position, flips[position]) for position in positions]
    return Decoding(bits, sums.syndrome(), roots.corrected, roots.uncorrectable)


def _check_parity(network: Network, roots: Roots, odd: int, *, has_extra_bit: bool) -> tuple[Roots, list[Cube]]:
    """Return the roots with flags that allow for the word's parity, and the cubes that flip the extra bit.

    Two errors leave the parity even, and one leaves it odd, unless a bit with no locator is flipped too.
    """
    odd_with_no_errors: Cube = ((roots.corrected, 0), (roots.uncorrectable, 0), (odd, 1))
    even_with_one_error: Cube = ((roots.corrected, 1), (roots.single, 1), (odd, 0))
    odd_with_two_errors: Cube = ((roots.corrected, 1), (roots.single, 0), (odd, 1))
    if has_extra_bit:
        extra_flips = [odd_with_no_errors, even_with_one_error]
        too_many = [odd_with_two_errors]
    else:
        extra_flips = []
        too_many = [odd_with_two_errors, odd_with_no_errors, even_with_one_error]

    roots_stand = network.any_of([((roots.corrected, 0),), *too_many], invert=1)
    accepted: list[Cube] = [((roots_stand, 1),)]
    corrected = network.any_of(accepted + extra_flips)
    uncorrectable = network.any_of([((roots.uncorrectable, 1),), *too_many])
    return roots._replace(corrected=corrected, uncorrectable=uncorrectable, accepted=accepted), extra_flips
