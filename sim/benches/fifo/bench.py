"""The bench of the FIFO. Every word that goes in must come out once, in order, with the model's flags."""

import random
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import cocotb

from ....golden import EccMemory, Status
from ...harness.resets import RESET_LENGTHS
from ...harness.session import Failure, Session, by_name, differs, known, read
from ..ram.cells import RamCells
from ..small.clocks import Clocks, Side
from ..small.job import SmallJob

_RESULTS = ("out_data", "corrected", "uncorrectable")
_CROSSING = 3  # cycles of the other side in which a reset reaches it
_MOST_FILLED = 1 << 14


@dataclass
class _Word:
    title: str
    data: int
    error: int = 0


class _Writer(Side):
    OUTPUTS = ("in_ready",)

    def __init__(self, dut: Any, job: SmallJob, inside: deque[_Word], rng: random.Random) -> None:
        self._dut, self._job, self._inside, self._rng = dut, job, inside, rng
        self.script: deque[_Word] = deque()
        self.eagerness, self.waits = 1.0, 0
        self._offered: _Word | None = None

    def drive(self) -> None:
        dut, bits, code = self._dut, self._rng.getrandbits, self._job.code
        offers = self.script and (self._offered or self._rng.random() < self.eagerness)
        self._offered = self.script[0] if offers else None
        word = self._offered or _Word("", bits(code.k), bits(code.n))
        dut.in_valid.value, dut.in_data.value = int(bool(self._offered)), word.data
        if self._job.injects:
            dut.inject.value = word.error

    def sample(self) -> None:
        if self._offered and known(self._dut.in_ready):
            self._inside.append(self.script.popleft())
            self._offered = None
        self.waits += bool(self._offered)


class _Reader(Side):
    OUTPUTS = ("out_valid", *_RESULTS)

    def __init__(self, dut: Any, session: Session, inside: deque[_Word], rng: random.Random) -> None:
        self._dut, self._session, self._inside, self._rng = dut, session, inside, rng
        self._model, self._outputs = EccMemory(session.job.code, 1), [dut[name] for name in _RESULTS]
        self.eagerness, self.waits, self.cycle = 1.0, 0, 0
        self.may_withdraw = self._ready = self.holding = False

    def drive(self) -> None:
        self._dut.out_ready.value = self._ready = self._rng.random() < self.eagerness

    def sample(self) -> None:
        self.cycle += 1
        valid, actual = known(self._dut.out_valid), [read(signal) for signal in self._outputs]
        if self.holding and not valid and not self.may_withdraw:
            raise Failure("out_valid fell before the word was taken")
        self.holding = bool(valid) and not self._ready
        if not valid:
            self.waits += 1
            if actual[1:] != [0, 0]:
                raise Failure("a flag is high with no word", actual=by_name(_RESULTS[1:], actual[1:]))
            return
        if not self._inside:
            raise Failure("a word came out of an empty FIFO", actual=by_name(_RESULTS, actual))
        word = self._inside[0]
        data, _, status = self._model.decode(self._model.encode(word.data) ^ word.error)
        if differs(expected := (data, int(status == Status.CORRECTED), int(status == Status.UNCORRECTABLE)), actual):
            inputs = by_name(["in_data", "flipped"], [word.data, word.error])
            raise Failure(word.title, inputs, by_name(_RESULTS, expected), by_name(_RESULTS, actual))
        if self._ready:
            self._session.passed(self._inside.popleft().title)


