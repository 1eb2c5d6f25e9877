"""The directed cases of an ECC memory, a word at a time."""

from collections.abc import Callable, Coroutine
from itertools import combinations_with_replacement
from typing import Any

from ....golden import Status
from ...harness.session import Failure, known
from .cells import SlowMemory
from .ports import AxiLitePort, NativePort, Request
from .rig import Rig

Steps = dict[str, Callable[[], Coroutine[Any, Any, None]]]
WHOLE_PASSES_UP_TO = 4096  # words; a deeper memory takes too long to fill again and again, or to scrub


class Cases(Rig):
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

    def done(self, count: int = 1) -> None:
        self.session.passed(self.title, count)

    async def heal(self) -> None:
        await self.run([self.write(address) for address in self.addresses])
        await self.settle()
        await self.clear_log()

    async def image(self) -> None:
        for start in range(0, len(self.job.init), 256):
            await self.run(reads := [Request(at) for at in range(start, min(start + 256, len(self.job.init)))])
            self.done(len(reads))

    async def wrong_rows(self) -> None:
        """Put a word where one or two wrong address bits would have."""
        bits = (self.job.depth - 1).bit_length() if self.job.fold_address else 0
        for first, second in combinations_with_replacement(range(bits), 2):
            right = self.rng.randrange(self.job.depth)
            if (wrong := right ^ (1 << first | 1 << second)) >= self.job.depth:
                right, wrong = 1 << second, (first != second) << first
            await self.run([self.write(right), self.write(wrong), Request(wrong)])
            await self.wait(4)
            await self.upset([(wrong, self.cells[right] ^ self.cells[wrong])])
            if not (await self.port.run([Request(wrong)]))[0].error:
                raise Failure(f"{self.title}: no error", {"written at": right, "read at": wrong})
            self.model.read(wrong)
            await self.run([self.write(wrong)])
            self.done()
        await self.check_log()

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
        for address in self.addresses[:8] if self.errors.fatal() else ():
            await self.upset([(address, self.errors.fatal())])
            byte_write = [self.write(address, mask)] if (mask := self.partial_mask()) else []
            await self.run([Request(address), *byte_write, Request(address), self.write(address), Request(address)])
            await self.check_log()
            self.done()

    async def injection(self) -> None:
        for index, address in enumerate(self.addresses[:8] * 2 if "inject" in self.job.parts else ()):
            mask = (self.errors.fatal() if index % 3 == 2 else 0) or self.errors.correctable()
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
        if "inject" in self.job.parts:
            await self._inject_every_bit()

    async def _inject_every_bit(self) -> None:
        """The masks above leave some bits out."""
        address, mask = self.addresses[-1], (1 << self.job.code.n) - 1
        await self.put("INJECT_MASK", mask)
        await self.put("INJECT", 1)
        self.model.inject(mask)
        for _ in ("spoiled", "healed"):
            await self.run([self.write(address)])
            await self.settle()
        self.done()

    async def bad_addresses(self) -> None:
        depth, registers = self.job.depth, self.job.registers
        for address in {depth, self.port.addresses - 1} if depth < self.port.addresses else ():
            await self.run([self.write(address), Request(address), self.write(address, self.partial_mask() or -1)])
            self.done(3)
        base, code = registers["STATUS"], self.job.code
        last = 2 * base - 1 if base else (1 << self.port.index_width) - 1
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
            await self.upset([(address, self.errors.correctable())])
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
        return "scrub" in self.job.parts and ("fill" in self.job.parts or self.job.depth <= WHOLE_PASSES_UP_TO // 8)

    async def stop_scrubbing(self) -> None:
        await self.scrub(0)
        await self.wait(4)
        await self.run([Request(address) for address in self.addresses])
        await self.settle()

    @property
    def sweep(self) -> Any:
        """The design's own counter of the fill and the scrubber."""
        return self.dut.sequencer_sweep

    def next_to_scrub(self) -> int:
        return known(self.sweep)

    async def write_during_scrub(self) -> None:
        lead, usual = 12, self.addresses
        for offset in range(lead + 4 * self.job.latency + 8 if self.can_scrub else 0):
            self.addresses = [address := (self.next_to_scrub() + lead) % self.job.depth]
            await self.upset([(address, self.errors.correctable())])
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
        if not self.can_scrub or self.job.depth > WHOLE_PASSES_UP_TO:
            return
        quiet, *others = self.addresses
        struck = await self.upset((address, self.errors.correctable()) for address in others)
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

    @property
    def word_cases(self) -> Steps:
        """Those that every ECC memory begins with, by title."""
        return {
            "words that were never written": self.unwritten_words,
            "every single-bit upset in a word": self.single_upsets,
            "uncorrectable words, kept and healed": self.uncorrectable_words,
            "injected errors": self.injection,
            "addresses out of range": self.bad_addresses,
        }

    @property
    def upkeep_cases(self) -> Steps:
        return {
            "writes at each moment of a repair": self.write_during_repair,
            "writes at each moment of a scrub": self.write_during_scrub,
            "upsets scrubbed under constant traffic": self.scrub_pass,
        }
