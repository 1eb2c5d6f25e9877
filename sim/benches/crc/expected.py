"""What a CRC engine of a given convention must show in each cycle of a list of steps.

`outcomes` follows the message through the steps with the golden model, as an engine with no latency would.
`expected_checksums` then delays the results by the latency, and drops those that the convention leaves open.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ....golden import Crc
from ....golden.gf2 import Bits
from ..convention import Convention, Start
from .script import NO_BYTES, Step


class _RunningChecksum:
    """The checksum of one message as it grows."""

    def __init__(self, crc: Crc) -> None:
        self._unread: deque[Bits] = deque()
        self._checksums = crc.running_checksums(self._words())

    def _words(self) -> Iterator[Bits]:
        while True:
            yield self._unread.popleft()

    def add(self, bits: Bits) -> int:
        """Extend the message, and return its new checksum."""
        self._unread.append(bits)
        return next(self._checksums)


class Outcome(NamedTuple):
    """The state of the message after one step."""

    checksum: int
    is_empty: bool  # no word has gone in since the message began
    has_word: bool  # this step took a word
    cleared: bool  # this step began a message, and took no word


def _start_counts(step: Step, convention: Convention) -> bool:
    """Return whether this step has a `start` that begins a message."""
    if not step.start:
        return False
    if step.bits is None:
        return convention.start_alone
    return convention.start_with_word != Start.IGNORED


def outcomes(crc: Crc, steps: list[Step], convention: Convention) -> list[Outcome]:
    """Return the outcome of each step. Of the convention, only the rules for `start` matter here."""
    empty_checksum = crc.checksum(b"")
    running = _RunningChecksum(crc)
    checksum = empty_checksum
    is_empty = True
    results = []
    for step in steps:
        starts = _start_counts(step, convention)
        begins_message = step.rst or starts
        if step.register is not None:
            running = _RunningChecksum(replace(crc, init=step.register))
        elif begins_message:
            running = _RunningChecksum(crc)
            checksum = empty_checksum
            is_empty = True

        drops_word = step.rst or (starts and convention.start_with_word == Start.CLEARS)
        taken = NO_BYTES if step.bits is None or drops_word else step.bits
        has_word = len(taken) > 0 or step.register is not None
        if has_word:
            checksum = running.add(taken)
            is_empty = False
        results.append(Outcome(checksum, is_empty, has_word, cleared=begins_message and not has_word))
    return results


def _is_shown(outcome: Outcome, convention: Convention) -> bool:
    """Return whether an engine of this convention must show the outcome."""
    if outcome.has_word:
        return True
    return convention.holds and (convention.shows_empty or not outcome.is_empty)


def expected_checksums(
    steps: list[Step], step_outcomes: list[Outcome], convention: Convention, latency: int, *, outside: bool
) -> list[int | None]:
    """Return the checksum that the outputs stand for before each step's clock edge, or None where any will do."""
    expected: list[int | None] = [None] * latency
    expected += [outcome.checksum if _is_shown(outcome, convention) else None for outcome in step_outcomes]
    del expected[len(steps) :]

    # A reset loses the words that are still in the pipeline, and so may a clear in somebody else's engine. Their
    # results may or may not show. Only a synchronous reset of a register leaves the outputs of its own cycle alone.
    first_lost = 1 if latency > 0 and not convention.asynchronous else 0
    for index, (step, outcome) in enumerate(zip(steps, step_outcomes, strict=True)):
        if step.rst or (outside and outcome.cleared):
            end = min(index + max(1, latency), len(expected))
            for cycle in range(index + first_lost, end):
                expected[cycle] = None
    return expected


def matching_checksum(crc: Crc) -> int:
    """Return the checksum of any message that ends in its own CRC. It is the one for which `match` is high."""
    return crc.residue ^ crc.xorout