class _Bench:
    def __init__(self, dut: Any, session: Session) -> None:
        self.dut, self.session, self.rng = dut, session, random.Random(session.job.seed)
        self.job: SmallJob = session.job
        self.inside: deque[_Word] = deque()
        self.writer, self.reader = (
            _Writer(dut, self.job, self.inside, self.rng),
            _Reader(dut, session, self.inside, self.rng),
        )
        self.clocks = Clocks(dut, self.writer, self.reader, self.job.two_clocks)

    def offer(self, title: str, errors: Iterable[int]) -> None:
        self.writer.script += [_Word(title, self.rng.getrandbits(self.job.code.k), error) for error in errors]

    async def drain(self, writing: float = 1, reading: float = 1) -> None:
        self.writer.eagerness, self.reader.eagerness = writing, reading
        patience = round(4 * (len(self.writer.script) + len(self.inside)) / min(writing, reading)) + 200
        await self.clocks.until(
            lambda: not (self.writer.script or self.inside), patience, "words went in and never came out"
        )
        await self.clocks.run(self.job.latency + 4)

    async def hold(self, title: str, count: int) -> None:
        """Put so many words in with the reader stalled."""
        self.writer.eagerness, self.reader.eagerness = 1, 0
        self.offer(title, [0] * count)
        await self.clocks.until(lambda: not self.writer.script, count + 200, f"it does not take {count} words")
        await self.clocks.run(self.job.latency + 4)
        if not self.reader.holding:
            raise Failure("out_valid waits for out_ready")

    async def full(self) -> None:
        """A long stall with more words on offer than it can hold."""
        await self.hold(title := "words through a full FIFO", min(self.job.depth, _MOST_FILLED))
        room = (1 << (self.job.depth - 1).bit_length()) - self.job.depth if self.job.two_clocks else 0
        self.offer(title, [0] * (extra := min(room, _MOST_FILLED) + self.job.latency + 16))
        await self.clocks.run(extra + 300)
        await self.drain()

    async def at_full_rate(self) -> None:
        """The slower side never waits."""
        self.offer("words at one a cycle", [0] * 300)
        await self.clocks.until(lambda: len(self.writer.script) < 240, 200, "words went in and never came out")
        await self.clocks.run(self.job.latency)
        self.writer.waits = self.reader.waits = 0
        await self.clocks.until(lambda: len(self.writer.script) < 20, 1000, "words went in and never came out")
        if self.writer.waits and self.reader.waits:
            raise Failure("it does not pass a word a cycle")
        await self.drain()

    async def lone_word(self) -> None:
        self.writer.eagerness = self.reader.eagerness = 1
        self.offer("a lone word's latency", [0])
        await self.clocks.until(lambda: bool(self.inside), 200, "an empty FIFO takes no word")
        began = self.reader.cycle
        await self.clocks.until(lambda: not self.inside, 200, "words went in and never came out")
        if not 0 <= (taken := self.reader.cycle - began) - self.job.latency <= self.job.two_clocks:
            raise Failure("a lone word's latency", {}, {"cycles": str(self.job.latency)}, {"cycles": str(taken)})

    async def reset(self, sides: Sequence[Side], cycles: int) -> None:
        """Words may still pass, in order, until the reset has reached both sides. Those then inside are gone.

        The writer goes on offering its words, and any that is taken from then on must come out.
        """
        self.reader.may_withdraw = True
        for side in sides:
            side.resets = cycles
        await self.clocks.until(lambda: any(side.in_reset for side in sides), 10, "the bench hung")
        await self.pass_edges(1, [side for side in sides if side.in_reset])
        if self.job.two_clocks:
            await self.pass_edges(_CROSSING, (self.writer, self.reader))
        self.inside.clear()
        self.reader.holding = self.reader.may_withdraw = False
        await self.clocks.until(lambda: not any(side.resets for side in sides), cycles + 10, "the bench hung")

    async def pass_edges(self, count: int, sides: Sequence[Side]) -> None:
        """So many rising edges of each of these sides' clocks."""
        ends = [(side, side.edges + count) for side in sides]
        await self.clocks.until(lambda: all(side.edges >= end for side, end in ends), count + 2, "the bench hung")

    async def resets(self) -> None:
        for cycles, sides in product(RESET_LENGTHS, [(self.writer,), (self.reader,), (self.writer, self.reader)]):
            self.clocks.any_rates(self.rng)
            self.writer.eagerness, self.reader.eagerness = 1, self.rng.choice((0, 0.3))
            self.offer("words around a reset", [0] * 40)
            await self.clocks.run(self.rng.randint(3, 30))
            self.offer("words around a reset", [0] * 20)
            await self.reset(sides, cycles)
            await self.drain()

    async def upset(self, title: str, masks: list[int]) -> None:
        """After a reset, word i is in cell i. The first few have moved on towards the output."""
        cells, ahead, size = RamCells(self.dut, "queue_storage"), self.job.latency - 1, len(self.dut.queue_storage)
        for start in range(0, len(masks), size - 1):
            batch = masks[start : start + size - 1]
            await self.reset((self.writer, self.reader), 1)
            await self.hold("words ahead of those that are upset", ahead + len(batch))
            for index, mask in enumerate(batch, ahead):
                self.inside[index].title, self.inside[index].error = title, mask
                await cells.put(index % size, cells[index % size] ^ mask)
            await self.drain()


@cocotb.test()
async def fifo(dut: Any) -> None:
    session = Session()

    async def all_of_it() -> None:
        bench, job = _Bench(dut, session), session.job
        bench.offer("words from power-up, with no reset", [0] * 20)
        await bench.drain()
        for title, masks in job.errors.items():
            if job.injects:
                bench.offer(title, masks)
                await bench.drain(0.9, 0.7)
            else:
                await bench.upset(title, masks)
        pool = [mask for masks in job.errors.values() for mask in masks] if job.injects else [0]
        for rate, halves in bench.clocks.rates.items():
            bench.clocks.set_rates(halves)
            await bench.lone_word()
            await bench.at_full_rate()
            await bench.full()
            for writing, reading in ((1, 0.3), (0.3, 1), (0.6, 0.6)):
                count = -(-job.words // (3 * len(bench.clocks.rates)))
                errors = (bench.rng.choice((0, 0, bench.rng.choice(pool))) for _ in range(count))
                bench.offer(f"random words with stalls on both sides{rate}", errors)
                await bench.drain(writing, reading)
        await bench.resets()

    await session.run(all_of_it)
