"""The gates of an encoder and a decoder, derived from a code's matrices alone."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import xor

from ...golden import InputError, LinearCode, gf2
from ...golden.blocks.rectangular import RectangularCode
from ..logic.flags import plan_flags
from ..logic.linear import check_ones, multiply
from ..logic.network import UNLIMITED, Cube, Network, equals
from ..logic.recognition import among, build_matches, plan_matches, tests_of

MAX_PATTERNS = 4096
_MAX_COMPARED_BITS = 1 << 20

Correction = tuple[list[int], int, int]  # the repaired bits that were asked for, corrected, uncorrectable


def encoder_logic(code: LinearCode, lut: int) -> tuple[Network, list[int]]:
    """A network from the data to the codeword."""
    check_ones(code.G)
    network = Network(code.k, lut)
    with network.making("checks"):
        return network, _affine(network, gf2.to_ints(code.G.T), network.inputs, gf2.to_int(code.offset))


def check_decodable(code: LinearCode) -> None:
    """Refuse, before any work, a decoder that is past a limit."""
    check_ones(code.H)
    if code.recovery is not None:
        check_ones(code.recovery)
    patterns = code.check_patterns(MAX_PATTERNS, "hardware")
    if patterns * len(code.H) > _MAX_COMPARED_BITS and not isinstance(code, RectangularCode):
        raise InputError(
            f"{code.name} needs {patterns} comparisons of {len(code.H)} bits, past the limit of"
            f" {_MAX_COMPARED_BITS:,} bits in hardware; add ,correct=0 to its name"
        )


def decoder_logic(code: LinearCode, lut: int, *, repaired: bool = False) -> tuple[Network, list[int]]:
    """A network from the codeword to the data, the syndrome, the two flags and, if asked, the repaired word."""
    check_decodable(code)
    network = Network(code.n, lut)
    positions = list(range(code.n) if repaired else code.data_positions)
    if code.corrects == 0:
        syndrome = _syndrome(network, code)
        with network.making("flags"):
            bits, corrected, uncorrectable = positions, network.gate(), _any(network, syndrome)
    elif isinstance(code, RectangularCode):
        syndrome = _syndrome(network, code)
        bits, corrected, uncorrectable = _cross(network, syndrome[: code.rows], syndrome[code.rows :], positions)
    else:
        syndrome, (bits, corrected, uncorrectable) = _by_table(network, code, positions)
    data = [bits[position] for position in code.data_positions] if repaired else bits
    if code.recovery is not None:
        with network.making("recover"):
            data = _affine(network, gf2.to_ints(code.recovery.T), data, 0)
    return network, [*data, *syndrome, corrected, uncorrectable, *(bits if repaired else [])]


def _affine(network: Network, rows: Sequence[int], signals: Sequence[int], invert: int) -> list[int]:
    """Like `multiply`, with the rows that only copy a bit kept out of the optimiser's way."""
    sums = [index for index, row in enumerate(rows) if row.bit_count() != 1 or invert >> index & 1]
    flips = sum((invert >> index & 1) << place for place, index in enumerate(sums))
    made = multiply(network, [rows[index] for index in sums], signals, flips) if sums else []
    computed = dict(zip(sums, made, strict=True))
    return [computed[index] if index in computed else signals[row.bit_length() - 1] for index, row in enumerate(rows)]


def _syndrome(network: Network, code: LinearCode, *, with_parity: bool = False) -> list[int]:
    rows, offset = gf2.to_ints(code.H), gf2.to_int(code.offset)
    rows += [reduce(xor, rows)] * with_parity
    invert = sum(((row & offset).bit_count() & 1) << index for index, row in enumerate(rows))
    with network.making("syndrome"):
        return multiply(network, rows, network.inputs, invert, late_rows=with_parity)


def _any(network: Network, signals: Sequence[int]) -> int:
    return network.any_of([((signal, 1),) for signal in signals])


