"""What CRC is this? Rank the CRCs that fit by their evidence, and say what the frames leave open.

The answer is settled only if the best has convincing evidence, and far more than any CRC that would differ from it on
some further frame. A catalogue CRC that fits the whole frames is always listed, however little speaks for it.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..errors import check_range
from ..polynomial import reduced
from .coverage import MOST_HEAD, MOST_TAIL
from .crc import MAX_WIDTH, Crc
from .recovery import checksum_of, in_sending_order
from .search import SOLVED_WIDTH, Match, Search, misfits
from .trailers import Frame

# In bits of evidence:
_LISTED, _LISTED_WITH_GAPS = 4, 10  # what an answer needs, if it is unknown or leaves out bytes; and if both
_LEAD = 12  # over every rival, for an answer to be settled
_SHORT_LEAD = 6  # over a rival that is bound to fit: the same polynomial after another header, or a packed factor
_MOST_MATCHES = 20


@dataclass(frozen=True)
class Identification:
    """The likeliest first. `advice` says what further frame would settle it, and is empty if it is settled."""

    matches: list[Match]
    advice: str
    constant_head: int = 0  # leading bytes that never change, and so could be left out with another start value
    implied: list[Crc] = field(default_factory=list)  # those of the catalogue that fit because the first match does

    @property
    def is_convincing(self) -> bool:
        return bool(self.matches) and self.matches[0].is_convincing


def identify_crc(frames: Sequence[Frame], width: int | None = None) -> Identification:
    """The CRCs that all the frames end in."""
    if width is not None:
        width = check_range("the CRC's width", width, 1, MAX_WIDTH)
    search = Search(frames, width)
    found = search.matches()
    is_answer: Callable[[Match], bool] = _is_an_answer
    if width is not None and not any(map(_is_an_answer, found)):
        is_answer = _covers_all  # the width was asked for, so show what fits, untested as it is
    if not any(map(is_answer, found)):
        return Identification([], _damage(search, frames) or _why_none(search, found))
    top = max(filter(is_answer, found), key=lambda match: match.evidence.bits)
    kept = [m for m in found if is_answer(m) or _is_a_rival(m, top) or m.crc.generator == top.crc.generator]
    ranked = _distinct(kept, search.constant_head)
    answers = list(filter(is_answer, ranked)) or [top]
    best = answers[0]
    rivals = [match for match in ranked if match is not best and _is_a_rival(match, best)]
    listed = [match for match in answers if match is best or match in rivals][:_MOST_MATCHES]
    weaker = [match for match in answers if match.is_named and match not in listed and _covers_all(match)]
    implied = [match for match in weaker if best.is_convincing and not reduced(best.crc.generator, match.crc.generator)]
    listed = [match for match in answers if match in listed or (match in weaker and match not in implied)]
    advice = _advice(best, rivals, search)
    if not best.is_convincing:
        advice = f"{advice} {_damage(search, frames)}".strip()
    is_header_in_doubt = not best.is_named and search.constant_head > best.trailer.head
    others = list(dict.fromkeys(match.crc for match in implied if match.crc != best.crc))
    return Identification(listed, advice, search.constant_head * is_header_in_doubt, others)


def _covers_all(match: Match) -> bool:
    return not match.trailer.head and not match.trailer.tail


def _is_an_answer(match: Match) -> bool:
    if match.is_named:
        return _covers_all(match) or match.evidence.bits >= _LISTED
    return match.evidence.bits >= (_LISTED if _covers_all(match) else _LISTED_WITH_GAPS)


def _is_a_rival(match: Match, best: Match) -> bool:
    lead = _SHORT_LEAD if match.trailer.place == "packed" else _LEAD
    return match.evidence.bits_at_best > best.evidence.bits_at_best - lead or match.evidence.bits > best.evidence.bits


def _distinct(matches: list[Match], constant_head: int) -> list[Match]:
    """By their evidence, without those that only restate a better one."""
    matches = sorted(matches, key=lambda match: (-match.evidence.bits, not match.is_named, match.trailer.head))
    by_result: dict[tuple[object, ...], Match] = {}
    by_polynomial: dict[tuple[object, ...], list[Match]] = {}
    convincing = [match for match in matches if match.is_convincing and match.trailer.place != "packed"]
    for match in matches:
        kin = by_polynomial.setdefault((match.crc.generator, match.crc.refin), [])
        if any(_restates(match, better, constant_head) for better in kin) or _adds_a_parity(match, convincing):
            continue
        result = _endings(match, [*range(17, 25), *range(24, 48)])
        first = by_result.setdefault(result, match)
        if first is match:
            kin.append(match)
        elif match.is_named and not first.is_named:
            by_result[result] = match
        elif match.crc != first.crc and match.crc not in first.equivalents and match.trailer == first.trailer:
            first.equivalents.append(match.crc)
    return sorted(by_result.values(), key=lambda match: -match.evidence.bits)


def _restates(match: Match, better: Match, constant_head: int) -> bool:
    """Whether it is a better match's polynomial again, with a start value that makes up for another header."""
    ours, theirs = match.trailer, better.trailer
    is_elsewhere = (ours.byte_order, ours.place, ours.tail) != (theirs.byte_order, theirs.place, theirs.tail)
    if is_elsewhere or match.crc.refout != better.crc.refout:
        return False
    if ours.head == theirs.head:
        return better.is_named and not match.is_named
    if max(ours.head, theirs.head) > constant_head:
        return False
    if match.is_named:
        return match.crc == better.crc  # zeros do not move a register that starts at 0
    return ours.head > theirs.head or better.evidence.bits - match.evidence.bits >= _SHORT_LEAD


