"""The bench of a RAM or a controller: directed cases first, then random traffic."""

from collections.abc import Callable, Coroutine
from typing import Any

import cocotb

from ...golden import Status
from ..session import Failure, Session, known
from .cells import SlowMemory
from .ports import AxiLitePort, NativePort, Request
from .rig import Rig

_WHOLE_PASSES_UP_TO = 4096  # words; a deeper memory takes too long to fill again and again, or to scrub


class _Bench(Rig):
    def write(self, address: int, mask: int = -1) -> Request:
        return Request(address, self.rng.getrandbits(self.job.code.k), mask)

    def partial_mask(self) -> int | None:
        lanes = -(-self.job.code.k // 8)
        while "byte_writes" in self.job.parts and lanes > 1:
            mask = self.rng.randrange(1, (1 << lanes) - 1)
            if isinstance(self.port, AxiLitePort):  # its master writes runs of bytes, with no gap
                first = self.rng.randrange(lanes)
                mask = (2 << self.rng.randrange(first, lanes)) - (1 << first)
            if mask != (1 << lanes) - 1:
                return mask
        return None

    def flips(self, weight: int) -> int:
        return sum(1 << bit for bit in self.rng.sample(range(self.job.code.n), weight))

    def fatal_flips(self) -> int:
        """An error that the code flags; 0 for a perfect code, which flags none."""
        tries = (self.flips(self.job.code.corrects + 1) for _ in range(200))
        blank = self.model.encode(0)
        return next((mask for mask in tries if self.model.decode(blank ^ mask)[2] == Status.UNCORRECTABLE), 0)

    def done(self, count: int = 1) -> None:
        self.session.passed(self.title, count)

    async def heal(self) -> None:
        await self.run([self.write(address) for address in self.addresses])
        await self.settle()
        await self.clear_log()

    async def unwritten_words(self) -> None:
        for address in self.addresses:
            await self.run([Request(address), self.write(address, self.partial_mask() or -1), Request(address)])
            self.done()
        await self.check_log()

    async def single_upsets(self) -> None:
        for bit in range(self.job.code.n):
            address = self.rng.choice(self.addresses)
            for mask in {None, self.partial_mask()}:
                await self.run([self.write(address)])
                await self.upset([(address, 1 << bit)])
                await self.run([self.write(address, mask) if mask else Request(address), Request(address)])
                await (self.check_log() if bit % 8 == 0 else self.settle())
            self.done()
        await self.check_log()

    async def uncorrectable_words(self) -> None:
        for address in self.addresses[:8] if self.fatal_flips() else ():
            await self.upset([(address, self.fatal_flips())])
            byte_write = [self.write(address, mask)] if (mask := self.partial_mask()) else []
            await self.run([Request(address), *byte_write, Request(address), self.write(address), Request(address)])
            await self.check_log()
            self.done()

    async def injection(self) -> None:
        for index, address in enumerate(self.addresses[:8] * 2 if "inject" in self.job.parts else ()):
            mask = (self.fatal_flips() if index % 3 == 2 else 0) or self.flips(1)
            await self.put("INJECT_MASK", mask)
            await self.put("INJECT", 1)
            self.model.inject(mask)
            await self.run([Request(address)])
            await self.expect("INJECT_MASK", mask)
            await self.expect("INJECT", 1)
            await self.run([self.write(address, (index % 2 and self.partial_mask()) or -1)])
            await self.expect("INJECT", 0)
            await self.run([Request(address), self.write(address), Request(address)])
            await self.check_log()
            self.done()

    async def bad_addresses(self) -> None:
        depth, registers = self.job.depth, self.job.registers
        for address in {depth, self.port.addresses - 1} if depth < self.port.addresses else ():
            await self.run([self.write(address), Request(address), self.write(address, self.partial_mask() or -1)])
            self.done(3)
        base, code = registers["STATUS"], self.job.code
        last = 2 * base - 1 if base else (1 << len(self.dut.reg_addr)) - 1
        if last >= max(registers.values()) + -(-code.n // 32):
            if not (await self.port.register(last)).error:
                raise Failure(f"{self.title}: a register that does not exist gave no error", {"address": last})
            self.done()
        await self.check_log()

    async def full_rate(self) -> None:
        if not isinstance(self.port, NativePort):
            return
        if isinstance(self.cells, SlowMemory):
            usual, self.cells.prompt = self.cells.prompt, True
        await self.wait(60)
        addresses = self.rng.choices(self.addresses[:3], k=200)
        await self.run([self.write(at) if self.rng.random() < 0.5 else Request(at) for at in addresses] + [Request(0)])
        if self.port.cycles != (expected := 201 + self.job.latency):
            raise Failure(self.title, {}, {"cycles": str(expected)}, {"cycles": str(self.port.cycles)})
        if isinstance(self.cells, SlowMemory):
            self.cells.prompt = usual
        self.done(201)

    async def write_during_repair(self) -> None:
        address = self.addresses[-1]
        for offset in range(3 * self.job.latency + 8):
            await self.upset([(address, self.flips(1))])
            await self.run([Request(address)])
            await self.wait(offset)
            await self.run([self.write(address)])
            await self.wait(2 * self.job.latency)
            await self.settle()
            self.done()
        await self.check_log()

    @property
    def can_scrub(self) -> bool:
        """Without the fill, the words of a large RAM that the bench has not written hold nothing valid."""
        return "scrub" in self.job.parts and ("fill" in self.job.parts or self.job.depth <= _WHOLE_PASSES_UP_TO // 8)

    async def stop_scrubbing(self) -> None:
        await self.scrub(0)
        await self.wait(4)
        await self.run([Request(address) for address in self.addresses])
        await self.settle()

    async def write_during_scrub(self) -> None:
        lead, usual = 12, self.addresses
        for offset in range(lead + 4 * self.job.latency + 8 if self.can_scrub else 0):
            self.addresses = [address := (known(self.dut.sequencer.sweep) + lead) % self.job.depth]
            await self.upset([(address, self.flips(1))])
            self.unsure.add(address)
            await self.scrub(1)
            await self.wait(offset)
            await self.run([self.write(address)])
            await self.wait(3 * self.job.latency)
            await self.stop_scrubbing()
            self.done()
        self.addresses = usual

    async def pass_ends_under_reads_of(self, address: int) -> bool:
        if not isinstance(self.port, NativePort):  # a bus has the registers on the same port, so they take turns
            await self.scrub(1)
            for _ in range(self.job.depth + 10):
                await self.run([Request(address)] * 4)
                if await self.get("SCRUB_PASSES"):
                    return True
            return False
        # A due scrub gives way to requests for a while, so a pass takes many of them for each word.
        traffic = self.session.beside(self.run([Request(address)] * 20 * (self.job.depth + 5)))
        await self.wait(2)
        await self.scrub(1)
        while self.port.unsent > 4:
            await self.wait(1)
        passes = await self.get("SCRUB_PASSES")
        await traffic
        return bool(passes)

    async def scrub_pass(self) -> None:
        if not self.can_scrub or self.job.depth > _WHOLE_PASSES_UP_TO:
            return
        quiet, *others = self.addresses
        struck = await self.upset((address, self.flips(1)) for address in others)
        await self.put("SCRUB_PASSES", 0)
        if not await self.pass_ends_under_reads_of(quiet):
            raise Failure(f"{self.title}: no pass ended")
        await self.wait(4 * self.job.depth + 30 * self.job.latency * len(self.addresses))
        await self.scrub(0)
        for address in others:
            self.model.read(address)
        await self.settle()
        if "log" in self.job.parts:
            await self.expect("CORRECTED_COUNT", self.model.counts[Status.CORRECTED])
        self.done(max(1, struck))

    def random_request(self, hot: list[int]) -> Request:
        address, kind = self.rng.choice(hot), self.rng.random()
        if kind < 0.02 and self.job.depth < self.port.addresses:
            address = self.rng.randrange(self.job.depth, self.port.addresses)
        if kind > 0.97 and "byte_writes" in self.job.parts:
            return self.write(address, 0)
        if self.rng.random() < 0.55:
            return Request(address)
        return self.write(address, (kind < 0.4 and self.partial_mask()) or -1)

    async def burst(self) -> tuple[int, list[Request]]:
        """Upset a few words, and make requests that crowd round them."""
        hot = self.rng.choices(self.addresses, k=self.rng.choice((1, 2, 4, 12)))
        struck = await self.upset(
            (
                address,
                (self.rng.random() < 0.1 and self.fatal_flips())
                or self.flips(self.rng.randint(1, self.job.code.corrects)),
            )
            for address in hot
            if self.rng.random() < 0.5
        )
        return struck, [self.random_request(hot) for _ in range(self.rng.randint(1, 24))]

    async def traffic(self) -> None:
        left, rounds = self.job.transactions, 0
        while left:
            rounds += 1
            scrubbing = self.can_scrub and rounds % 2 == 0
            await self.scrub(self.rng.choice((1, 2, 3, 7, 20)) * scrubbing)
            upsets = 0
            for _ in range(12):
                struck, requests = await self.burst()
                if requests := requests[:left]:
                    await self.run(requests, self.rng.choice((0, 0, 0.3, 0.7)))
                    self.done(len(requests))
                upsets, left = upsets + struck, left - len(requests)
            if scrubbing:
                await self.stop_scrubbing()
                if "log" in self.job.parts and (count := await self.get("CORRECTED_COUNT")) > upsets:
                    raise Failure(f"{self.title}: {upsets} upsets were counted as {count}")
            else:
                await self.check_log()
            await self.heal()

    async def resets(self) -> None:
        for _ in range(1 if self.job.depth > _WHOLE_PASSES_UP_TO else 4 + self.job.transactions // 10_000):
            _, requests = await self.burst()
            if "fill" not in self.job.parts:  # a write that is cut short may or may not land
                requests = [Request(request.address) for request in requests]
            self.unsure.update(self.addresses)
            if isinstance(self.port, NativePort):
                await self.port.run(requests, stop_after=self.rng.randint(1, len(requests) + self.job.latency))
            else:
                await self.run(requests)
            await self.reset()
            await self.run([Request(address) for address in self.addresses])
            await self.check_log()
            await self.heal()
            self.done()

    async def run_all(self) -> None:
        await self.start()
        steps: dict[str, Callable[[], Coroutine[Any, Any, None]]] = {
            "words that were never written": self.unwritten_words,
            "every single-bit upset in a word": self.single_upsets,
            "uncorrectable words, kept and healed": self.uncorrectable_words,
            "injected errors": self.injection,
            "addresses out of range": self.bad_addresses,
            "requests at one a cycle": self.full_rate,
            "writes at each moment of a repair": self.write_during_repair,
            "writes at each moment of a scrub": self.write_during_scrub,
            "upsets scrubbed under constant traffic": self.scrub_pass,
            "random transactions with upsets and stalls": self.traffic,
            "resets under traffic": self.resets,
        }
        for self.title, step in steps.items():
            await step()
            await self.heal()


@cocotb.test()
async def memory(dut: Any) -> None:
    session = Session()
    await session.run(_Bench(dut, session).run_all)
