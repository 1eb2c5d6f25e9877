"""Correct one flipped bit or two neighbouring ones, for a matrix that interleaves two sides as `daec:K` does.

The even bits are one side and the odd bits the other, so two neighbours are never on the same side. Some rows of H see
only even bits and some only odd ones. A flip therefore shows its bit's *label* in its own side's rows, whatever the
other side does. The last four rows are the *tags*, which tell apart the errors that have the same labels.

Every correctable error is of one of four kinds, by how its two labels are related. Each kind is tested once, for the
whole word. A bit is then flipped when its side shows its label, and the kind and the tags are those of an error that
includes it. That is far less than a comparison of the whole syndrome for each error.
"""

from collections import defaultdict
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from ...golden import LinearCode, gf2
from ..logic.network import Cube, Literal, Network
from ..logic.recognition import among, field
from .parts import Decoding, failed_checks, flags_of, groups_of, repair

_TAG_BITS = 4
_MAX_LABEL_BITS = 12
_EVEN = 0
_ODD = 1


class _Kind(Enum):
    EVEN_ONLY = auto()  # the odd side's label is zero
    ODD_ONLY = auto()  # the even side's label is zero
    SAME_LABEL = auto()
    NEXT_LABEL = auto()  # the odd side's label is the one that follows from the even side's


class _Error(NamedTuple):
    """A correctable error, with the parts of its syndrome."""

    positions: tuple[int, ...]
    labels: tuple[int, int]  # by side
    tags: int

    @property
    def kind(self) -> _Kind:
        even, odd = self.labels
        if not odd:
            return _Kind.EVEN_ONLY
        if not even:
            return _Kind.ODD_ONLY
        return _Kind.SAME_LABEL if even == odd else _Kind.NEXT_LABEL

    @property
    def side(self) -> int:
        """The side whose label, together with the kind, gives the other label."""
        return _EVEN if self.labels[_EVEN] else _ODD


class _Rows(NamedTuple):
    """The rows of H that make each part of the syndrome."""

    even: range
    odd: range
    tags: range


def _rows_of(code: LinearCode) -> _Rows:
    label_bits = (len(code.H) - _TAG_BITS) // 2
    first = range(label_bits)
    second = range(label_bits, 2 * label_bits)
    tags = range(2 * label_bits, len(code.H))
    return _Rows(first, second, tags) if code.n % 2 else _Rows(second, first, tags)


def _errors(code: LinearCode) -> list[_Error]:
    """Return the single errors, in the order of their positions, and then those of two neighbours."""
    columns = gf2.to_ints(code.H.T)
    rows = _rows_of(code)

    def error(positions: tuple[int, ...], syndrome: int) -> _Error:
        labels = field(syndrome, rows.even), field(syndrome, rows.odd)
        return _Error(positions, labels, field(syndrome, rows.tags))

    singles = [error((bit,), columns[bit]) for bit in range(code.n)]
    pairs = [error((bit, bit + 1), columns[bit] ^ columns[bit + 1]) for bit in range(code.n - 1)]
    return singles + pairs


def suits(code: LinearCode) -> bool:
    """Return whether each bit has a label on its own side only, and no label follows or precedes two others."""
    if code.promise.burst != 2 or len(code.H) % 2:
        return False
    if not 1 < len(_rows_of(code).even) <= _MAX_LABEL_BITS:
        return False
    errors = _errors(code)
    for position, single in enumerate(errors[: code.n]):
        side = position % 2
        if not single.labels[side] or single.labels[1 - side]:
            return False
    steps = {error.labels for error in errors if error.kind is _Kind.NEXT_LABEL}
    return all(len(set(side_labels)) == len(steps) for side_labels in zip(*steps, strict=True))


