"""Identify the CRC that some frames end in: rank the CRCs that fit by their evidence, and say what is left open.

`search.py` finds the matches. An *answer* is a match with enough evidence to be shown, and a *rival* is one that comes
too close to the best. The result is settled only if the best has convincing evidence, and far more than any CRC that
would differ from it on some further frame. A catalogue CRC that fits the whole frames is always listed, however little
speaks for it.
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
_LISTED = 4  # what an answer needs, if it is not in the catalogue or if it leaves out bytes
_LISTED_WITH_GAPS = 10  # and if both
_LEAD = 12  # over every rival, for an answer to be settled
_SHORT_LEAD = 6  # over a rival that is bound to fit: the same polynomial after another header, or a packed factor

_MOST_MATCHES = 20
_COMPARED_LENGTHS = range(17, 48)  # in bytes; two matches that agree on a message of each are taken to be the same


@dataclass(frozen=True)
class Identification:
    """The CRCs that fit, the likeliest first. `advice` says what further frame would settle it, if any is needed."""

    matches: list[Match]
    advice: str
    constant_head: int = 0  # leading bytes that never change, and so could be left out with another start value
    implied: list[Crc] = field(default_factory=list)  # those of the catalogue that fit because the first match does

    @property
    def is_convincing(self) -> bool:
        return bool(self.matches) and self.matches[0].is_convincing


def identify_crc(frames: Sequence[Frame], width: int | None = None) -> Identification:
    """Return the CRCs that all the frames end in, of the given width or of any."""
    if width is not None:
        width = check_range("the CRC's width", width, 1, MAX_WIDTH)
    search = Search(frames, width)
    matches = search.matches()
    is_answer: Callable[[Match], bool] = _has_enough_evidence
    if width is not None and not any(map(is_answer, matches)):
        is_answer = _covers_all  # the width was asked for, so show what fits, untested as it is
    if not any(map(is_answer, matches)):
        return Identification([], _damage(search, frames) or _why_none(search, matches))

    strongest = max(filter(is_answer, matches), key=lambda match: match.evidence.bits)
    relevant = [
        match
        for match in matches
        if is_answer(match) or _is_a_rival(match, strongest) or match.crc.generator == strongest.crc.generator
    ]
    ranked = _distinct(relevant, search.constant_head)
    answers = list(filter(is_answer, ranked)) or [strongest]
    best = answers[0]
    rivals = [match for match in ranked if match is not best and _is_a_rival(match, best)]
    listed, implied = _listed_and_implied(answers, rivals)

    advice = _advice(best, rivals, search)
    if not best.is_convincing:
        advice = f"{advice} {_damage(search, frames)}".strip()
    is_header_in_doubt = not best.is_named and search.constant_head > best.trailer.head
    return Identification(listed, advice, search.constant_head if is_header_in_doubt else 0, implied)


def _listed_and_implied(answers: list[Match], rivals: list[Match]) -> tuple[list[Match], list[Crc]]:
    """Return the answers to show, and the catalogue's CRCs that fit only as factors of the best one's polynomial."""
    best = answers[0]
    leading = [match for match in answers if match is best or match in rivals][:_MOST_MATCHES]
    listed = []
    implied = []
    for match in answers:
        if match in leading:
            listed.append(match)
        elif match.is_named and _covers_all(match):
            if not best.is_convincing or not _is_factor_of(match.crc, best.crc):
                listed.append(match)
            elif match.crc != best.crc and match.crc not in implied:
                implied.append(match.crc)
    return listed, implied


def _is_factor_of(factor: Crc, multiple: Crc) -> bool:
    return reduced(multiple.generator, factor.generator) == 0


def _covers_all(match: Match) -> bool:
    return match.trailer.covers_all


def _has_enough_evidence(match: Match) -> bool:
    if match.is_named:
        return _covers_all(match) or match.evidence.bits >= _LISTED
    return match.evidence.bits >= (_LISTED if _covers_all(match) else _LISTED_WITH_GAPS)


def _is_a_rival(match: Match, best: Match) -> bool:
    lead = _SHORT_LEAD if match.trailer.place == "packed" else _LEAD
    return match.evidence.bits_at_best > best.evidence.bits_at_best - lead or match.evidence.bits > best.evidence.bits


def _distinct(matches: list[Match], constant_head: int) -> list[Match]:
    """Return the matches in order of their evidence, without those that only restate a better one."""
    matches = sorted(matches, key=lambda match: (-match.evidence.bits, not match.is_named, match.trailer.head))
    convincing = [match for match in matches if match.is_convincing and match.trailer.place != "packed"]
    by_behaviour: dict[tuple[object, ...], Match] = {}
    by_polynomial: dict[tuple[int, bool], list[Match]] = {}
    for match in matches:
        same_polynomial = by_polynomial.setdefault((match.crc.generator, match.crc.refin), [])
        if any(_restates(match, better, constant_head) for better in same_polynomial):
            continue
        if _adds_a_parity(match, convincing):
            continue
        behaviour = _behaviour(match, _COMPARED_LENGTHS)
        first = by_behaviour.setdefault(behaviour, match)
        if first is match:
            same_polynomial.append(match)
        elif match.is_named and not first.is_named:
            by_behaviour[behaviour] = match
        elif match.crc != first.crc and match.crc not in first.equivalents and match.trailer == first.trailer:
            first.equivalents.append(match.crc)
    return sorted(by_behaviour.values(), key=lambda match: -match.evidence.bits)


def _restates(match: Match, better: Match, constant_head: int) -> bool:
    """Return whether a match is a better one's polynomial again, with a start value to make up for another header."""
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
    """Return whether a packed match is just a convincing polynomial times a factor of degree 1 or 2, such as x + 1."""
    if match.is_named or match.trailer.place != "packed":
        return False
    return any(
        match.crc.width - other.crc.width in (1, 2) and _is_factor_of(other.crc, match.crc) for other in convincing
    )


