"""Correct one flip or two neighbouring ones, where the matrix interleaves two sides as `daec:K` does.

Some rows of H see only even bits and some only odd ones, so each side's flip shows its *label* whatever the other
side does. The last four rows are the *tags*. Neighbours have equal labels, or one label follows from the other.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...golden import LinearCode, gf2
from ..logic.network import Cube, Network
from ..logic.recognition import among, field
from .parts import Decoding, checked, flags_of, repair

_TAG_BITS = 4
_MOST_LABEL_BITS = 12


class _Error(NamedTuple):
    positions: tuple[int, ...]
    labels: tuple[int, int]
    tags: int

    @property
    def kind(self) -> str:
        even, odd = self.labels
        return "even" if not odd else "odd" if not even else "same" if even == odd else "next"

    @property
    def side(self) -> int:
        """The side whose label, with the kind, gives the other."""
        return int(not self.labels[0])


def _fields(code: LinearCode) -> list[range]:
    """The rows of the even side's label, of the odd side's, and of the tags."""
    width = (len(code.H) - _TAG_BITS) // 2
    labels = [range(width), range(width, 2 * width)]
    return [*(labels if code.n % 2 else labels[::-1]), range(2 * width, len(code.H))]


def _errors(code: LinearCode) -> list[_Error]:
    columns, (even, odd, tags) = gf2.to_ints(code.H.T), _fields(code)
    singles = [((at,), column) for at, column in enumerate(columns)]
    pairs = [((at, at + 1), columns[at] ^ columns[at + 1]) for at in range(code.n - 1)]
    return [_Error(at, (field(s, even), field(s, odd)), field(s, tags)) for at, s in singles + pairs]


def suits(code: LinearCode) -> bool:
    """Whether each bit has a label on its own side only, and each label has at most one that follows or precedes it."""
    if code.promise.burst != 2 or len(code.H) % 2 or not 1 < len(_fields(code)[0]) <= _MOST_LABEL_BITS:
        return False
    errors = _errors(code)
    if not all(error.labels[at % 2] and not error.labels[1 - at % 2] for at, error in enumerate(errors[: code.n])):
        return False
    steps = {error.labels for error in errors if error.kind == "next"}
    return all(len(set(side)) == len(steps) for side in zip(*steps, strict=True))


def by_neighbours(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    with network.making("syndrome"):
        syndrome, errors = checked(network, code, gf2.to_ints(code.H), late_rows=_TAG_BITS), _errors(code)
    *labels, tags = ([syndrome[row] for row in rows] for rows in _fields(code))

    def one_of(word: list[int], values: Sequence[int]) -> tuple[int, int]:
        return network.any_of(among(network, word, values, paired=True)), 1

    with network.making("match"):
        steps = {error.labels[0]: error.labels[1] for error in errors if error.kind == "next"}
        following = [
            one_of(labels[0], [label for label, after in steps.items() if after >> bit & 1])[0]
            for bit in range(len(labels[0]))
        ]
        shows = {
            "even": (one_of(labels[1], [0]),),
            "odd": (one_of(labels[0], [0]),),
            "same": network.narrow(_equal(network, labels[0], labels[1]), 1),
            "next": network.narrow(_equal(network, following, labels[1]), network.width - 2),
        }
        # A label and some tags that no error has together may still pass here, but then no bit has both.
        causes: dict[int, dict[bool, list[Cube]]] = {at: defaultdict(list) for at in positions}
        for error in errors:
            for at in causes.keys() & error.positions:
                causes[at][error.kind == "next"].append((*shows[error.kind], one_of(tags, [error.tags])))
        flips = {}
        for at, groups in causes.items():
            label = one_of(labels[at % 2], [errors[at].labels[at % 2]])
            flips[at] = [(label, (network.any_of(cubes), 1)) for cubes in groups.values()]
    bits = [repair(network, at, cubes) for at, cubes in flips.items()]

    with network.making("flags"):
        allowed: dict[tuple[str, int], dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        for error in errors:
            allowed[error.kind, error.side][error.tags].add(error.labels[error.side])
        correctable = []
        for (kind, side), by_tags in allowed.items():
            alike = defaultdict(list)
            for value, found in by_tags.items():
                alike[frozenset(found)].append(value)
            for shared, values in alike.items():
                correctable.append((*shows[kind], one_of(labels[side], sorted(shared)), one_of(tags, values)))
    return Decoding(bits, syndrome, *flags_of(network, syndrome, correctable))


def _equal(network: Network, first: Sequence[int], second: Sequence[int]) -> Cube:
    pairs, step = list(zip(first, second, strict=True)), network.width // 2
    differences = [[((a, value), (b, 1 - value)) for value in (0, 1)] for a, b in pairs]
    groups = (differences[start : start + step] for start in range(0, len(pairs), step))
    return tuple((network.gate(cubes=[cube for pair in group for cube in pair], invert=1), 1) for group in groups)