def _adds_a_parity(match: Match, convincing: list[Match]) -> bool:
    """A packed factor of a convincing polynomial is bound to fit."""
    if match.is_named or match.trailer.place != "packed":
        return False
    crc = match.crc
    return any(
        0 < crc.width - each.crc.width < 3 and not reduced(crc.generator, each.crc.generator) for each in convincing
    )


def _endings(match: Match, lengths: Sequence[int]) -> tuple[object, ...]:
    """What a match puts after some arbitrary messages of these lengths in bytes, and where."""
    crc, trailer = match.crc, match.trailer
    messages = [hashlib.shake_128(bytes([index])).digest(length) for index, length in enumerate(lengths)]
    short = crc.width % 8 * (trailer.place == "packed")
    checksums = (
        checksum_of(crc, in_sending_order(each, crc.refin) >> short, 8 * len(each) - short) for each in messages
    )
    stored = (checksum.to_bytes(trailer.size, trailer.byte_order) for checksum in checksums)
    return trailer.place, trailer.head, trailer.tail, *stored


def _advice(best: Match, rivals: list[Match], search: Search) -> str:
    size = (len(search.telling[0].digits) + 1) // 2
    lengths = {(len(frame.digits) + 1) // 2 for frame in search.frames}
    new = next(length for length in range(size + 1, size + len(lengths) + 2) if length not in lengths)
    message_size = max(1, size - best.trailer.size - best.trailer.head - best.trailer.tail)
    results = _endings(best, [message_size] * 4)
    are_other_data_telling = any(_endings(rival, [message_size] * 4) != results for rival in rivals)
    is_coverage_open = any(
        rival.trailer.head != best.trailer.head and rival.crc.poly == best.crc.poly for rival in rivals
    )
    wanted = []
    if are_other_data_telling or not best.is_convincing:
        wanted.append(f"one more frame of {size} bytes, with quite different data")
        wanted[0] += " from its first byte on" * is_coverage_open
    is_open = any(match.is_open for match in [best, *rivals]) or search.may_skip_a_length(best)
    if is_open or is_coverage_open or (rivals and not wanted):
        wanted.append(f"a frame of another length, best {new} bytes with its CRC")
    if not wanted:
        return ""
    if best.evidence.bits < _LISTED and not best.is_named:
        doubt = "Any frames so few or so alike would fit some such CRC, so these are only several answers to try"
    elif any(map(_is_an_answer, rivals)):
        doubt = "The frames leave several answers"
    elif rivals or not best.is_convincing:
        doubt = "Frames so few or so alike could fit by chance, and may leave several answers"
    elif best.is_named:
        doubt = "The frames are all of one length, so another start value with its own final XOR would fit too"
    else:
        doubt = "Other start values fit these lengths too, each with its own final XOR, so there are several answers"
    return f"{doubt}. To settle it, add {', and '.join(wanted)}."


def _damage(search: Search, frames: Sequence[Frame]) -> str:
    """What to say of a CRC that most frames fit."""
    if not (found := search.near_miss()):
        return ""
    lines = [str(frame.line) for frame in misfits(*found, frames)]
    shown = ", ".join(lines[:8]) + ", ..." * (len(lines) > 8)
    return f"{found[0].name} fits all but line{'s' * (len(lines) > 1)} {shown}; is that damaged?"


def _why_none(search: Search, untested: list[Match]) -> str:
    telling = search.telling
    lengths = {len(frame.digits) for frame in telling}
    lacking = 2 + min(2, len(lengths)) - len(telling)
    if lacking > 0 or _are_alike(telling) or any(not match.evidence.is_sound for match in untested):
        more = max(1, lacking)
        return (
            "No CRC of the catalogue fits, and the frames are too few or too alike to solve for another: they leave"
            f" several answers. Add {more} more frame{'s' * (more > 1)} of the same length with quite different data"
            f"{', and one of another length' * (len(lengths) == 1)}."
        )
    if search.is_partial:
        return "No CRC was found, but the frames are too long for a full search. Add four of under 3,000 bytes."
    return (
        f"No CRC of {search.width or f'up to {SOLVED_WIDTH}'} bits fits, nor one of the catalogue that leaves out up to"
        f" {MOST_HEAD} first and {MOST_TAIL} last bytes. Check that each frame is whole, and has no escape bytes."
    )


def _are_alike(telling: list[Frame]) -> bool:
    """Whether there are few frames, and they differ in hardly more than their last bytes."""
    heads = {frame.digits[:-4] for frame in telling}
    return len(telling) < 6 and len(heads) < len(telling)
