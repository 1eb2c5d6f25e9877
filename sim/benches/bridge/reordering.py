"""Make a memory use the freedom that AXI gives it.

A memory may carry an access out at any moment between taking it and answering it. Reads and writes keep no order with
each other. Among those of one direction and one ID, the answers are in order, and so are accesses to the same bytes.
So the check bits of a word may change long before its data or long after, and a read may find either one first.
"""

import random
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from cocotb.triggers import RisingEdge

from ...harness.session import Session

HELD = 0.0  # a `speed` at which nothing is carried out


@dataclass(eq=False)
class _Access:
    span: range  # of the bytes' addresses
    carry_out: Callable[[], None]

    def overlaps(self, other: "_Access") -> bool:
        return self.span.start < other.span.stop and other.span.start < self.span.stop


class _Answer(NamedTuple):
    transfer: Any  # on R or B
    accesses: list[_Access]  # that must be carried out before it is sent


class Backlog:
    """The accesses of one direction that the memory has taken and not carried out, and the answers that wait for them.

    `speed` is the probability that one access, chosen at random, is carried out in a cycle. While it is None, each
    access is carried out as it comes. `send` puts a transfer on R or B.
    """

    def __init__(
        self, clock: Any, session: Session, rng: random.Random, send: Callable[[Any], Awaitable[None]]
    ) -> None:
        self.speed: float | None = None
        self._clock = clock
        self._session = session
        self._rng = rng
        self._send = send
        self._waiting: list[_Access] = []  # the oldest first
        self._since_last_answer: list[_Access] = []
        self._answers: deque[_Answer] = deque()
        self._task: Any = None

    def add(self, span: range, carry_out: Callable[[], None]) -> None:
        """Take an access, to which the next answer belongs."""
        if self._is_direct():
            carry_out()
        else:
            access = _Access(span, carry_out)
            self._waiting.append(access)
            self._since_last_answer.append(access)
            self._start()

    async def answer(self, transfer: Any) -> None:
        """Send a transfer when the accesses since the one before it have been carried out."""
        accesses, self._since_last_answer = self._since_last_answer, []
        if self._is_direct():
            await self._send(transfer)
        else:
            self._answers.append(_Answer(transfer, accesses))
            self._start()

    def drop(self) -> None:
        """Forget all that waits, as a reset does, and go back to carrying each access out as it comes."""
        if self._task is not None:
            self._task.cancel()
        self._task = None
        self.speed = None
        self._waiting.clear()
        self._answers.clear()

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def _is_direct(self) -> bool:
        return self.speed is None and not self.is_busy

    def _start(self) -> None:
        if self._task is None:
            self._task = self._session.start_task(self._work_off())

    async def _work_off(self) -> None:
        while self._waiting or self._answers:
            await RisingEdge(self._clock)
            if self.speed is None:
                while self._waiting:
                    self._waiting.pop(0).carry_out()
            elif self._waiting and self._rng.random() < self.speed:
                self._carry_out_any()
            while self._answers and not any(access in self._waiting for access in self._answers[0].accesses):
                await self._send(self._answers.popleft().transfer)
        self._task = None

    def _carry_out_any(self) -> None:
        access = self._rng.choice(self._waiting)
        for earlier in reversed(self._waiting[: self._waiting.index(access)]):
            if earlier.overlaps(access):
                access = earlier
        self._waiting.remove(access)
        access.carry_out()