def _by_table(network: Network, code: LinearCode, positions: list[int]) -> tuple[list[int], Correction]:
    columns, width = gf2.to_ints(code.H.T), len(code.H)
    patterns = {
        reduce(xor, (columns[position] for position in pattern)): pattern
        for weight in range(1, code.corrects + 1)
        for pattern in combinations(range(code.n), weight)
    }
    if code.corrects == 1 and network.lut != UNLIMITED:
        return _single_errors(network, code, columns, positions)
    syndrome = _syndrome(network, code)
    with network.making("match"):
        if network.lut == UNLIMITED:
            cubes = {value: equals(syndrome, value) for value in patterns}
        else:
            cubes = build_matches(network, syndrome, plan_matches(patterns, width, network.lut, network.lut))
        matches = [network.any_of([cubes[value]]) for value in patterns]
    # At most one syndrome matches, so XOR serves as OR, and the optimiser can share it.
    repairs = {position: 1 << len(matches) + bit for bit, position in enumerate(positions)}
    for index, pattern in enumerate(patterns.values()):
        for position in repairs.keys() & pattern:
            repairs[position] |= 1 << index
    with network.making("repair"):
        *bits, corrected = multiply(network, [*repairs.values(), (1 << len(matches)) - 1], [*matches, *repairs])
    with network.making("flags"):
        uncorrectable = network.gate(cubes=[((_any(network, syndrome), 1), (corrected, 0))])
    return syndrome, (bits, corrected, uncorrectable)


def _single_errors(
    network: Network, code: LinearCode, columns: list[int], positions: list[int]
) -> tuple[list[int], Correction]:
    """After a shared first decoding of the syndrome, each data bit takes one LUT."""
    width, room = len(code.H), network.lut - 1
    plan = plan_matches([columns[position] for position in positions], width, network.lut, room)
    flags = plan_flags(columns, width, network.lut, tests_of(plan))
    with_parity = flags is not None and any(None in flag.tests for flag in flags)
    syndrome = _syndrome(network, code, with_parity=with_parity)
    parity = syndrome.pop() if with_parity else None
    with network.making("match"):
        cubes = build_matches(network, syndrome, plan)
        flips = {at: network.narrow(cubes[columns[at]], room) for at in positions}
    with network.making("repair"):
        bits = [network.gate([at], [flip]) for at, flip in flips.items()]
    with network.making("flags"):
        if flags:
            corrected, uncorrectable = (flag.build(network, syndrome, parity) for flag in flags)
        else:
            corrected, uncorrectable = _deep_flags(network, syndrome, columns, network.depth(bits))
    return syndrome, (bits, corrected, uncorrectable)


def _deep_flags(network: Network, syndrome: list[int], columns: list[int], in_time: int) -> tuple[int, int]:
    """The flags of a code with no two-level form: the shallowest of a few ways, and then the smallest."""
    nonzero = _any(network, syndrome)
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


def _cross(network: Network, rows: Sequence[int], columns: Sequence[int], positions: list[int]) -> Correction:
    """A rectangular code: the one failing row and the one failing column point at the bit."""
    with network.making("flags"):
        uncorrectable = network.any_of([*_several(network, rows), *_several(network, columns)])
        corrected = network.gate(cubes=[((_any(network, [*rows, *columns]), 1), (uncorrectable, 0))])
    with network.making("repair"):
        crossings = [((row, 1), (column, 1), (uncorrectable, 0)) for row in rows for column in columns]
        for checks, others in ((rows, columns), (columns, rows)):
            crossings += [((check, 1), (_any(network, others), 0), (uncorrectable, 0)) for check in checks]
        return [network.gate([bit], [crossings[bit]]) for bit in positions], corrected, uncorrectable


def _several(network: Network, signals: Sequence[int]) -> list[Cube]:
    """Cubes whose OR says that two or more signals are set: in one group, or in two groups."""
    size, cubes = min(network.lut, 4), []
    while len(signals) > 1:
        groups = [signals[start : start + size] for start in range(0, len(signals), size)]
        for group in groups:
            if pairs := [((first, 1), (second, 1)) for first, second in combinations(group, 2)]:
                cubes.append(((network.gate(cubes=pairs), 1),))
        signals = [_any(network, group) for group in groups]
    return list(cubes)
