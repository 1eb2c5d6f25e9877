"""Correct any error inside one window of the word: an aligned symbol, or a burst wherever it starts.

The syndromes of a window's errors are a subspace. Some syndrome bits then give the error, and each of the others must
be a fixed XOR of those, so the logic grows with the number of windows, not with the number of errors.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...golden import LinearCode, gf2
from ..logic.forms import Forms
from ..logic.network import Cube, Network
from ..logic.recognition import all_even
from ..logic.sharing import members
from .parts import Decoding, flags_of, repair, syndrome_of


class _Window(NamedTuple):
    """XORs of syndrome bits, as bitsets."""

    errors: dict[int, int]  # for each position, whether it is flipped
    equations: list[tuple[int, int]]  # a bit, and what it must equal


def windows_of(code: LinearCode) -> list[range]:
    symbol, burst = code.promise.symbol, code.promise.burst
    starts = range(0, code.n, symbol) if symbol > 1 else range(max(1, code.n - burst + 1))
    return [range(start, min(code.n, start + max(symbol, burst))) for start in starts]


def by_windows(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    syndrome, rows = syndrome_of(network, code), gf2.to_ints(code.H)
    forms, matches = Forms(network, syndrome), []
    flips: dict[int, list[Cube]] = {at: [] for at in positions}
    with network.making("match"):
        for span in windows_of(code):
            window = _solved(rows, span)
            match = _match(network, forms, window.equations)
            matches.append(match)
            for at in flips.keys() & span:
                flips[at].append((*match, (forms[window.errors[at]], 1)))
    bits = [repair(network, at, cubes) for at, cubes in flips.items()]
    if code.promise.symbol > 1 and network.has_luts and len(matches) > 2 * network.width:
        return Decoding(bits, syndrome, *_symbol_flags(network, matches))
    return Decoding(bits, syndrome, *flags_of(network, syndrome, matches))


def _symbol_flags(network: Network, matches: Sequence[Cube]) -> tuple[int, int]:
    """Every symbol matches a clean word, and at most one any other, so the flags need no test for zero."""
    with network.making("flags"):
        leaves = [network.any_of([cube]) for cube in matches if len(cube) == 1]
        longer = [cube for cube in matches if len(cube) > 1]
        step = max(1, min(len(matches) // 2, network.width // max(map(len, matches))))
        leaves += [network.any_of(longer[start : start + step]) for start in range(0, len(longer), step)]
        parts = network.joined(leaves, network.width, network.any_set)
        one = network.table(parts, range(1, (1 << len(parts)) - 1))
        return one, network.table(parts, [0])


def _solved(rows: Sequence[int], span: range) -> _Window:
    """Eliminate, taking as pivots the syndrome bits that the fewest bits of the window enter."""
    inside = [row >> span.start & (1 << len(span)) - 1 for row in rows]
    known: dict[int, tuple[int, int]] = {}  # by its top bit, a sum of the window's bits and the form that gives it

    def reduced(bits: int) -> tuple[int, int]:
        form = 0
        while bits.bit_length() in known:
            part, gives = known[bits.bit_length()]
            bits, form = bits ^ part, form ^ gives
        return bits, form

    equations = []
    for row in sorted(range(len(rows)), key=lambda row: inside[row].bit_count()):
        rest, form = reduced(inside[row])
        if rest:
            known[rest.bit_length()] = rest, form ^ 1 << row
        else:
            equations.append((1 << row, form))
    return _Window({at: reduced(1 << bit)[1] for bit, at in enumerate(span)}, sorted(equations))


def _match(network: Network, forms: Forms, equations: list[tuple[int, int]]) -> Cube:
    """That all equations hold, in few enough literals to leave a LUT room for a bit and its error."""
    if not network.has_luts:
        tests = tuple((network.xor([forms[bit], *([forms[form]] if form else [])]), 0) for bit, form in equations)
        return network.narrow(tests, 1)
    width = network.width
    zeros = [(forms[bit], 0) for bit, form in equations if not form]
    direct = [frozenset(forms[1 << term] for term in members(bit | form)) for bit, form in equations if form]
    groups = _packed(direct, width)
    if len(groups) > -(-len(direct) // (width // 2)) or any(len(terms) > width for terms in direct):
        groups = _packed([frozenset((forms[bit], forms[form])) for bit, form in equations if form], width)
    tests = (
        *(network.narrow(tuple(zeros[start : start + width]), 1)[0] for start in range(0, len(zeros), width)),
        *((all_even(network, group), 1) for group in groups),
    )
    return network.narrow(tests, 1 if width - 2 < len(tests) <= width else width - 2) or ((network.gate(invert=1), 1),)


def _packed(equations: Iterable[frozenset[int]], width: int) -> list[list[frozenset[int]]]:
    """Groups that read at most `width` signals. The longest equations go first, each where it adds the fewest."""
    groups: list[list[frozenset[int]]] = []
    for terms in sorted(equations, key=len, reverse=True):
        fitting = [group for group in groups if len(terms.union(*group)) <= width]
        if fitting:
            min(fitting, key=lambda group: len(terms.difference(*group))).append(terms)
        else:
            groups.append([terms])
    return groups
