"""Decode any code by comparing its syndrome with that of each correctable error."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import xor

from ...golden import LinearCode, gf2
from ..logic.flags import plan_flags
from ..logic.linear import multiply
from ..logic.network import CELLS, UNLIMITED, Network, equals
from ..logic.recognition import among, build_matches, by_halves, field, plan_matches, tests_of
from .parts import Decoding, repair, syndrome_of


def by_table(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    columns, width = gf2.to_ints(code.H.T), len(code.H)
    if code.promise.corrects == 1 and network.lut == CELLS:
        return _single_errors_in_cells(network, code, columns, positions)
    if code.promise.corrects == 1 and network.has_luts:
        return _single_errors(network, code, columns, positions)
    patterns = {
        reduce(xor, (columns[position] for position in pattern)): pattern
        for weight in range(1, code.promise.corrects + 1)
        for pattern in combinations(range(code.n), weight)
    }
    syndrome = syndrome_of(network, code)
    with network.making("match"):
        if network.lut == UNLIMITED:
            cubes = {value: equals(syndrome, value) for value in patterns}
        else:
            cubes = build_matches(network, syndrome, plan_matches(patterns, width, network.width, network.width))
        matches = [network.any_of([cubes[value]]) for value in patterns]
    # At most one syndrome matches, so XOR serves as OR, and the optimiser can share it.
    repairs = {position: 1 << len(matches) + bit for bit, position in enumerate(positions)}
    for index, pattern in enumerate(patterns.values()):
        for position in repairs.keys() & pattern:
            repairs[position] |= 1 << index
    with network.making("repair"):
        *bits, corrected = multiply(network, [*repairs.values(), (1 << len(matches)) - 1], [*matches, *repairs])
    with network.making("flags"):
        uncorrectable = network.gate(cubes=[((network.any_set(syndrome), 1), (corrected, 0))])
    return Decoding(bits, syndrome, corrected, uncorrectable)


def _single_errors(network: Network, code: LinearCode, columns: list[int], positions: Sequence[int]) -> Decoding:
    """After a shared first decoding of the syndrome, each data bit takes one LUT."""
    width, room = len(code.H), network.width - 1
    plan = plan_matches([columns[position] for position in positions], width, network.width, room)
    flags = plan_flags(columns, width, network.width, tests_of(plan))
    with_parity = flags is not None and any(None in flag.tests for flag in flags)
    syndrome = syndrome_of(network, code, with_parity=with_parity)
    parity = syndrome.pop() if with_parity else None
    with network.making("match"):
        cubes = build_matches(network, syndrome, plan)
        bits = [repair(network, at, [network.narrow(cubes[columns[at]], room)]) for at in positions]
    with network.making("flags"):
        if flags:
            corrected, uncorrectable = (flag.build(network, syndrome, parity) for flag in flags)
        else:
            corrected, uncorrectable = _deep_flags(network, syndrome, columns, network.depth(bits))
    return Decoding(bits, syndrome, corrected, uncorrectable)


def _single_errors_in_cells(
    network: Network, code: LinearCode, columns: list[int], positions: Sequence[int]
) -> Decoding:
    """Cells cost by their inputs, so everything is built from pairs, and the flags reuse parts of the matches."""
    syndrome = syndrome_of(network, code)
    with network.making("match"):
        bits = [repair(network, at, [((by_halves(network, syndrome, [columns[at]]), 1),)]) for at in positions]
    with network.making("flags"):
        ways = [by_halves(network, syndrome, columns)]
        if len(syndrome) > network.width and all(column.bit_count() % 2 for column in columns):
            ways.append(_among_odd(network, syndrome, columns))
        corrected = min(ways, key=lambda way: len(network.needed([*bits, way])))
        clean = by_halves(network, syndrome, [0])
        return Decoding(bits, syndrome, corrected, network.gate(cubes=[((corrected, 0), (clean, 0))]))


def _among_odd(network: Network, syndrome: list[int], columns: list[int]) -> int:
    """Whether the syndrome is one of these odd columns. Once it is known to be odd, one half often settles that."""
    middle, signals, rest = len(syndrome) // 2, [], set(columns)
    for bits in (range(middle), range(middle, len(syndrome))):
        counts = Counter(field(column, bits) for column in columns)
        if settling := {half for half, count in counts.items() if 2 * count == 1 << len(syndrome) - len(bits)}:
            signals.append(by_halves(network, syndrome[bits.start : bits.stop], settling))
            rest = {column for column in rest if field(column, bits) not in settling}
    odd = network.xor(syndrome)
    others = [((by_halves(network, syndrome, rest), 1),)] if rest else []
    return network.any_of([*(((odd, 1), (signal, 1)) for signal in signals), *others])


def _deep_flags(network: Network, syndrome: list[int], columns: list[int], in_time: int) -> tuple[int, int]:
    """The flags of a code with no two-level form: the shallowest of a few ways, and then the smallest."""
    nonzero = network.any_set(syndrome)
    corrected = network.any_of(among(network, syndrome, columns))
    ways = [
        (corrected, network.gate(cubes=[((nonzero, 1), (corrected, 0))])),
        (corrected, network.any_of(among(network, syndrome, [0, *columns]), invert=1)),
    ]
    if all(column.bit_count() % 2 for column in columns):  # then the parity stands in for any one bit
        odd, low = network.xor(syndrome), (1 << len(syndrome) - 1) - 1
        for rest, values in ((syndrome[1:], [c >> 1 for c in columns]), (syndrome[:-1], [c & low for c in columns])):
            listed = network.any_of(among(network, rest, values))
            unlisted = [((nonzero, 1), (odd, 0)), ((nonzero, 1), (listed, 0))]
            ways.append((network.gate(cubes=[((odd, 1), (listed, 1))]), network.gate(cubes=unlisted)))
    return min(ways, key=lambda flags: (max(in_time, network.depth(flags)), len(network.needed(flags))))
