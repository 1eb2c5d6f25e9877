"""Every CRC that fits some frames: those of the catalogue, and those that can be solved for."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ..gf2 import Span
from .coverage import LONGEST_FRAME, MOST_TAIL, heads_that_fit
from .crc import Crc
from .crc_names import crc_catalogue
from .evidence import Evidence, evidence_for
from .recovery import Sample, fits, solutions
from .trailers import Frame, Trailer, trailers_of, usual_order

SOLVED_WIDTH = 64
SOLVED_HEAD = 8  # bytes that a CRC outside the catalogue may leave out
CONVINCING = 16  # bits of evidence
_USUAL_WIDTHS = (8, 16, 24, 32, 64)
_NARROWEST_WITH_GAPS = 7  # a narrower CRC fits some part of nearly any frame
_MOST_OF_A_LENGTH, _MOST_FRAMES = 12, 36
_MOST_SPANNED = 64  # past this many independent frames, it is quicker to check one than to see if it is a sum
_LONG_DIGITS = (32_000, 19_000, 7_000)  # Euclid's algorithm is quadratic, so past these each stage is left out
_LONG_DIGITS_WITH_GAPS = 3_200
_SHORT_DIGITS = 160  # in frames whose differences are quick to factor

Way = tuple[Trailer, bool, bool]  # with refin and refout


@dataclass
class Match:
    crc: Crc
    trailer: Trailer
    evidence: Evidence
    is_named: bool
    is_open: bool  # whether other start values fit too
    equivalents: list[Crc] = field(default_factory=list)  # other parameters with the same result for any bytes

    @property
    def is_convincing(self) -> bool:
        return self.evidence.bits >= CONVINCING and self.evidence.is_sound


class Search:
    """The work is done on a few telling frames, and whatever fits those is then checked against all."""

    def __init__(self, frames: Sequence[Frame], width: int | None) -> None:
        self.frames = list({frame.digits: frame for frame in reversed(frames)}.values())[::-1]
        self.width = width
        self.telling = _telling(self.frames)
        self._others = _without_sums(self.frames, self.telling)
        self.constant_head = _shared_bytes([frame.digits for frame in self.frames])
        self.constant_tail = _shared_bytes([frame.digits[::-1] for frame in self.frames])
        self.is_partial = False  # whether the frames were too long for a part of the search

    def matches(self) -> list[Match]:
        found = [*self._named(), *self._named_with_gaps()]
        needed = _needed_digits(self.telling)
        for longest, stage in zip(_LONG_DIGITS, _stages(self.width), strict=True):
            if needed > longest:
                self.is_partial = True
                break
            found += [match for way in stage for match in self._solved(*way)]
            if any(match.is_convincing and match.crc.burst_length >= 16 for match in found):
                break
        is_known = any(match.is_named and match.is_convincing and match.crc.width >= 16 for match in found)
        if not is_known and needed <= _LONG_DIGITS_WITH_GAPS:
            found += [match for way in self._ways_with_gaps(found) for match in self._solved(*way)]
        if needed <= _LONG_DIGITS[0]:
            found += [match for way in self._wider_ways(found) for match in self._solved(*way)]
        return found

    def may_skip_a_length(self, match: Match) -> bool:
        """Whether the first byte that changes could be a length that is left out.

        With only two lengths, some start value and final XOR make up for that exactly.
        """
        crc, at = match.crc, 2 * max(self.constant_head, match.trailer.head)
        is_tested = match.is_named or {crc.init, crc.xorout} <= {0, (1 << crc.width) - 1}
        by_length = {(len(frame.digits), frame.digits[at : at + 2]) for frame in self.frames}
        return not is_tested and len(by_length) == len(dict(by_length)) == len({byte for _, byte in by_length}) == 2

    def near_miss(self) -> tuple[Crc, Trailer] | None:
        """A catalogue CRC that convincingly fits most of the frames."""
        for crc, trailer in self._catalogue():
            if any(_fits(crc, trailer, frame) for frame in self.telling[:2]):
                good = [frame for frame in self.telling if _fits(crc, trailer, frame)]
                if 2 * len(good) > len(self.telling) and not all(_fits(crc, trailer, each) for each in self.frames):
                    samples = _samples(trailer, crc.refin, good)
                    if evidence_for(crc, trailer, samples, is_named=True).bits >= CONVINCING:
                        return crc, trailer
        return None

    def _catalogue(self) -> Iterator[tuple[Crc, Trailer]]:
        for crc in crc_catalogue():
            if self.width in (None, crc.width):
                yield from ((crc, trailer) for trailer in trailers_of(crc))

    def _named(self) -> Iterator[Match]:
        for crc, trailer in self._catalogue():
            yield from self._checked(crc, trailer)

    def _named_with_gaps(self) -> Iterator[Match]:
        shortest = self.telling[0]
        if len(shortest.digits) > 2 * LONGEST_FRAME:
            return
        for crc, whole in self._catalogue():
            if whole.place == "packed" or crc.width < _NARROWEST_WITH_GAPS:
                continue
            for tail in range(MOST_TAIL + 1):
                trailer = Trailer(crc.width, whole.byte_order, whole.place, tail=tail)
                for head in heads_that_fit(crc, trailer, shortest):
                    if head or tail:
                        yield from self._checked(crc, replace(trailer, head=head))

    def _checked(self, crc: Crc, trailer: Trailer) -> Iterator[Match]:
        """The catalogue's CRC as a match, if it is one."""
        if all(_fits(crc, trailer, frame) for frame in self.telling) and self._fits_all(crc, trailer):
            samples = _samples(trailer, crc.refin, self.telling)
            is_open = len({sample.length for sample in samples}) == 1
            yield Match(crc, trailer, evidence_for(crc, trailer, samples, is_named=True), True, is_open)

    def _fits_all(self, crc: Crc, trailer: Trailer) -> bool:
        return all(_fits(crc, trailer, frame) for frame in self._others)

    def _solved(self, trailer: Trailer, refin: bool, refout: bool) -> Iterator[Match]:
        if not (samples := _samples(trailer, refin, self.telling)):
            return
        found = solutions(trailer.width, samples, refin, refout, if_few="plain" * (trailer.place == "low"))
        # Frames that are alike cannot show such a CRC, but it still casts doubt on a wider one that they do.
        is_narrow = trailer.width in _USUAL_WIDTHS[:-1] and refin == refout and not trailer.head
        if not found and (self.width or (is_narrow and len(self.telling[-1].digits) <= _SHORT_DIGITS)):
            found = solutions(trailer.width, samples, refin, refout, if_few="all")
        for solution in found:
            if self._fits_all(solution.crc, trailer):
                evidence = evidence_for(solution.crc, trailer, samples, is_named=False)
                yield Match(solution.crc, trailer, evidence, False, solution.is_open)

    def _ways_with_gaps(self, found: list[Match]) -> list[Way]:
        """An unknown CRC may leave out any first bytes, and an end mark."""
        widths = [self.width] if self.width else _USUAL_WIDTHS
        ways = [way for swapped in (False, True) for way in _low_ways(widths, swapped=swapped)]
        ways += [(match.trailer, match.crc.refin, match.crc.refout) for match in found if match.is_convincing]
        return list(
            dict.fromkeys(
                (replace(trailer, head=head, tail=tail), refin, refout)
                for trailer, refin, refout in ways
                for head in range(SOLVED_HEAD + 1)
                for tail in range(min(self.constant_tail, MOST_TAIL) + 1)
                if head or tail
            )
        )

    def _wider_ways(self, found: list[Match]) -> list[Way]:
        """A CRC that leaves out bytes may be only a factor of a wider one that leaves out the same."""
        convincing = [match for match in found if match.is_convincing and not self.width]
        return list(
            dict.fromkeys(
                (replace(trailer, head=match.trailer.head, tail=match.trailer.tail), refin, refout)
                for match in convincing
                if match.trailer.head or match.trailer.tail
                for trailer, refin, refout in _low_ways(range(match.crc.width + 1, SOLVED_WIDTH + 1), swapped=False)
                if refin == match.crc.refin
            )
        )


