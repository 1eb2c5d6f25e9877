"""What CRC is this? Search the catalogue, solve for any other, and say what the frames leave open."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ..errors import check_range
from .crc import MAX_WIDTH, Crc
from .crc_names import crc_catalogue
from .factors import reduced
from .recovery import checksum_of, fits, in_sending_order, solutions
from .trailers import Frame, Trailer, trailers_of, usual_order

SOLVED_WIDTH = 64
# Evidence is in bits: those of the frames' CRCs, less those that went into choosing a CRC to fit them.
_LISTED, _CONVINCING, _RIVAL = 4, 16, 6
_CATALOGUE_COST, _SEARCH_COST = 7, 3
_PLACE_COSTS = {"low": 0, "high": 3, "packed": 3}
_SOLVED_PACKED_COST = 12  # any factor of a frame's polynomial is such a CRC
_MOST_OF_A_LENGTH, _MOST_FRAMES, _MOST_MATCHES = 12, 36, 20
_LONG_DIGITS = (32_000, 19_000, 7_000)  # Euclid's algorithm is quadratic, so past these each stage is left out


@dataclass
class Match:
    crc: Crc
    trailer: Trailer
    evidence: int
    is_named: bool
    is_open: bool  # whether other start values fit too
    equivalents: list[Crc] = field(default_factory=list)  # other parameters with the same result for any bytes


@dataclass(frozen=True)
class Identification:
    """The likeliest first. `advice` says what further frame would settle it, and is empty if it is settled."""

    matches: list[Match]
    advice: str


def identify_crc(frames: Sequence[Frame], width: int | None = None) -> Identification:
    """The CRCs that all the frames end in."""
    if width is not None:
        width = check_range("the CRC's width", width, 1, MAX_WIDTH)
    telling = _telling(frames)
    matches, nearly = _from_catalogue(frames, telling, width)
    left_out = False
    for longest, stage in zip(_LONG_DIGITS, _stages(width), strict=True):
        if _needed_digits(telling) > longest:
            left_out = True
            break
        for trailer, refin, refout in stage:
            matches += _solved(frames, telling, trailer, refin, refout, width_is_known=width is not None)
        if any(match.evidence >= _CONVINCING and match.crc.burst_length >= 16 for match in matches):
            break
    matches = _rivals(matches, any_evidence=width is not None)
    if matches:
        return Identification(matches[:_MOST_MATCHES], _advice(matches, frames, telling))
    return Identification([], nearly or _why_none(telling, width, left_out))


def _telling(frames: Sequence[Frame]) -> list[Frame]:
    """Some short frames, of which none is a sum of others and so bound to fit."""
    chosen, bases = [], dict[int, dict[int, int]]()
    for frame in sorted(frames, key=lambda frame: len(frame.digits)):
        basis, value = bases.setdefault(len(frame.digits), {}), int("1" + frame.digits, 16)
        while (top := value.bit_length()) in basis:
            value ^= basis[top]
        if value and len(basis) < _MOST_OF_A_LENGTH:
            basis[top] = value
            chosen.append(frame)
            if len(chosen) == _MOST_FRAMES:
                break
    return chosen


def _needed_digits(telling: list[Frame]) -> int:
    """The length of the second shortest multiple of the generator that the frames give."""
    lengths = [len(frame.digits) for frame in telling]
    distinct = sorted(set(lengths))
    sizes = [*(Counter(lengths) - Counter(distinct)).elements()]
    sizes += [middle + high - low for low, middle, high in zip(distinct, distinct[1:], distinct[2:], strict=False)]
    return sorted(sizes)[1] if len(sizes) > 1 else 4 * max(lengths)


def _misfits(crc: Crc, trailer: Trailer, frames: Sequence[Frame]) -> Iterator[Frame]:
    return (frame for frame in frames if not ((sample := trailer.sample(frame, crc.refin)) and fits(crc, sample)))


def _evidence(crc: Crc, trailer: Trailer, count: int) -> int:
    """Bits that are the same in every frame count for little, since so many bytes are small."""
    zeros = min(8, -crc.width % 8 * count) if trailer.place == "low" else 0
    return crc.burst_length * count + zeros - _PLACE_COSTS[trailer.place] - _RIVAL * (crc.poly % 2 == 0)


def _from_catalogue(frames: Sequence[Frame], telling: list[Frame], width: int | None) -> tuple[list[Match], str]:
    """The matches; and what to say of a CRC that most frames fit."""
    matches, nearly = [], ""
    is_open = len({len(frame.digits) for frame in frames}) == 1
    for crc in crc_catalogue():
        for trailer in trailers_of(crc) if width in (None, crc.width) else ():
            if len(list(_misfits(crc, trailer, telling[:2]))) == len(telling[:2]):
                continue
            good = len(telling) - len(list(_misfits(crc, trailer, telling)))
            evidence = _evidence(crc, trailer, good) - _CATALOGUE_COST
            if good < len(telling) and (2 * good <= len(telling) or evidence < _CONVINCING):
                continue
            if lines := [str(frame.line) for frame in _misfits(crc, trailer, frames)]:
                shown = ", ".join(lines[:8]) + ", ..." * (len(lines) > 8)
                nearly = f"{crc.name} fits all but line{'s' * (len(lines) > 1)} {shown}; is that damaged?"
            else:
                matches.append(Match(crc, trailer, evidence, True, is_open))
    return matches, nearly


def _stages(width: int | None) -> list[list[tuple[Trailer, bool, bool]]]:
    """The trailers and reflections to try: the usual ones, then the other byte order, then refin unlike refout."""
    widths = [width] if width else range(SOLVED_WIDTH, 0, -1)

    def low(refin: bool, refout: bool, *, swapped: bool) -> list[tuple[Trailer, bool, bool]]:
        order = usual_order(refout != swapped)
        return [(Trailer(each, order if each > 8 else "big"), refin, refout) for each in widths if each > 8 * swapped]

    def packed(refin: bool) -> list[tuple[Trailer, bool, bool]]:
        return [(Trailer(each, usual_order(refin), "packed"), refin, refin) for each in widths if each % 8 and each > 2]

    both = (False, True)
    return [
        [way for refin in both for way in low(refin, refin, swapped=False) + packed(refin)],
        [way for refin in both for way in low(refin, refin, swapped=True)],
        [way for refin in both for swapped in both for way in low(refin, not refin, swapped=swapped)],
    ]


def _solved(
    frames: Sequence[Frame], telling: list[Frame], trailer: Trailer, refin: bool, refout: bool, *, width_is_known: bool
) -> Iterator[Match]:
    samples = []
    for frame in telling:
        if (sample := trailer.sample(frame, refin)) is None:
            return
        samples.append(sample)
    cost = _SEARCH_COST + 3 * (refin != refout) + _SOLVED_PACKED_COST * (trailer.place == "packed")
    found = solutions(trailer.width, samples, refin, refout, if_few="plain" * (trailer.place == "low"))
    if width_is_known and not found:
        found = solutions(trailer.width, samples, refin, refout, if_few="all")
    for solution in found:
        if next(_misfits(solution.crc, trailer, frames), None) is None:
            evidence = (
                _evidence(solution.crc, trailer, len(telling) - solution.unknowns) - cost - 2 * (solution.unknowns == 1)
            )
            yield Match(solution.crc, trailer, evidence, False, solution.is_open)


def _endings(match: Match, lengths: Sequence[int]) -> tuple[object, ...]:
    """What a match puts after some arbitrary messages of these lengths in bytes."""
    crc, trailer = match.crc, match.trailer
    messages = [hashlib.shake_128(bytes([index])).digest(length) for index, length in enumerate(lengths)]
    short = crc.width % 8 * (trailer.place == "packed")
    checksums = (
        checksum_of(crc, in_sending_order(each, crc.refin) >> short, 8 * len(each) - short) for each in messages
    )
    return trailer.place, *(checksum.to_bytes(trailer.size, trailer.byte_order) for checksum in checksums)


def _rivals(matches: list[Match], *, any_evidence: bool) -> list[Match]:
    """The matches with about the best evidence, each in its plainest form."""
    aligned = [match.crc for match in matches if match.trailer.place != "packed" and match.evidence >= _CONVINCING]
    named = {(match.crc.generator, match.crc.refin) for match in matches if match.is_named}

    def is_implied(match: Match) -> bool:
        crc = match.crc
        with_a_parity = any(
            0 < crc.width - each.width < 3 and not reduced(crc.generator, each.generator) for each in aligned
        )
        return not match.is_named and (
            (crc.generator, crc.refin) in named or (match.trailer.place == "packed" and with_a_parity)
        )

    kept = [m for m in matches if not is_implied(m) and (m.is_named or any_evidence or m.evidence >= _LISTED)]
    best = max((match.evidence for match in kept), default=0)
    distinct: dict[tuple[object, ...], Match] = {}
    for match in sorted(kept, key=lambda match: -match.evidence):
        if match.evidence > best - _RIVAL or (match.is_named and match.trailer.place == "low" and best < _CONVINCING):
            first = distinct.setdefault(_endings(match, [*range(17, 25), *range(24, 48)]), match)
            if match.crc != first.crc and match.crc not in first.equivalents and match.trailer == first.trailer:
                first.equivalents.append(match.crc)
    return list(distinct.values())


def _advice(matches: list[Match], frames: Sequence[Frame], telling: list[Frame]) -> str:
    first, size = matches[0], (len(telling[0].digits) + 1) // 2
    lengths = {(len(frame.digits) + 1) // 2 for frame in frames}
    new = next(length for length in range(size + 1, size + len(lengths) + 2) if length not in lengths)
    differ = len({_endings(match, [max(1, size - first.trailer.size)] * 4) for match in matches}) > 1
    wanted = [f"one more frame of {size} bytes, with quite different data"] * (differ or first.evidence < _CONVINCING)
    if any(match.is_open for match in matches) or (len(matches) > 1 and not differ):
        wanted.append(f"a frame of another length, best {new} bytes with its CRC")
    if not wanted:
        return ""
    if len(matches) > 1:
        doubt = "The frames leave several answers"
    elif first.evidence < _CONVINCING:
        doubt = "So few frames could fit by chance, and may leave several answers"
    elif first.is_named:
        doubt = "The frames are all of one length, so another start value with its own final XOR would fit too"
    else:
        doubt = "Other start values fit these lengths too, each with its own final XOR, so there are several answers"
    return f"{doubt}. To settle it, add {', and '.join(wanted)}."


def _why_none(telling: list[Frame], width: int | None, left_out: bool) -> str:
    lengths = {len(frame.digits) for frame in telling}
    if (lacking := 2 + min(2, len(lengths)) - len(telling)) > 0 or _are_alike(telling):
        more = max(1, lacking)
        return (
            "No CRC of the catalogue fits, and the frames are too few or too alike to solve for another: they leave"
            f" several answers. Add {more} more frame{'s' * (more > 1)} of the same length with quite different data"
            f"{', and one of another length' * (len(lengths) == 1)}."
        )
    if left_out:
        return "No CRC was found, but the frames are too long for a full search. Add four of under 3,000 bytes."
    return (
        f"No CRC of {width or f'up to {SOLVED_WIDTH}'} bits fits. Check that each line has just the bytes that the CRC"
        " covers, and then the CRC: no preamble, end mark or escape bytes."
    )


def _are_alike(telling: list[Frame]) -> bool:
    """Whether there are few frames, and they differ in hardly more than their last bytes."""
    heads = {frame.digits[:-4] for frame in telling}
    return len(telling) < 6 and len(heads) < len(telling)