def _behaviour(match: Match, lengths: Sequence[int]) -> tuple[object, ...]:
    """Return where a match puts its CRC, and the bytes that it gives some fixed messages of these lengths in bytes."""
    crc, trailer = match.crc, match.trailer
    shared_bits = crc.width % 8 if trailer.place == "packed" else 0  # of the message's last byte, which the CRC takes
    stored = []
    for index, length in enumerate(lengths):
        message = hashlib.shake_128(bytes([index])).digest(length)
        checksum = checksum_of(crc, in_sending_order(message, crc.refin) >> shared_bits, 8 * length - shared_bits)
        stored.append(checksum.to_bytes(trailer.size, trailer.byte_order))
    return trailer.place, trailer.head, trailer.tail, *stored


def _advice(best: Match, rivals: list[Match], search: Search) -> str:
    """Return what is in doubt and which frames would settle it, or an empty string if it is settled."""
    wanted = _frames_wanted(best, rivals, search)
    if not wanted:
        return ""
    if best.evidence.bits < _LISTED and not best.is_named:
        doubt = "Any frames so few or so alike would fit some such CRC, so these are only several answers to try"
    elif any(map(_has_enough_evidence, rivals)):
        doubt = "The frames leave several answers"
    elif rivals or not best.is_convincing:
        doubt = "Frames so few or so alike could fit by chance, and may leave several answers"
    elif best.is_named:
        doubt = "The frames are all of one length, so another start value with its own final XOR would fit too"
    else:
        doubt = "Other start values fit these lengths too, each with its own final XOR, so there are several answers"
    return f"{doubt}. To settle it, add {', and '.join(wanted)}."


def _frames_wanted(best: Match, rivals: list[Match], search: Search) -> list[str]:
    """Describe the further frames that would tell the best match from its rivals."""
    shortest = search.basis[0].size
    message_size = max(1, shortest - best.trailer.size - best.trailer.head - best.trailer.tail)
    trials = [message_size] * 4
    expected = _behaviour(best, trials)
    other_data_would_tell = any(_behaviour(rival, trials) != expected for rival in rivals)
    is_head_in_doubt = any(
        rival.trailer.head != best.trailer.head and rival.crc.poly == best.crc.poly for rival in rivals
    )
    is_init_in_doubt = any(match.is_open for match in [best, *rivals]) or search.may_skip_a_length(best)

    wanted = []
    if other_data_would_tell or not best.is_convincing:
        where = " from its first byte on" if is_head_in_doubt else ""
        wanted.append(f"one more frame of {shortest} bytes, with quite different data{where}")
    if is_init_in_doubt or is_head_in_doubt or (rivals and not wanted):
        sizes = {frame.size for frame in search.frames}
        new_size = shortest + 1
        while new_size in sizes:
            new_size += 1
        wanted.append(f"a frame of another length, best {new_size} bytes with its CRC")
    return wanted


def _damage(search: Search, frames: Sequence[Frame]) -> str:
    """Return a sentence about a CRC that most of the frames fit, or an empty string if there is none."""
    near_miss = search.near_miss()
    if not near_miss:
        return ""
    crc, trailer = near_miss
    lines = [str(frame.line) for frame in misfits(crc, trailer, frames)]
    noun = "lines" if len(lines) > 1 else "line"
    if len(lines) > 8:
        lines[8:] = ["..."]
    return f"{crc.name} fits all but {noun} {', '.join(lines)}; is that damaged?"


def _why_none(search: Search, weak_matches: list[Match]) -> str:
    """Return why there is no answer, and what to try."""
    basis = search.basis
    lengths = {len(frame.digits) for frame in basis}
    needed = 3 if len(lengths) == 1 else 4
    lacking = needed - len(basis)
    if lacking > 0 or _are_alike(basis) or any(not match.evidence.is_varied for match in weak_matches):
        more = f"{lacking} more frames" if lacking > 1 else "1 more frame"
        other_length = ", and one of another length" if len(lengths) == 1 else ""
        return (
            "No CRC of the catalogue fits, and the frames are too few or too alike to solve for another: they leave"
            f" several answers. Add {more} of the same length with quite different data{other_length}."
        )
    if search.is_partial:
        return "No CRC was found, but the frames are too long for a full search. Add four of under 3,000 bytes."
    widths = search.width or f"up to {SOLVED_WIDTH}"
    return (
        f"No CRC of {widths} bits fits, nor one of the catalogue that leaves out up to"
        f" {MOST_HEAD} first and {MOST_TAIL} last bytes. Check that each frame is whole, and has no escape bytes."
    )


def _are_alike(basis: list[Frame]) -> bool:
    """Return whether there are few frames, and some of them differ only in their last two bytes."""
    starts = {frame.digits[:-4] for frame in basis}
    return len(basis) < 6 and len(starts) < len(basis)