def misfits(crc: Crc, trailer: Trailer, frames: Sequence[Frame]) -> list[Frame]:
    return [frame for frame in frames if not _fits(crc, trailer, frame)]


def _fits(crc: Crc, trailer: Trailer, frame: Frame) -> bool:
    sample = trailer.sample(frame, crc.refin)
    return sample is not None and fits(crc, sample)


def _samples(trailer: Trailer, refin: bool, frames: Sequence[Frame]) -> list[Sample]:
    """None at all, if some frame cannot hold such a CRC."""
    samples = []
    for frame in frames:
        if (sample := trailer.sample(frame, refin)) is None:
            return []
        samples.append(sample)
    return samples


def _shared_bytes(texts: list[str]) -> int:
    """How many bytes all start with. The first and the last in order differ soonest."""
    first, last = min(texts), max(texts)
    return next((at for at, (one, other) in enumerate(zip(first, last, strict=False)) if one != other), len(first)) // 2


def _telling(frames: Sequence[Frame]) -> list[Frame]:
    """Some short frames, of which none is a sum of others and so bound to fit."""
    chosen, spans = [], defaultdict[int, Span](Span)
    for frame in sorted(frames, key=lambda frame: len(frame.digits)):
        span = spans[len(frame.digits)]
        if span.rank < _MOST_OF_A_LENGTH and span.add(_as_vector(frame)):
            chosen.append(frame)
            if len(chosen) == _MOST_FRAMES:
                break
    return chosen


