"""The parts of the bench of the FIFO: a writer, a reader that checks the outputs, and the queue between them."""

import random
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ....golden import EccMemory, Status
from ...harness.session import Failure, Session, Value, by_name, differs, read, read_known
from ..parts.clocks import Clocks, Side
from .job import FifoJob

WORDS_ARE_STUCK = "words went in and never came out"
_BENCH_HUNG = "the bench hung"
_FLAGS = ("corrected", "uncorrectable")
_PAYLOAD = ("out_data", *_FLAGS)
_RESET_CROSSING = 3  # cycles of the other side in which a reset reaches it


@dataclass
class Word:
    title: str  # under which it is counted, or reported if it fails
    data: int
    error: int = 0  # the codeword bits that are flipped


class Writer(Side):
    """Offers the words of `script` in order, and holds each until it is taken. Idle inputs carry random bits."""

    OUTPUTS = ("in_ready",)

    def __init__(self, dut: Any, job: FifoJob, contents: deque[Word], rng: random.Random) -> None:
        self._dut = dut
        self._job = job
        self._contents = contents
        self._rng = rng
        self.script: deque[Word] = deque()
        self.offer_share = 1.0  # the probability that it offers the next word in an idle cycle
        self.stalled_cycles = 0
        self._offering = False

    def drive(self) -> None:
        dut = self._dut
        if self.script and not self._offering:
            self._offering = self._rng.random() < self.offer_share
        word = self.script[0] if self._offering else self._junk()
        dut.in_valid.value = int(self._offering)
        dut.in_data.value = word.data
        if self._job.has_inject:
            dut.inject.value = word.error

    def sample(self) -> None:
        if not self._offering:
            return
        if read_known(self._dut.in_ready):
            self._contents.append(self.script.popleft())
            self._offering = False
        else:
            self.stalled_cycles += 1

    def _junk(self) -> Word:
        code = self._job.code
        return Word("", data=self._rng.getrandbits(code.k), error=self._rng.getrandbits(code.n))


class Reader(Side):
    """Takes words, and checks the outputs of every cycle against the oldest word in the model's queue."""

    OUTPUTS = ("out_valid", *_PAYLOAD)

    def __init__(self, dut: Any, session: Session, contents: deque[Word], rng: random.Random) -> None:
        self._dut = dut
        self._session = session
        self._contents = contents
        self._rng = rng
        self._codec = EccMemory(session.job.code, depth=1)  # only its encoder and decoder are used
        self._payload_signals = [dut[name] for name in _PAYLOAD]
        self.ready_share = 1.0  # the probability of `out_ready` in each cycle
        self.starved_cycles = 0
        self.word_is_waiting = False  # the latest cycle had a word that was not taken
        self.valid_may_fall = False  # it may during a reset
        self._ready = False

    def drive(self) -> None:
        self._ready = self._rng.random() < self.ready_share
        self._dut.out_ready.value = self._ready

    def sample(self) -> None:
        valid = bool(read_known(self._dut.out_valid))
        payload = [read(signal) for signal in self._payload_signals]
        if self.word_is_waiting and not valid and not self.valid_may_fall:
            raise Failure("out_valid fell before the word was taken")
        self.word_is_waiting = valid and not self._ready

        if not valid:
            self.starved_cycles += 1
            _, *flags = payload
            if flags != [0, 0]:
                raise Failure("a flag is high with no word", actual=by_name(_FLAGS, flags))
            return
        self._check_oldest_word(payload)
        if self._ready:
            word = self._contents.popleft()
            self._session.passed(word.title)

    def _check_oldest_word(self, payload: list[Value]) -> None:
        if not self._contents:
            raise Failure("a word came out of an empty FIFO", actual=by_name(_PAYLOAD, payload))
        word = self._contents[0]
        data, _, status = self._codec.decode(self._codec.encode(word.data) ^ word.error)
        expected = (data, int(status == Status.CORRECTED), int(status == Status.UNCORRECTABLE))
        if differs(expected, payload):
            raise Failure(
                word.title,
                inputs={"in_data": word.data, "flipped": word.error},
                expected=by_name(_PAYLOAD, expected),
                actual=by_name(_PAYLOAD, payload),
            )


class FifoTestbench:
    """`contents` is the model: the words that the FIFO has taken and not yet given, the oldest first."""

    def __init__(self, dut: Any, session: Session) -> None:
        job: FifoJob = session.job

        self.dut = dut
        self.job = job
        self.rng = random.Random(job.seed)
        self.contents: deque[Word] = deque()
        self.writer = Writer(dut, job, self.contents, self.rng)
        self.reader = Reader(dut, session, self.contents, self.rng)
        self.clocks = Clocks(dut, self.writer, self.reader, job.two_clocks)

    def offer(self, title: str, count: int) -> None:
        """Add so many random words to the writer's script."""
        self.offer_with_errors(title, [0] * count)

    def offer_with_errors(self, title: str, errors: Iterable[int]) -> None:
        """Add a random word to the writer's script for each mask, which goes to the `inject` port."""
        for error in errors:
            self.writer.script.append(Word(title, self.rng.getrandbits(self.job.code.k), error))

    def set_pace(self, *, writing: float, reading: float) -> None:
        """Set the share of the cycles in which each side is willing."""
        self.writer.offer_share = writing
        self.reader.ready_share = reading

    async def drain(self, *, writing: float = 1, reading: float = 1) -> None:
        """Run at this pace until every word of the script has come out."""
        self.set_pace(writing=writing, reading=reading)
        words = len(self.writer.script) + len(self.contents)
        timeout = round(4 * words / min(writing, reading)) + 200
        await self.clocks.until(lambda: not self.writer.script and not self.contents, timeout, WORDS_ARE_STUCK)
        await self.clocks.run(self.job.latency + 4)

    async def fill(self, title: str, count: int) -> None:
        """Put so many words in with the reader stalled."""
        self.set_pace(writing=1, reading=0)
        self.offer(title, count)
        await self.clocks.until(lambda: not self.writer.script, count + 200, f"it does not take {count} words")
        await self.clocks.run(self.job.latency + 4)
        if not self.reader.word_is_waiting:
            raise Failure("out_valid waits for out_ready")

    async def reset(self, sides: Sequence[Side], cycles: int) -> None:
        """Reset these sides for so many of their cycles.

        Words may still pass, in order, until the reset has reached both sides. Those that are then inside are gone.
        The writer goes on offering its words, and any that is taken from then on must come out.
        """
        self.reader.valid_may_fall = True
        for side in sides:
            side.reset_cycles = cycles
        await self.clocks.until(lambda: any(side.in_reset for side in sides), 10, _BENCH_HUNG)
        await self._await_edges(1, [side for side in sides if side.in_reset])
        if self.job.two_clocks:
            await self._await_edges(_RESET_CROSSING, (self.writer, self.reader))

        self.contents.clear()
        self.reader.word_is_waiting = False
        self.reader.valid_may_fall = False
        await self.clocks.until(lambda: all(side.reset_cycles == 0 for side in sides), cycles + 10, _BENCH_HUNG)

    async def _await_edges(self, count: int, sides: Sequence[Side]) -> None:
        """Run until the clock of each of these sides has risen so many times."""
        targets = {side: side.rising_edges + count for side in sides}
        await self.clocks.until(
            lambda: all(side.rising_edges >= target for side, target in targets.items()), count + 2, _BENCH_HUNG
        )