def by_neighbours(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    with network.making("syndrome"):
        syndrome = failed_checks(network, code, gf2.to_ints(code.H), late_rows=_TAG_BITS)
    with network.making("match"):
        matcher = _Matcher(network, code, syndrome)
        flips = matcher.flips(positions)
    bits = [repair(network, position, flips[position]) for position in positions]
    with network.making("flags"):
        correctable = matcher.correctable()
    return Decoding(bits, syndrome, *flags_of(network, syndrome, correctable))


class _Matcher:
    """The parts of a syndrome, with a test for each kind of error."""

    def __init__(self, network: Network, code: LinearCode, syndrome: list[int]) -> None:
        self._network = network
        self._errors = _errors(code)
        rows = _rows_of(code)
        even = [syndrome[row] for row in rows.even]
        odd = [syndrome[row] for row in rows.odd]
        self._labels = even, odd
        self._tags = [syndrome[row] for row in rows.tags]

        next_label = self._next_label(even)
        self._is_kind: dict[_Kind, Cube] = {
            _Kind.EVEN_ONLY: (self._is_one_of(odd, [0]),),
            _Kind.ODD_ONLY: (self._is_one_of(even, [0]),),
            _Kind.SAME_LABEL: network.narrow(_equal(network, even, odd), 1),
            _Kind.NEXT_LABEL: network.narrow(_equal(network, next_label, odd), network.width - 2),
        }

    def _is_one_of(self, word: list[int], values: Sequence[int]) -> Literal:
        return self._network.any_of(among(self._network, word, values, paired=True)), 1

    def _next_label(self, even_label: list[int]) -> list[int]:
        """Return the odd side's label that follows from the even side's, by table."""
        steps = dict(error.labels for error in self._errors if error.kind is _Kind.NEXT_LABEL)
        bits = []
        for bit in range(len(even_label)):
            signal, _ = self._is_one_of(even_label, [label for label, after in steps.items() if after >> bit & 1])
            bits.append(signal)
        return bits

    def flips(self, positions: Sequence[int]) -> dict[int, list[Cube]]:
        """Return, for each position, the cubes that flip it."""
        # The test for NEXT_LABEL is the slowest, so each position's causes are in two groups, with it and without.
        # A label and some tags that no error has together may still pass here, but then no bit has both.
        causes: dict[int, dict[bool, list[Cube]]] = {position: defaultdict(list) for position in positions}
        for error in self._errors:
            for position in causes.keys() & error.positions:
                cause = (*self._is_kind[error.kind], self._is_one_of(self._tags, [error.tags]))
                causes[position][error.kind is _Kind.NEXT_LABEL].append(cause)

        flips: dict[int, list[Cube]] = {}
        for position, groups in causes.items():
            side = position % 2
            shows_label = self._is_one_of(self._labels[side], [self._errors[position].labels[side]])
            flips[position] = [(shows_label, (self._network.any_of(group), 1)) for group in groups.values()]
        return flips

    def correctable(self) -> list[Cube]:
        """Return cubes that cover exactly the correctable syndromes."""
        # For each kind and side, and then for each value of the tags, the labels that errors have.
        labels_seen: dict[tuple[_Kind, int], dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        for error in self._errors:
            labels_seen[error.kind, error.side][error.tags].add(error.labels[error.side])

        cubes = []
        for (kind, side), labels_by_tags in labels_seen.items():
            # Values of the tags that go with the same labels share a cube.
            tags_by_labels = defaultdict(list)
            for tags, labels in labels_by_tags.items():
                tags_by_labels[frozenset(labels)].append(tags)
            for shared_labels, tag_values in tags_by_labels.items():
                label_matches = self._is_one_of(self._labels[side], sorted(shared_labels))
                tags_match = self._is_one_of(self._tags, tag_values)
                cubes.append((*self._is_kind[kind], label_matches, tags_match))
        return cubes


def _equal(network: Network, first: Sequence[int], second: Sequence[int]) -> Cube:
    """Return a cube that says that two words are equal. Each of its literals compares as many bits as a LUT can."""
    literals = []
    for pairs in groups_of(list(zip(first, second, strict=True)), network.width // 2):
        differences: list[Cube] = []
        for a, b in pairs:
            differences += [((a, 0), (b, 1)), ((a, 1), (b, 0))]
        literals.append((network.gate(cubes=differences, invert=1), 1))
    return tuple(literals)
