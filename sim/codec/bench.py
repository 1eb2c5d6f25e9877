"""The bench of an encoder or a decoder, combinational or pipelined."""

import random
from collections import deque
from collections.abc import Iterable
from typing import Any

import cocotb

from ..session import Failure, Session, Values, by_name, differs, half_cycle, known, read
from .job import CodecJob, Vector

_DISTURBED_WORDS = 1500


class _Bench:
    def __init__(self, dut: Any, session: Session) -> None:
        self.session = session
        self.job: CodecJob = session.job
        self.source, self.results = dut[self.job.source], [dut[name] for name in self.job.results]
        self.pins = {name: dut[name] for name in self.job.controls}
        self.rng, self.half = random.Random(self.job.seed), half_cycle()
        self.in_flight: deque[tuple[int, str, Vector]] = deque()  # each with the cycle in which it is due
        self.cycle, self.last_stall, self.offered = 0, -1000, False
        self.driven: dict[str, int] = {}

    def compare(self, title: str, vector: Vector) -> None:
        actual = [read(signal) for signal in self.results]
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
        for _ in range(cycles):
            self.drive(clk=0, rst=1)
            await self.half
            await self.edge()
        self.in_flight.clear()
        self.offered = False

    async def step(self, title: str, vector: Vector | None, ready: bool = True) -> bool:
        """One cycle. Says whether the word was taken."""
        pins, latency = self.pins, self.job.latency
        self.source.value = vector.word if vector else self.rng.getrandbits(len(self.source))
        self.drive(clk=0, rst=0, in_valid=int(vector is not None), out_ready=int(ready))
        await self.half
        self.last_stall = self.last_stall if ready else self.cycle
        can_take = "in_ready" not in pins or known(pins["in_ready"])
        if not can_take and self.cycle > self.last_stall + latency + 2:
            raise Failure("in_ready is low although nothing has stalled the output")
        if vector and can_take:
            self.in_flight.append((self.cycle + latency, title, vector))
        self.receive(ready)
        await self.edge()
        return bool(can_take)

    def receive(self, ready: bool) -> None:
        latency, due = self.job.latency, self.in_flight[0][0] if self.in_flight else None
        if "out_valid" in self.pins and "in_valid" in self.pins:
            valid = bool(known(self.pins["out_valid"]))
        else:
            valid = due == self.cycle
        if valid and (due is not None and due <= self.cycle):
            _, title, vector = self.in_flight[0]
            self.compare(title, vector)
            if ready:
                self.in_flight.popleft()
                self.session.passed(title)
        elif valid and (latency or ready):
            raise Failure(f"out_valid is high although no word went in {latency} cycles before")
        elif self.offered and latency:
            raise Failure("out_valid fell before out_ready took the word")
        elif due is not None and self.cycle >= max(due, self.last_stall + latency + 1):
            raise Failure(f"out_valid is low {latency} cycles after a word went in")
        self.offered = valid and not ready

    async def stream(self, title: str, vectors: Iterable[Vector], gaps: float = 0, stalls: float = 0) -> None:
        for vector in vectors:
            while gaps and self.rng.random() < gaps:
                await self.step(title, None, self.rng.random() >= stalls)
            while not await self.step(title, vector, not stalls or self.rng.random() >= stalls):
                pass

    async def drain(self) -> None:
        for _ in range(2 * self.job.latency + 3):
            await self.step("", None)

    async def run(self) -> None:
        self.source.value = 0
        self.drive(in_valid=0, out_ready=1)
        await self.reset(2)
        for title, vectors in self.job.groups.items():
            await self.stream(title, vectors)
        await self.drain()
        if "in_valid" not in self.pins:
            return
        everything = [vector for vectors in self.job.groups.values() for vector in vectors]
        stalls = 0.4 if {"in_ready", "out_ready", "out_valid"} <= self.job.controls else 0
        title = "words with gaps" + " and stalls" * bool(stalls)
        await self.stream(title, self.rng.choices(everything, k=_DISTURBED_WORDS), 0.3, stalls)
        await self.drain()
        if stalls and await self.step(title, everything[0], ready=False):
            for _ in range(2 * self.job.latency + 3):
                await self.step(title, None, ready=False)
            if not self.offered:
                raise Failure("out_valid waits for out_ready, which can deadlock a sink that waits for it")
            await self.drain()
        for words in range(1, 2 * self.job.latency + 3) if "rst" in self.pins else ():
            await self.stream(title, self.rng.choices(everything, k=words), 0, stalls)
            await self.reset(1)
            await self.drain()
            self.session.passed("resets in mid-flight")


@cocotb.test()
async def codec(dut: Any) -> None:
    session = Session()
    await session.run(_Bench(dut, session).run)
