"""The bench of a bridge: the RAM's cases, its own, and then random traffic."""

from collections import deque
from typing import Any

import cocotb
from cocotbext.axi import AxiBurstType

from ...harness.session import Failure, Session
from ..ram.cases import Steps
from .cases import BridgeCases
from .manager import Burst
from .raw_memory import watch_stalls

_PAGE = 4096  # bytes; no burst may cross from one to the next
_ROUND = 200  # transactions between two looks at the whole memory
_WATCHED = 600  # transactions in which each cycle is watched too, which is slow


class _Bench(BridgeCases):
    def random_burst(self, near: int) -> Burst:
        """Any legal burst that starts close to the word `near`; now and then it runs past the data."""
        rng, job = self.rng, self.job
        window = next(window for window in job.windows if near in window)
        first, end = window.start * job.layout.word_bytes, window.stop * job.layout.word_bytes
        kind = rng.choices(list(AxiBurstType), (1, 7, 2))[0]
        size = self.full_size if rng.random() < 0.75 else rng.randrange(self.full_size)
        address = min(max(first, near * job.layout.word_bytes + rng.randint(-3 * job.lanes, job.lanes)), end - 1)
        if kind == AxiBurstType.WRAP or rng.random() < 0.8:
            address -= address % (1 << size)
        if kind == AxiBurstType.WRAP:
            length = rng.choice((2, 2, 2, 4, 4, 8, 16)[: 7 if size == self.full_size else 5])
            if address - address % (length << size) < first:
                kind = AxiBurstType.INCR
        else:
            longest = rng.choices((1, 3, 12, 256), (50, 35, 14.8, 0.2))[0]
            length = rng.randint(
                1, longest if kind == AxiBurstType.INCR and size == self.full_size else min(longest, 4)
            )
        if kind == AxiBurstType.INCR:
            stop = min(address - address % _PAGE + _PAGE, end if window.stop < job.depth else job.layout.size)
            length = min(length, (stop - 1 >> size) - (address >> size) + 1)
        burst = self.burst(address, length, write=rng.random() < 0.45, size=size, kind=kind)
        if burst.writes and rng.random() < 0.25:
            masks = (rng.choice((-1, -1, 0, rng.getrandbits(job.lanes))) for _ in burst.writes)
            burst.writes = [(data, strobes & mask) for (data, strobes), mask in zip(burst.writes, masks, strict=True)]
        return burst

    async def strike(self, hot: list[int]) -> list[int]:
        await self.get("STATUS")  # which waits for the repairs
        close = (word + self.rng.randint(-2, 2) for word in hot * 2 if self.rng.random() < 0.6)
        words = [word for word in close if any(word in window for window in self.job.windows)]
        await self.upset(
            (word, (self.rng.random() < 0.15 and self.errors.fatal()) or self.errors.correctable()) for word in words
        )
        return words

    async def flow(self, count: int, hot: list[int]) -> None:
        """Reads and writes race each other, several of them in flight."""
        most, flying = self.rng.choice((1, 3, 8, 24)), deque[Burst]()
        for _ in range(count):
            if len(flying) == most:
                await self.port.finish(flying.popleft())
            flying.append(self.send(self.random_burst(self.rng.choice(hot))))
        await self.port.finish(*flying)
        self.board.forget()

    async def traffic(self) -> None:
        rng, watching = self.rng, self.session.beside(watch_stalls(self.dut))
        for start in range(0, self.job.transactions, _ROUND):
            if start == _WATCHED:
                watching.cancel()
            scrubbing = self.can_scrub and start // _ROUND % 3 == 1
            await self.scrub(rng.choice((1, 30, 30, 100)) * scrubbing)
            struck: list[int] = []
            left = min(_ROUND, self.job.transactions - start)
            while count := min(left, 25):
                hot = [rng.choice((self.some_word(), rng.choice(self.addresses))) for _ in range(rng.choice((1, 2, 4)))]
                self.stall(rng.choice((0, 0, 0, 0.1, 0.4)))
                self.cells.accept(rng.choice((2, 64)))
                struck += await self.strike(hot)
                await self.flow(count, hot)
                self.done(count)
                left -= count
            self.stall(0)
            await self.scrub(0)
            await self.close_round(struck, scrubbing)
        watching.cancel()

    async def close_round(self, struck: list[int], scrubbing: bool) -> None:
        if scrubbing:  # which of them the scrubber has met is not known
            size = self.job.layout.word_bytes
            await self.transfer([self.burst(word * size, 1, write=False) for word in struck])
        await self.get("STATUS")
        self.cells.compare(self.model, self.title)
        if "log" in self.job.parts and (count := await self.get("CORRECTED_COUNT")) > len(struck):
            raise Failure(f"{self.title}: {len(struck)} upsets were counted as {count}")
        await self.run([self.write(word) for word in struck if not self.is_clean(word)])
        await self.clear_log()

    async def resets(self) -> None:
        for _ in range(1 + min(self.job.transactions // 10_000, 10) + 2 * (self.job.beats < 1024)):
            self.stall(0.2)
            for _ in range(8):
                burst = self.random_burst(self.some_word())
                if "fill" not in self.job.parts:  # a write that is cut short can leave a word half written
                    burst.writes = None
                self.send(burst)
            await self.wait(self.rng.randint(1, 60))
            await self.reset()
            await self.check_log()
            self.done()

    async def run_all(self) -> None:
        await self.start()
        steps: Steps = {
            **self.word_cases,
            "kinds and sizes of burst": self.shapes,
            "bursts at the checks, and illegal ones": self.refusals,
            "values of AxPROT": self.protections,
            "errors from the memory": self.memory_errors,
            "errors in every word of a burst": self.crowded_errors,
            "stalls of one direction alone": self.independence,
            "reads that race writes": self.races,
            "lone accesses against a stream": self.fairness,
            "rates and latency": self.rates,
            **self.upkeep_cases,
            "turns of the user and the scrubber": self.turns,
            "scrubs while R is stalled": self.scrubs_in_a_stall,
            "scrubs between partial writes": self.scrubs_between_partial_writes,
            "random transactions with upsets and stalls": self.traffic,
            **self.register_cases,
            "resets under traffic": self.resets,
        }
        for title, step in steps.items():
            await self.run_case(title, step)
            await self.get("STATUS")
            self.cells.compare(self.model, self.title)
            await self.heal()


@cocotb.test()
async def bridge(dut: Any) -> None:
    session = Session()
    await session.run(_Bench(dut, session).run_all)
