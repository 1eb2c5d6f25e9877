"""Decode single errors as `table.py` does, but spend LUTs so that the exact flags come sooner.

The data is ready two levels after the syndrome. So are the flags, if four tests can tell clean, corrected and
uncorrectable syndromes apart. If not, four tests may still tell whether a syndrome is a column of H, and one more level
deals with parity and with zero. The parity, and any other XOR that a test reads, is computed beside the syndrome.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...golden import LinearCode, gf2
from ..logic.classifying import MAX_CHECKS, FormTest, classify
from ..logic.network import Cube, Network
from ..logic.recognition import plan_matches
from ..logic.sharing import least_depth
from .parts import Decoding, Flags, failed_checks
from .table import by_table, repaired_bits

_ZERO = 1  # the set of syndromes that holds only zero


class _Plan(NamedTuple):
    tests: tuple[FormTest, ...]
    odd: FormTest | None  # passed by every column of H
    settles_flags: bool  # or else only whether a syndrome that is odd, and not zero, is a column


def suits(code: LinearCode) -> bool:
    return 2 < len(code.H) <= MAX_CHECKS


def by_fast_table(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    rows = gf2.to_ints(code.H)
    columns = gf2.to_ints(code.H.T)
    plan = _plan(rows, columns, network.lut)
    if plan is None:
        return by_table(network, code, positions)

    bits_alone = [1 << bit for bit in range(len(rows))]
    parity = plan.odd.forms if plan.odd else ()
    prompt = dict.fromkeys([*bits_alone, *(form for test in plan.tests if test != plan.odd for form in test.forms)])
    late = [form for form in parity if form not in prompt]  # no LUT reads it but those of the last levels
    forms = [*prompt, *late]
    with network.making("syndrome"):
        sums = failed_checks(network, code, [gf2.sum_of(rows, form) for form in forms], late_rows=len(late))
    syndrome = sums[: len(rows)]

    matches = plan_matches([columns[position] for position in positions], len(rows), network.width, network.width - 1)
    bits = repaired_bits(network, syndrome, matches, columns, positions)
    with network.making("flags"):
        flags = _flags(network, plan, dict(zip(forms, sums, strict=True)), syndrome, set(columns))
    return Decoding(bits, syndrome, *flags)


def _plan(rows: list[int], columns: list[int], lut: int) -> _Plan | None:
    """Return the tests from which the flags are made, or None if four are not enough."""
    checks = len(rows)
    syndromes = range(1, 1 << checks)
    weights = {form: gf2.sum_of(rows, form).bit_count() for form in syndromes}
    most = lut ** least_depth(
        max(row.bit_count() for row in rows), lut
    )  # terms of a sum that is as soon as the syndrome
    prices = {form: weight for form, weight in weights.items() if form.bit_count() > 1 and 0 < weight <= most}
    odd = next((FormTest((form,), frozenset([1])) for form in weights if weights[form] == len(columns)), None)

    corrected = sum(1 << column for column in set(columns))
    uncorrectable = sum(1 << syndrome for syndrome in syndromes) & ~corrected
    if tests := classify([_ZERO, corrected, uncorrectable], checks, lut, prices, [odd] if odd else []):
        return _Plan(tests, odd, settles_flags=True)
    if odd:
        uncorrectable &= sum(1 << syndrome for syndrome in syndromes if odd.passes(syndrome))
    if tests := classify([corrected, uncorrectable], checks, lut, prices):
        return _Plan(tests, odd, settles_flags=False)
    return None


def _flags(network: Network, plan: _Plan, sums: dict[int, int], syndrome: list[int], columns: set[int]) -> Flags:
    """Return the flags. `sums` has the signal of each form."""

    def built(test: FormTest) -> int:
        return network.table([sums[form] for form in test.forms], test.ones)

    def true_for(wanted: Callable[[int], bool]) -> int:
        """One LUT of the tests, which is set in each cell that has such a syndrome."""
        cells = {
            sum(test.passes(value) << place for place, test in enumerate(plan.tests))
            for value in range(1 << len(syndrome))
            if wanted(value)
        }
        return network.table([built(test) for test in plan.tests], cells)

    listed = true_for(lambda value: value in columns)
    if plan.settles_flags:
        return Flags(listed, true_for(lambda value: value != 0 and value not in columns))

    room = network.width - 2
    zero: Cube = network.narrow(tuple((bit, 0) for bit in syndrome), room)
    if plan.odd:
        odd = built(plan.odd)
        corrected = network.gate(cubes=[((odd, 1), (listed, 1))])
        return Flags(corrected, network.gate(cubes=[((odd, 1), (listed, 1)), zero], invert=1))
    corrected = network.gate(cubes=[((listed, 0),), zero], invert=1)
    return Flags(corrected, network.gate(cubes=[((listed, 1),), zero], invert=1))