def _without_sums(frames: Sequence[Frame], telling: list[Frame]) -> list[Frame]:
    """The frames that could still fail a CRC that the telling ones fit. Of a long count, that is only a few."""
    spans = defaultdict[int, Span](Span)
    for frame in telling:
        spans[len(frame.digits)].add(_as_vector(frame))
    others = []
    for frame in frames:
        span = spans[len(frame.digits)]
        if span.rank >= _MOST_SPANNED or span.add(_as_vector(frame)):
            others.append(frame)
    return others


def _as_vector(frame: Frame) -> int:
    """With a 1 in front, since only the sum of an odd number of frames keeps the start value and the final XOR."""
    return int("1" + frame.digits, 16)


def _needed_digits(telling: list[Frame]) -> int:
    """The length of the second shortest multiple of the generator that the frames give."""
    lengths = [len(frame.digits) for frame in telling]
    distinct = sorted(set(lengths))
    sizes = [*(Counter(lengths) - Counter(distinct)).elements()]
    sizes += [middle + high - low for low, middle, high in zip(distinct, distinct[1:], distinct[2:], strict=False)]
    return sorted(sizes)[1] if len(sizes) > 1 else 4 * max(lengths)


def _stages(width: int | None) -> list[list[Way]]:
    """The ways to try: the usual ones, then the other byte order, then refin unlike refout."""
    widths = [width] if width else range(SOLVED_WIDTH, 0, -1)
    packed = [
        (Trailer(each, usual_order(refin), "packed"), refin, refin)
        for refin in (False, True)
        for each in widths
        if each % 8 and each > 2
    ]
    return [
        _low_ways(widths, swapped=False) + packed,
        _low_ways(widths, swapped=True),
        _low_ways(widths, swapped=False, crossed=True) + _low_ways(widths, swapped=True, crossed=True),
    ]


def _low_ways(widths: Sequence[int], *, swapped: bool, crossed: bool = False) -> list[Way]:
    ways = []
    for refin in (False, True):
        refout = refin != crossed
        order = usual_order(refout != swapped)
        ways += [(Trailer(each, order if each > 8 else "big"), refin, refout) for each in widths if each > 8 * swapped]
    return ways
