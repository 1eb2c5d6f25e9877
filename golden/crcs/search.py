"""Find every CRC that fits some frames: those of the catalogue, and those that can be solved for.

Nothing is known of where the CRC lies in a frame, so the search tries *conventions*: a width, a byte order, the bytes
that the CRC leaves out, and its reflections. It tries the catalogue first, and then has `recovery.py` solve for a CRC
under each convention, the usual ones first. It stops early once a wide CRC is convincing.

A CRC is affine, so a frame that is the XOR of an odd number of others of its length fits whenever they do. The work is
therefore done on a *basis* of a few short, independent frames, and whatever fits those is checked against the rest.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from ..gf2 import Span
from .coverage import LONGEST_FRAME, MOST_TAIL, heads_that_fit
from .crc import Crc
from .crc_names import crc_catalogue
from .evidence import Evidence, evidence_for
from .recovery import Sample, fits, is_plain, solutions
from .trailers import Frame, Trailer, trailers_of, usual_order

SOLVED_WIDTH = 64  # the widest CRC that is solved for, unless a width is given
SOLVED_HEAD = 8  # bytes that a CRC outside the catalogue may leave out
CONVINCING = 16  # bits of evidence
_WIDE = 16  # bits; a convincing CRC that is this wide cuts the search short
_USUAL_WIDTHS = (8, 16, 24, 32, 64)
_NARROWEST_WITH_GAPS = 7  # a narrower CRC fits some part of nearly any frame

_MOST_IN_BASIS = 36  # frames
_MOST_OF_A_LENGTH = 12  # frames in the basis
_MOST_SPANNED = 64  # past this many independent frames, it is quicker to check one than to see if it is a sum

# Euclid's algorithm is quadratic, so each stage of the search is left out for polynomials past a length, in hex digits.
_LONGEST_BY_STAGE = (32_000, 19_000, 7_000)
_LONGEST_WITH_GAPS = 3_200
_SHORT_DIGITS = 160  # in frames whose differences are quick to factor


class _Convention(NamedTuple):
    """All that must be assumed of a CRC before its polynomial, start value and final XOR can be solved for."""

    trailer: Trailer
    refin: bool
    refout: bool

    def leaving_out(self, head: int, tail: int) -> "_Convention":
        return _Convention(replace(self.trailer, head=head, tail=tail), self.refin, self.refout)


@dataclass
class Match:
    """A CRC that fits all the frames, where it lies in them, and how much speaks for it."""

    crc: Crc
    trailer: Trailer
    evidence: Evidence
    is_named: bool  # whether it was found in the catalogue
    is_open: bool  # whether other start values fit too
    equivalents: list[Crc] = field(default_factory=list)  # other parameters with the same result for any bytes

    @property
    def is_convincing(self) -> bool:
        return self.evidence.bits >= CONVINCING and self.evidence.is_varied


class Search:
    """The search over one set of frames, for CRCs of the given width or of any."""

    def __init__(self, frames: Sequence[Frame], width: int | None) -> None:
        self.frames = list({frame.digits: frame for frame in reversed(frames)}.values())[::-1]  # each just once
        self.width = width
        self.basis = _basis_of(self.frames)
        self._others = _outside_span(self.frames, self.basis)
        # How many bytes are the same at the start of all the frames, and at their end.
        self.constant_head = _shared_bytes([frame.digits for frame in self.frames])
        self.constant_tail = _shared_bytes([frame.digits[::-1] for frame in self.frames])
        self.is_partial = False  # whether the frames were too long for a part of the search

    def matches(self) -> list[Match]:
        """Return every match that the search finds, however little speaks for it."""
        matches = [*self._named(), *self._named_with_gaps()]
        digits = _digits_to_divide(self.basis)
        for longest, conventions in zip(_LONGEST_BY_STAGE, _stages(self.width), strict=True):
            if digits > longest:
                self.is_partial = True
                break
            matches += self._solve_all(conventions)
            if any(match.is_convincing and match.crc.burst_length >= _WIDE for match in matches):
                break
        is_known = any(match.is_named and match.is_convincing and match.crc.width >= _WIDE for match in matches)
        if not is_known and digits <= _LONGEST_WITH_GAPS:
            matches += self._solve_all(self._conventions_with_gaps(matches))
        if not self.width and digits <= _LONGEST_BY_STAGE[0]:
            matches += self._solve_all(_wider_conventions(matches))
        return matches

    def may_skip_a_length(self, match: Match) -> bool:
        """Return whether the first byte that changes could be a length field that the CRC leaves out.

        With only two lengths, some start value and final XOR make up for that exactly.
        """
        if match.is_named or is_plain(match.crc):  # those were not free to make up for anything
            return False
        at = 2 * max(self.constant_head, match.trailer.head)
        pairs = {(len(frame.digits), frame.digits[at : at + 2]) for frame in self.frames}
        lengths = {length for length, _ in pairs}
        values = {value for _, value in pairs}
        return len(pairs) == len(lengths) == len(values) == 2

    def near_miss(self) -> tuple[Crc, Trailer] | None:
        """Return a catalogue CRC that convincingly fits most of the frames but not all, if there is one."""
        for crc, trailer in self._catalogue():
            if not any(_fits(crc, trailer, frame) for frame in self.basis[:2]):
                continue
            good = [frame for frame in self.basis if _fits(crc, trailer, frame)]
            if 2 * len(good) <= len(self.basis) or _fits_all(crc, trailer, self.frames):
                continue
            if evidence_for(crc, trailer, _samples(trailer, crc.refin, good), is_named=True).bits >= CONVINCING:
                return crc, trailer
        return None

    def _catalogue(self) -> Iterator[tuple[Crc, Trailer]]:
        """Yield each catalogue CRC of the width that is sought, with each way in which a frame can end in it."""
        for crc in crc_catalogue():
            if self.width in (None, crc.width):
                for trailer in trailers_of(crc):
                    yield crc, trailer

    def _named(self) -> Iterator[Match]:
        """Yield the catalogue's CRCs that fit the whole frames."""
        for crc, trailer in self._catalogue():
            if match := self._named_match(crc, trailer):
                yield match

    def _named_with_gaps(self) -> Iterator[Match]:
        """Yield the catalogue's CRCs that fit if they leave out some first or last bytes."""
        shortest = self.basis[0]
        if len(shortest.digits) > 2 * LONGEST_FRAME:
            return
        for crc, whole in self._catalogue():
            if whole.place == "packed" or crc.width < _NARROWEST_WITH_GAPS:
                continue
            for tail in range(MOST_TAIL + 1):
                trailer = Trailer(crc.width, whole.byte_order, whole.place, tail=tail)
                for head in heads_that_fit(crc, trailer, shortest):
                    if not head and not tail:
                        continue
                    if match := self._named_match(crc, replace(trailer, head=head)):
                        yield match

    def _named_match(self, crc: Crc, trailer: Trailer) -> Match | None:
        if not _fits_all(crc, trailer, self.basis) or not _fits_all(crc, trailer, self._others):
            return None
        samples = _samples(trailer, crc.refin, self.basis)
        evidence = evidence_for(crc, trailer, samples, is_named=True)
        has_one_length = len({sample.length for sample in samples}) == 1
        return Match(crc, trailer, evidence, is_named=True, is_open=has_one_length)

    def _solve_all(self, conventions: Iterable[_Convention]) -> list[Match]:
        return [match for convention in conventions for match in self._solve(convention)]

    def _solve(self, convention: _Convention) -> Iterator[Match]:
        """Yield the CRCs that fit the frames under this convention."""
        trailer, refin, refout = convention
        samples = _samples(trailer, refin, self.basis)
        if not samples:
            return
        solved = solutions(trailer.width, samples, refin, refout, if_few="plain" if trailer.place == "low" else "none")
        if not solved:
            # Frames that are alike cannot prove a narrow CRC, but it still casts doubt on a wider one that they fit.
            is_usual_and_narrow = trailer.width in _USUAL_WIDTHS[:-1] and refin == refout and not trailer.head
            if self.width or (is_usual_and_narrow and len(self.basis[-1].digits) <= _SHORT_DIGITS):
                solved = solutions(trailer.width, samples, refin, refout, if_few="all")
        for solution in solved:
            if _fits_all(solution.crc, trailer, self._others):
                evidence = evidence_for(solution.crc, trailer, samples, is_named=False)
                yield Match(solution.crc, trailer, evidence, is_named=False, is_open=solution.is_open)

    def _conventions_with_gaps(self, matches: list[Match]) -> list[_Convention]:
        """Return the usual conventions and the convincing ones, leaving out some first bytes or a constant end mark."""
        widths = [self.width] if self.width else _USUAL_WIDTHS
        whole = _low_conventions(widths, swapped=False) + _low_conventions(widths, swapped=True)
        for match in matches:
            if match.is_convincing:
                whole.append(_Convention(match.trailer, match.crc.refin, match.crc.refout))
        heads = range(SOLVED_HEAD + 1)
        tails = range(min(self.constant_tail, MOST_TAIL) + 1)
        gaps = [(head, tail) for head, tail in product(heads, tails) if head or tail]
        return list(dict.fromkeys(convention.leaving_out(*gap) for convention in whole for gap in gaps))


