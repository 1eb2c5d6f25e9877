"""Correct any error inside one window of the word: an aligned symbol, or a burst wherever it starts.

The syndromes of a window's errors are a subspace. Some syndrome bits then give the error, and each of the others must
be a fixed XOR of those. So each window has one test, that all those equations hold, and the logic grows with the number
of windows, not with the number of errors.

Windows for bursts overlap, and several may match one syndrome. They then agree on the error, since the code gives each
correctable error a syndrome of its own. A clean word matches every window, with an error of zero.

A *form* is an XOR of syndrome bits, written as a bitset.
"""

from collections.abc import Iterable, Sequence
from math import ceil
from typing import NamedTuple

from ...golden import LinearCode, gf2
from ..logic.forms import Forms
from ..logic.network import Cube, Literal, Network
from ..logic.recognition import all_even
from ..logic.sharing import members
from .parts import Decoding, Flags, flags_of, groups_of, repair, syndrome_of


class _Equation(NamedTuple):
    """A form of one syndrome bit, and the form that it must equal."""

    bit: int
    form: int


class _Solution(NamedTuple):
    """What the syndrome says about one window."""

    errors: dict[int, int]  # for each position, the form that says whether it is flipped
    equations: list[_Equation]  # these all hold if the error lies inside the window


def windows_of(code: LinearCode) -> list[range]:
    """Return the positions in each of the code's windows."""
    symbol = code.promise.symbol
    burst = code.promise.burst
    starts = range(0, code.n, symbol) if symbol > 1 else range(max(1, code.n - burst + 1))
    length = max(symbol, burst)
    return [range(start, min(code.n, start + length)) for start in starts]


def by_windows(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    rows = gf2.to_ints(code.H)
    syndrome = syndrome_of(network, code)
    forms = Forms(network, syndrome)
    matches = []
    flips: dict[int, list[Cube]] = {position: [] for position in positions}
    with network.making("match"):
        for window in windows_of(code):
            solution = _solve(rows, window)
            match = _match(network, forms, solution.equations)
            matches.append(match)
            for position in flips.keys() & window:
                flipped = forms[solution.errors[position]]
                flips[position].append((*match, (flipped, 1)))
    bits = [repair(network, position, cubes) for position, cubes in flips.items()]

    if code.promise.symbol > 1 and network.has_luts and len(matches) > 2 * network.width:
        flags = _symbol_flags(network, matches)
    else:
        flags = flags_of(network, syndrome, matches)
    return Decoding(bits, syndrome, *flags)


def _symbol_flags(network: Network, matches: Sequence[Cube]) -> Flags:
    """Return the flags with no test for zero: every symbol matches a clean word, and at most one any other."""
    with network.making("flags"):
        leaves = [network.any_of([cube]) for cube in matches if len(cube) == 1]
        longer_cubes = [cube for cube in matches if len(cube) > 1]
        cubes_per_lut = network.width // max(map(len, matches))
        group_size = max(1, min(len(matches) // 2, cubes_per_lut))
        leaves += [network.any_of(group) for group in groups_of(longer_cubes, group_size)]

        # Each part is the OR of some matches. All are set for a clean word, and none for an uncorrectable one.
        parts = network.joined(leaves, network.width, network.any_set)
        all_set = (1 << len(parts)) - 1
        return Flags(corrected=network.table(parts, range(1, all_set)), uncorrectable=network.table(parts, [0]))


def _solve(rows: Sequence[int], window: range) -> _Solution:
    """Solve for the window's error by elimination. The pivots are the checks that cover the fewest of its bits."""
    window_mask = (1 << len(window)) - 1
    covered = [row >> window.start & window_mask for row in rows]
    span = gf2.Span()  # of sums of the window's bits, each labelled with the form that gives it
    equations = []
    for check in sorted(range(len(rows)), key=lambda check: covered[check].bit_count()):
        if not span.add(covered[check], label=1 << check):
            _, form = span.reduce(covered[check])
            equations.append(_Equation(1 << check, form))

    errors = {}
    for index, position in enumerate(window):
        _, errors[position] = span.reduce(1 << index)
    return _Solution(errors, sorted(equations))


def _match(network: Network, forms: Forms, equations: list[_Equation]) -> Cube:
    """Return a cube that says that all the equations hold. It leaves a LUT room for a bit and its error."""
    tests: list[Literal] = []
    if not network.has_luts:
        for bit, form in equations:
            sides = [forms[bit], forms[form]] if form else [forms[bit]]
            tests.append((network.xor(sides), 0))
        return network.narrow(tuple(tests), 1)

    width = network.width
    must_be_zero = [(forms[bit], 0) for bit, form in equations if not form]
    groups = _equation_groups(forms, [equation for equation in equations if equation.form], width)
    for literals in groups_of(must_be_zero, width):
        tests += network.narrow(tuple(literals), 1)
    tests += [(all_even(network, group), 1) for group in groups]
    if not tests:
        return ((network.gate(invert=1), 1),)  # always true

    room = width - 2
    if room < len(tests) <= width:  # they need one more LUT in any case, and it can take them all
        room = 1
    return network.narrow(tuple(tests), room)


def _equation_groups(forms: Forms, equations: list[_Equation], width: int) -> list[list[frozenset[int]]]:
    """Return the equations in groups that one LUT can test. Each is a set of signals whose XOR must be zero.

    They read the syndrome's bits directly, unless it takes fewer LUTs to compare each bit with a ready-made form.
    """
    direct = [frozenset(forms[1 << term] for term in members(bit | form)) for bit, form in equations]
    groups = _packed(direct, width)
    luts_with_forms = ceil(len(equations) / (width // 2))
    if len(groups) <= luts_with_forms and all(len(terms) <= width for terms in direct):
        return groups
    return _packed([frozenset((forms[bit], forms[form])) for bit, form in equations], width)


def _packed(equations: Iterable[frozenset[int]], width: int) -> list[list[frozenset[int]]]:
    """Return groups that read at most `width` signals. The longest equations go first, each where it adds fewest."""
    groups: list[list[frozenset[int]]] = []
    for terms in sorted(equations, key=len, reverse=True):
        fitting = [group for group in groups if len(terms.union(*group)) <= width]
        if fitting:
            best = min(fitting, key=lambda group: len(terms.difference(*group)))
            best.append(terms)
        else:
            groups.append([terms])
    return groups
