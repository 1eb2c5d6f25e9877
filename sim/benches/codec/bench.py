"""The bench of an encoder or a decoder, combinational or pipelined."""

import random
from collections import deque
from collections.abc import Iterable
from typing import Any

import cocotb

from ...harness.resets import LONG_RESET
from ...harness.session import Failure, Session, Values, by_name, differs, known, read
from .claims import stall_gaps
from .job import BUSY_WORDS, DISTURBED_WORDS, CodecJob, Vector

_LONG_STALL = 1100  # cycles: past one of ten bits
_PATIENCE = 5000  # cycles that a design may take over a word, if out_valid says when it is done


class _Bench:
    def __init__(self, dut: Any, session: Session) -> None:
        self.session = session
        self.job: CodecJob = session.job
        self.source, self.results = dut[self.job.source], [dut[name] for name in self.job.results]
        self.pins = {name: dut[name] for name in self.job.controls}
        self.rng, self.half = random.Random(self.job.seed), session.half_cycle
        self.in_flight: deque[tuple[int, str, Vector]] = deque()  # each with the cycle in which it is due
        self.cycle, self.last_stall, self.offered = 0, -1000, False
        self.last_result = self.refused = 0
        self.patience = _PATIENCE if self.job.elastic else self.job.latency
        self.is_announced = {"in_valid", "out_valid"} <= self.job.controls
        self.driven: dict[str, int] = {}
        self.compared: set[str] = set()  # of the results
        self.was_stalled = False

    def compare(self, title: str, vector: Vector) -> None:
        actual = [read(signal) for signal in self.results]
        if len(self.compared) < len(self.results):
            self.compared.update(
                name for name, v in zip(self.job.results, vector.expected, strict=True) if v is not None
            )
        if differs(vector.expected, actual):
            inputs: Values = {self.job.source: vector.word}
            if flipped := [bit for bit in range(vector.error.bit_length()) if vector.error >> bit & 1]:
                inputs["flipped"] = ", ".join(map(str, flipped))
            raise Failure(title, inputs, by_name(self.job.results, vector.expected), by_name(self.job.results, actual))

    def drive(self, **levels: int) -> None:
        for name, level in levels.items():
            if name in self.pins and self.driven.get(name) != level:
                self.pins[name].value = self.driven[name] = level

    async def edge(self) -> None:
        self.cycle += 1
        if "clk" in self.pins:
            self.drive(clk=1)
            await self.half

    async def reset(self, cycles: int) -> None:
        """The other controls stay as they were, so a word may be on offer, or stalled."""
        for _ in range(cycles):
            self.drive(clk=0, rst=1)
            await self.half
            await self.edge()
        self.in_flight.clear()
        self.offered, self.last_stall = False, self.cycle

    async def step(self, title: str, vector: Vector | None, ready: bool = True) -> bool:
        """One cycle. Says whether the word was taken."""
        job, pins = self.job, self.pins
        self.source.value = vector.word if vector else self.rng.getrandbits(len(self.source))
        self.drive(clk=0, rst=0, in_valid=int(vector is not None), out_ready=int(ready))
        await self.half
        self.last_stall = self.last_stall if ready else self.cycle
        self.was_stalled |= not ready
        can_take = "in_ready" not in pins or known(pins["in_ready"])
        self.refused = 0 if can_take or not ready or (job.elastic and not vector) else self.refused + 1
        if self.refused > self.patience + 2:
            raise Failure("in_ready is low although nothing has stalled the output")
        if vector and can_take:
            self.in_flight.append((self.cycle + (0 if job.elastic else job.latency), title, vector))
        self.receive(ready, None if can_take or not vector else (title, vector))
        await self.edge()
        return bool(can_take)

    def receive(self, ready: bool, waiting: tuple[str, Vector] | None) -> None:
        """`waiting` is a word that is on offer and not taken, which a design with no register shows all the same."""
        job, due = self.job, self.in_flight[0][0] if self.in_flight else None
        valid = bool(known(self.pins["out_valid"])) if self.is_announced else due == self.cycle
        if valid and (due is not None and due <= self.cycle):
            _, title, vector = self.in_flight[0]
            self.compare(title, vector)
            if ready:
                self.in_flight.popleft()
                if any(value is not None for value in vector.expected):
                    self.session.passed(title)
                self.last_result = self.cycle
        elif valid and waiting and not ready and (job.elastic or not job.latency):
            self.compare(*waiting)
        elif valid:
            when = "is owed" if job.elastic else f"went in {job.latency} cycles before"
            raise Failure(f"out_valid is high although no word {when}")
        elif self.offered:
            raise Failure("out_valid fell before out_ready took the word")
        elif due is not None and self.cycle >= self.deadline(due):
            raise Failure(f"out_valid is low {self.patience} cycles after a word went in")
        self.offered = valid and not ready

    def deadline(self, due: int) -> int:
        if self.job.elastic:
            return max(due, self.last_stall, self.last_result) + self.patience
        return max(due, self.last_stall + self.patience + 1)

    async def stream(self, title: str, vectors: Iterable[Vector], gaps: float = 0, stalls: float = 0) -> None:
        for vector in vectors:
            while gaps and self.rng.random() < gaps:
                await self.step(title, None, self.rng.random() >= stalls)
            while not await self.step(title, vector, not stalls or self.rng.random() >= stalls):
                pass

    async def drain(self, cycles: int = 0) -> None:
        while self.in_flight:
            await self.step("", None)
        for _ in range(max(cycles, 2 * self.job.latency + 3)):
            await self.step("", None)

    async def stall(self, title: str, vectors: list[Vector], cycles: int) -> None:
        """Offer words with out_ready low from the start, until one has stood at the output for so many cycles."""
        waited = stood = 0
        while stood < cycles:
            if await self.step(title, vectors[0] if vectors else None, ready=False) and vectors:
                vectors = vectors[1:]
            waited, stood = waited + (not self.offered), stood + self.offered
            if waited > 2 * self.patience + 3:
                raise Failure("out_valid waits for out_ready, which can deadlock a sink that waits for it")
        await self.stream(title, vectors)
        await self.drain()

    async def run(self) -> None:
        job = self.job
        self.source.value = 0
        self.drive(in_valid=0, out_ready=1)
        await self.reset((2 + job.latency) * job.needs_reset)
        began, everything = self.cycle, [vector for vectors in job.groups.values() for vector in vectors]
        for title, vectors in job.groups.items():
            await self.stream(title, vectors)
        if (cycles := (self.cycle - began) / len(everything)) > 1.05 and job.elastic:
            self.session.note(f"Rate: a word every {cycles:.3g} cycles.")
        if "clk" in self.pins:  # it can count, so a fault may wake late
            await self.stream("more words, back to back", self.rng.choices(everything, k=BUSY_WORDS - len(everything)))
        await self.drain()
        if "in_valid" in self.pins:
            await self.disturb(everything)
        coverage = self.session.coverage
        coverage.compared |= self.compared | {"in_ready"} & self.pins.keys()
        coverage.compared |= {"out_valid"} if self.is_announced else set()
        coverage.gaps += stall_gaps(job.controls, self.was_stalled)

    async def stall_one_word(self, title: str, vector: Vector, cycles: int) -> None:
        """With no in_ready, nothing says when the design has room. So a word goes in alone, and meets the stall."""
        await self.step(title, vector)
        for _ in range(cycles):
            await self.step(title, None, ready=False)
        await self.drain()

    async def disturb(self, everything: list[Vector]) -> None:
        def some(count: int) -> list[Vector]:
            return self.rng.choices(everything, k=count)

        stalls = 0.4 if {"in_ready", "out_ready", "out_valid"} <= self.job.controls else 0
        title = "words with gaps" + " and stalls" * bool(stalls)
        await self.stream(title, some(DISTURBED_WORDS), 0.3, stalls)
        await self.drain(_LONG_STALL)
        late = f"words after a gap{' or a stall' * bool(stalls)} of {_LONG_STALL:,} cycles"
        await self.stream(late, some(2))
        await self.drain()
        for words in (1, self.job.latency + 4) if stalls else ():
            await self.stall(late, some(words), _LONG_STALL)
        if self.is_announced and self.job.latency and "out_ready" in self.pins and not stalls:
            for cycles in (*range(1, self.job.latency + 8), _LONG_STALL):
                await self.stall_one_word("words that meet a stall, one at a time", some(1)[0], cycles)
        for words in range(1, 2 * self.job.latency + 3) if "rst" in self.pins else ():
            await self.stream(title, some(words), 0, stalls)
            if stalls and words % 2:
                await self.step(title, None, ready=False)
            if self.job.intakes:
                self.drive(in_valid=1)
            await self.reset(1)
            await self.drain()
            await self.stream(title, some(1))
            await self.drain()
            self.session.passed("resets in mid-flight")
        if self.job.intakes:
            await self.stream(title, some(self.job.latency))
            await self.reset(LONG_RESET)
            await self.drain()


@cocotb.test()
async def codec(dut: Any) -> None:
    session = Session()
    await session.run(_Bench(dut, session).run)