def _wider_conventions(matches: list[Match]) -> list[_Convention]:
    """Return wider conventions for the convincing matches that leave out bytes.

    Such a CRC may be only a factor of a wider one that leaves out the same bytes.
    """
    conventions = []
    for match in matches:
        if not match.is_convincing or match.trailer.covers_all:
            continue
        for wider in _low_conventions(range(match.crc.width + 1, SOLVED_WIDTH + 1), swapped=False):
            if wider.refin == match.crc.refin:
                conventions.append(wider.leaving_out(match.trailer.head, match.trailer.tail))
    return list(dict.fromkeys(conventions))


def _stages(width: int | None) -> list[list[_Convention]]:
    """Return the conventions in three stages: the usual ones, the other byte order, and refin unlike refout."""
    widths = [width] if width else range(SOLVED_WIDTH, 0, -1)
    packed = [
        _Convention(Trailer(bits, usual_order(reflected), "packed"), reflected, reflected)
        for reflected in (False, True)
        for bits in widths
        if bits % 8 and bits > 2
    ]
    return [
        _low_conventions(widths, swapped=False) + packed,
        _low_conventions(widths, swapped=True),
        _low_conventions(widths, swapped=False, crossed=True) + _low_conventions(widths, swapped=True, crossed=True),
    ]


