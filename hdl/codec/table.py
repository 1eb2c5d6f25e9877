"""Decode any code by comparing its syndrome with that of each correctable error.

At most one comparison matches, and it flips the bits of its error. A non-zero syndrome with no match is uncorrectable.

A code that corrects single errors, such as SECDED, has one comparison for each column of H, and gets more care. Its
comparisons share a first decoding of the syndrome's parts, and its flags are made straight from the syndrome, since an
OR of all the matches would be the decoder's longest path.
"""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import xor

from ...golden import LinearCode, gf2
from ..logic.flags import plan_flags
from ..logic.linear import multiply
from ..logic.network import CELLS, UNLIMITED, Cube, Network, equals
from ..logic.recognition import Condition, among, build_matches, by_halves, field, plan_matches, tests_of
from .parts import Decoding, Flags, repair, syndrome_of


def by_table(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    columns = gf2.to_ints(code.H.T)
    if code.promise.corrects == 1 and network.lut == CELLS:
        return _single_errors_in_cells(network, code, columns, positions)
    if code.promise.corrects == 1 and network.has_luts:
        return _single_errors_in_luts(network, code, columns, positions)
    return _any_errors(network, code, columns, positions)


def _any_errors(network: Network, code: LinearCode, columns: list[int], positions: Sequence[int]) -> Decoding:
    """Decode with one comparison for each correctable error."""
    errors: dict[int, tuple[int, ...]] = {}  # the flipped positions, by their syndrome
    for weight in range(1, code.promise.corrects + 1):
        for error in combinations(range(code.n), weight):
            errors[reduce(xor, (columns[position] for position in error))] = error

    syndrome = syndrome_of(network, code)
    with network.making("match"):
        if network.lut == UNLIMITED:
            cubes = {value: equals(syndrome, value) for value in errors}
        else:
            plan = plan_matches(errors, len(syndrome), network.width, network.width)
            cubes = build_matches(network, syndrome, plan)
        matches = [network.any_of([cubes[value]]) for value in errors]

    # At most one syndrome matches, so XOR serves as OR, and the optimiser can share it. Each repaired bit is a row
    # of a matrix over the matches and the received bits, and `corrected` is one more.
    rows = {position: 1 << (len(matches) + index) for index, position in enumerate(positions)}
    for index, error in enumerate(errors.values()):
        for position in rows.keys() & error:
            rows[position] |= 1 << index
    any_match = (1 << len(matches)) - 1
    with network.making("repair"):
        *bits, corrected = multiply(network, [*rows.values(), any_match], [*matches, *positions])
    with network.making("flags"):
        uncorrectable = network.gate(cubes=[((network.any_set(syndrome), 1), (corrected, 0))])
    return Decoding(bits, syndrome, corrected, uncorrectable)


def _single_errors_in_luts(
    network: Network, code: LinearCode, columns: list[int], positions: Sequence[int]
) -> Decoding:
    """Decode so that, after a shared first decoding of the syndrome, each data bit takes one LUT."""
    checks = len(code.H)
    room = network.width - 1  # the inputs of that LUT, besides the received bit
    plan = plan_matches([columns[position] for position in positions], checks, network.width, room)
    flag_plans = plan_flags(columns, checks, network.width, tests_of(plan))
    # Among a flag's tests, None stands for the parity of the syndrome.
    needs_parity = flag_plans is not None and any(None in flag.tests for flag in flag_plans)
    syndrome = syndrome_of(network, code, with_parity=needs_parity)
    parity = syndrome.pop() if needs_parity else None

    bits = repaired_bits(network, syndrome, plan, columns, positions)
    with network.making("flags"):
        if flag_plans:
            corrected, uncorrectable = (flag.build(network, syndrome, parity) for flag in flag_plans)
        else:
            corrected, uncorrectable = _deep_flags(network, syndrome, columns, network.depth(bits))
    return Decoding(bits, syndrome, corrected, uncorrectable)


def repaired_bits(
    network: Network, syndrome: list[int], plan: dict[int, Condition], columns: list[int], positions: Sequence[int]
) -> list[int]:
    """Return each received bit, inverted if the syndrome meets the plan's condition for its column."""
    bits = []
    with network.making("match"):
        cubes = build_matches(network, syndrome, plan)
        for position in positions:
            match = network.narrow(cubes[columns[position]], network.width - 1)
            bits.append(repair(network, position, [match]))
    return bits


def _single_errors_in_cells(
    network: Network, code: LinearCode, columns: list[int], positions: Sequence[int]
) -> Decoding:
    """Decode for standard cells. They cost by their inputs, so all is built from pairs, which the flags reuse."""
    syndrome = syndrome_of(network, code)
    bits = []
    with network.making("match"):
        for position in positions:
            match = by_halves(network, syndrome, [columns[position]])
            bits.append(repair(network, position, [((match, 1),)]))
    with network.making("flags"):
        candidates = [by_halves(network, syndrome, columns)]
        if len(syndrome) > network.width and _all_odd(columns):
            candidates.append(_among_odd(network, syndrome, columns))
        corrected = min(candidates, key=lambda candidate: len(network.needed([*bits, candidate])))
        clean = by_halves(network, syndrome, [0])
        uncorrectable = network.gate(cubes=[((corrected, 0), (clean, 0))])
    return Decoding(bits, syndrome, corrected, uncorrectable)


def _all_odd(columns: list[int]) -> bool:
    """Return whether every column has an odd number of ones, as in a Hsiao code."""
    return all(column.bit_count() % 2 for column in columns)


def _among_odd(network: Network, syndrome: list[int], columns: list[int]) -> int:
    """Return whether the syndrome is one of these odd columns.

    Once it is known to be odd, one half often decides that: when every odd syndrome with that half is a column.
    """
    middle = len(syndrome) // 2
    decided = []
    other_columns = set(columns)
    for half in (range(middle), range(middle, len(syndrome))):
        odd_completions = (1 << (len(syndrome) - len(half))) // 2
        counts = Counter(field(column, half) for column in columns)
        deciding_values = {value for value, count in counts.items() if count == odd_completions}
        if deciding_values:
            decided.append(by_halves(network, syndrome[half.start : half.stop], deciding_values))
            other_columns = {column for column in other_columns if field(column, half) not in deciding_values}

    odd = network.xor(syndrome)
    cubes: list[Cube] = [((odd, 1), (signal, 1)) for signal in decided]
    if other_columns:
        cubes.append(((by_halves(network, syndrome, other_columns), 1),))
    return network.any_of(cubes)


def _deep_flags(network: Network, syndrome: list[int], columns: list[int], data_depth: int) -> Flags:
    """Return the flags of a code with no two-level form for them.

    Of a few candidates the shallowest wins, and then the smallest. To be shallower than the data is no gain.
    """
    nonzero = network.any_set(syndrome)
    corrected = network.any_of(among(network, syndrome, columns))
    candidates = [
        Flags(corrected, network.gate(cubes=[((nonzero, 1), (corrected, 0))])),
        Flags(corrected, network.any_of(among(network, syndrome, [0, *columns]), invert=1)),
    ]
    if _all_odd(columns):
        # The parity then stands in for any one bit of the syndrome, so the first or the last need not be compared.
        odd = network.xor(syndrome)
        all_but_last = (1 << (len(syndrome) - 1)) - 1
        without_first = syndrome[1:], [column >> 1 for column in columns]
        without_last = syndrome[:-1], [column & all_but_last for column in columns]
        for compared, values in (without_first, without_last):
            listed = network.any_of(among(network, compared, values))
            corrected = network.gate(cubes=[((odd, 1), (listed, 1))])
            uncorrectable = network.gate(cubes=[((nonzero, 1), (odd, 0)), ((nonzero, 1), (listed, 0))])
            candidates.append(Flags(corrected, uncorrectable))

    def cost(flags: Flags) -> tuple[int, int]:
        return max(data_depth, network.depth(flags)), len(network.needed(flags))

    return min(candidates, key=cost)
