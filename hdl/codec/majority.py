"""Decode a repetition code by counting the copies that differ from the first."""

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
    syndrome, most = syndrome_of(network, code), code.promise.corrects
    with network.making("count"):
        count = _count(network, syndrome)
    with network.making("match"):
        few, many = (
            network.any_of(among(network, count, values, paired=True))
            for values in (range(most + 1), range(code.n - most, code.n))
        )
    flips: list[list[Cube]] = [[((many, 1),)]]
    for differs in syndrome:
        flips.append([((few, 1), (differs, 1)), ((many, 1), (differs, 0))])
    bits = [repair(network, at, flips[at]) for at in positions]
    if 2 * most + 1 < code.n:
        return Decoding(bits, syndrome, *flags_of(network, syndrome, [((few, 1),), ((many, 1),)]))
    with network.making("flags"):
        return Decoding(bits, syndrome, network.any_set(syndrome), network.gate())


def _count(network: Network, signals: Sequence[int]) -> list[int]:
    """How many are set, in binary: adders take the three earliest signals of a weight until one is left."""
    digits, waiting = [], [(network.level[signal], signal) for signal in signals]
    while waiting:
        heapq.heapify(waiting)
        carries = []
        while len(waiting) > 1:
            added = [heapq.heappop(waiting)[1] for _ in range(min(3, len(waiting)))]
            total = network.xor(added)
            carry = network.gate(cubes=[((a, 1), (b, 1)) for a, b in combinations(added, 2)])
            heapq.heappush(waiting, (network.level[total], total))
            carries.append((network.level[carry], carry))
        digits.append(waiting[0][1])
        waiting = carries
    return digits
