"""Decode a repetition code by counting the copies that differ from the first.

Each syndrome bit says that one copy differs from the first. If few differ, those are the errors. If many differ, the
errors are the first copy and those that agree with it. Any count in between is more than the code corrects.
"""

import heapq
from collections.abc import Sequence
from itertools import combinations

from ...golden import LinearCode
from ..logic.network import Cube, Network
from ..logic.recognition import among
from .parts import Decoding, flags_of, repair, syndrome_of


def suits(code: LinearCode) -> bool:
    return code.repeats and code.promise.by_weight


def by_majority(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    most_errors = code.promise.corrects
    syndrome = syndrome_of(network, code)
    with network.making("count"):
        count = _population_count(network, syndrome)
    with network.making("match"):
        few = network.any_of(among(network, count, range(most_errors + 1), paired=True))
        many = network.any_of(among(network, count, range(code.n - most_errors, code.n), paired=True))

    flips: list[list[Cube]] = [[((many, 1),)]]  # for the first copy
    for differs in syndrome:
        flips.append([((few, 1), (differs, 1)), ((many, 1), (differs, 0))])
    bits = [repair(network, position, flips[position]) for position in positions]

    if 2 * most_errors + 1 < code.n:
        return Decoding(bits, syndrome, *flags_of(network, syndrome, [((few, 1),), ((many, 1),)]))
    # Every count is either few or many, so no word is uncorrectable.
    with network.making("flags"):
        return Decoding(bits, syndrome, corrected=network.any_set(syndrome), uncorrectable=network.gate())


def _population_count(network: Network, signals: Sequence[int]) -> list[int]:
    """Return how many signals are set, in binary.

    For each digit, full adders take the three earliest signals until one is left. Their carries make the next digit.
    """
    digits = []
    addends = [(network.level[signal], signal) for signal in signals]
    while addends:
        heapq.heapify(addends)
        carries = []
        while len(addends) > 1:
            earliest = [heapq.heappop(addends)[1] for _ in range(min(3, len(addends)))]
            total = network.xor(earliest)
            carry = network.gate(cubes=[((a, 1), (b, 1)) for a, b in combinations(earliest, 2)])
            heapq.heappush(addends, (network.level[total], total))
            carries.append((network.level[carry], carry))
        _, digit = addends[0]
        digits.append(digit)
        addends = carries
    return digits