def _low_conventions(widths: Sequence[int], *, swapped: bool, crossed: bool = False) -> list[_Convention]:
    """Return the conventions for a CRC in the low bits of whole bytes, reflected and not.

    With `swapped` its bytes are in the unusual order, and with `crossed` refout is the opposite of refin.
    """
    conventions = []
    for refin in (False, True):
        refout = not refin if crossed else refin
        order = usual_order(not refout if swapped else refout)
        for width in widths:
            if width > 8:
                conventions.append(_Convention(Trailer(width, order), refin, refout))
            elif not swapped:  # one byte has no order
                conventions.append(_Convention(Trailer(width, "big"), refin, refout))
    return conventions


def misfits(crc: Crc, trailer: Trailer, frames: Sequence[Frame]) -> list[Frame]:
    """Return the frames that the CRC does not fit."""
    return [frame for frame in frames if not _fits(crc, trailer, frame)]


def _fits(crc: Crc, trailer: Trailer, frame: Frame) -> bool:
    sample = trailer.sample(frame, crc.refin)
    return sample is not None and fits(crc, sample)


def _fits_all(crc: Crc, trailer: Trailer, frames: Sequence[Frame]) -> bool:
    return all(_fits(crc, trailer, frame) for frame in frames)


def _samples(trailer: Trailer, refin: bool, frames: Sequence[Frame]) -> list[Sample]:
    """Return each frame as a sample; or none at all, if some frame cannot hold such a CRC."""
    samples = []
    for frame in frames:
        sample = trailer.sample(frame, refin)
        if sample is None:
            return []
        samples.append(sample)
    return samples


def _shared_bytes(texts: list[str]) -> int:
    """Return how many bytes all the texts start with. The first and the last in sorted order differ soonest."""
    first, last = min(texts), max(texts)
    differences = (at for at, (one, other) in enumerate(zip(first, last, strict=False)) if one != other)
    return next(differences, len(first)) // 2


def _basis_of(frames: Sequence[Frame]) -> list[Frame]:
    """Return some frames, the shortest first, of which none is a sum of others and so bound to fit."""
    basis = []
    spans = defaultdict[int, Span](Span)  # by length
    for frame in sorted(frames, key=lambda frame: len(frame.digits)):
        span = spans[len(frame.digits)]
        if span.rank < _MOST_OF_A_LENGTH and span.add(_as_vector(frame)):
            basis.append(frame)
            if len(basis) == _MOST_IN_BASIS:
                break
    return basis


def _outside_span(frames: Sequence[Frame], basis: list[Frame]) -> list[Frame]:
    """Return the frames that could still fail a CRC that the basis fits. Of a long count, that is only a few."""
    spans = defaultdict[int, Span](Span)  # by length
    for frame in basis:
        spans[len(frame.digits)].add(_as_vector(frame))
    others = []
    for frame in frames:
        span = spans[len(frame.digits)]
        if span.rank >= _MOST_SPANNED or span.add(_as_vector(frame)):
            others.append(frame)
    return others


def _as_vector(frame: Frame) -> int:
    """Return the frame with a 1 in front: only a sum of an odd number keeps the start value and the final XOR."""
    return int("1" + frame.digits, 16)


def _digits_to_divide(basis: list[Frame]) -> int:
    """Return the length of the second shortest multiple of the generator that the frames give.

    The first greatest common divisor is that of the two shortest, and takes most of the time.
    """
    lengths = [len(frame.digits) for frame in basis]
    distinct = sorted(set(lengths))
    # A multiple comes from each further frame of one length, and from each three successive lengths.
    sizes = list((Counter(lengths) - Counter(distinct)).elements())
    sizes += [middle + high - low for low, middle, high in zip(distinct, distinct[1:], distinct[2:], strict=False)]
    return sorted(sizes)[1] if len(sizes) > 1 else 4 * max(lengths)
