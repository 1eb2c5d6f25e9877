"""An ECC memory and the golden model side by side: every action goes to both, and they must agree."""

import random
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer

from ....golden import EccMemory, Status
from ....golden.blocks.memory import Response
from ....hdl.memory.contents import MAX_IMAGE_WORDS
from ...harness.jobs import PERIOD_NS
from ...harness.resets import reset_length
from ...harness.session import Failure, Session, Values, known
from .cells import Cells, RamCells, SlowMemory
from .job import MemoryJob
from .ports import PATIENCE, PORTS, NativePort, Request
from .upsets import Upsets

_WORKING_SET = 24


class Rig:
    """Timing decides who meets an error first, so for the words in `unsure` either `corrected` flag will do."""

    def __init__(self, dut: Any, session: Session) -> None:
        self.dut, self.session = dut, session
        self.job: MemoryJob = session.job
        job = self.job
        self.rng = random.Random(job.seed)
        self.model = EccMemory(
            job.code, job.depth, counter_width=job.counter_width, init=job.init, fold_address=job.fold_address
        )
        self.errors = Upsets(job.code, job.seed)
        self.unsure: set[int] = set()
        self.scrubbing = False
        self.title = "start-up"
        others = self.rng.sample(range(job.depth), min(job.depth, _WORKING_SET))
        border = {at for at in (len(job.init) - 1, len(job.init)) if 0 <= at < job.depth}
        self.addresses = sorted({0, job.depth - 1, *border, *others})

    def outlives_reset(self, address: int) -> bool:
        return "fill" not in self.job.parts or address < len(self.job.init)

    async def run_case(self, title: str, case: Callable[[], Awaitable[None]]) -> None:
        """A port knows no titles, so its failures, such as a hang, are given the case's here."""
        self.title = title
        try:
            await case()
        except Failure as failure:
            if title not in failure.mismatch.what:
                failure.mismatch = replace(failure.mismatch, what=f"{title}: {failure.mismatch.what}")
            raise

    async def start(self) -> None:
        dut, job = self.dut, self.job
        dut.rst.value = 1
        await Timer(1, unit="ns")
        self.port = PORTS[job.bus](dut, job, self.rng)
        self.cells: Cells
        if job.memory_latency:
            blank = EccMemory(job.code, job.depth, fold_address=job.fold_address)
            self.cells = SlowMemory(dut, job, blank.stored, self.rng)
            self.session.beside(self.cells.serve())
        else:
            self.cells = RamCells(dut, width=job.code.n)
            for address in self.addresses:
                if not self.outlives_reset(address):
                    await self.cells.put(address, self.rng.getrandbits(job.code.n))
                elif job.depth > MAX_IMAGE_WORDS and address >= len(job.init):  # it may have no power-up contents
                    await self.cells.put(address, self.model.stored(address))
        Clock(dut.clk, PERIOD_NS, unit="ns", impl="gpi").start(start_high=False)
        await self.reset(first=True)

    async def wait(self, cycles: int) -> None:
        if cycles:
            await Timer(cycles * PERIOD_NS - PERIOD_NS // 2, unit="ns")
            await RisingEdge(self.dut.clk)

    async def settle(self) -> None:
        """Wait until the repairs are done, and see that each stored word is the model's."""
        # Responses come in order, so after this one everything that was in flight has been logged.
        await self.run([Request(next((at for at in self.addresses if self.is_clean(at)), self.addresses[0]))])
        for _ in range(PATIENCE // 8):
            await self.wait(8)
            if not (wrong := [at for at in self.addresses if self.cells[at] != self.model.stored(at)]):
                self.unsure.clear()
                return
        stored: Values = {"codeword": self.cells[wrong[0]]}
        expected: Values = {"codeword": self.model.stored(wrong[0])}
        raise Failure(f"{self.title}: the stored word is wrong", {"address": wrong[0]}, expected, stored)

    async def reset(self, *, first: bool = False, cycles: int | None = None) -> None:
        dut, fill = self.dut, "fill" in self.job.parts
        await self.port.hold_reset(cycles or reset_length(self.rng))
        if isinstance(self.port, NativePort):
            self.session.beside(self.port.watch_silence())
        await RisingEdge(dut.clk)
        self.model.reset(fill=fill)
        await self.stop_first_scrub()
        for address in filter(self.outlives_reset, self.unsure):  # its repair may have been cut short
            if self.data_of(self.cells[address], address) == self.data_of(self.model.stored(address), address):
                self.model.words[address] = self.cells[address]
        self.unsure = set(filter(self.outlives_reset, self.unsure))
        if fill and (to_fill := self.job.depth - len(self.job.init)) > 64:
            await self.expect("STATUS", 1)
            await self.wait(to_fill - 64)
        self.port.patience = PATIENCE + 2 * self.job.depth
        last = self.job.depth - 1
        await self.run([Request(last, 0 if first and last >= len(self.job.init) else None)])  # held during the fill
        self.port.patience = PATIENCE
        await self.expect("STATUS", 0)
        if self.outlives_reset(0):  # the scrubber may have got in before it was stopped
            await self.run([Request(address) for address in self.addresses])
            await self.settle()
            await self.clear_log()

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> None:
        for request, actual in zip(requests, await self.port.run(requests, gaps), strict=True):
            self.compare(request, actual)

    def compare(self, request: Request, actual: Response) -> None:
        address, data, mask = request
        expected = self.model.read(address) if data is None else self.model.write(address, data, mask)
        fields = ["error", "uncorrectable", "corrected"][: 3 - (address in self.unsure) if self.port.sees_flags else 1]
        fields += ["data"] * (expected.data is not None and (self.port.sees_flags or not expected.error))
        if any(getattr(expected, name) != getattr(actual, name) for name in fields):
            inputs: Values = {"address": address, "write": data, "mask": mask if mask >= 0 else None}
            sides: list[Values] = [{name: getattr(side, name) for name in fields} for side in (expected, actual)]
            raise Failure(self.title, inputs, *sides)
        if expected.corrected:  # a second read may come before the repair
            self.unsure.add(address)

    def data_of(self, word: int, address: int) -> int:
        return self.model.decode(word, address)[0]

    def is_clean(self, address: int) -> bool:
        word = self.model.stored(address)
        return self.cells[address] == word and self.model.decode(word, address)[2] == Status.CLEAN

    async def upset(self, flips: Iterable[tuple[int, int]]) -> int:
        """Flip bits in those of the words that are clean, between two clock edges. Returns how many were."""
        await FallingEdge(self.dut.clk)
        struck = {address: mask for address, mask in flips if self.is_clean(address)}
        for address, mask in struck.items():
            self.model.upset(address, mask)
            await self.cells.put(address, self.model.stored(address))
            (self.unsure.add if self.scrubbing else self.unsure.discard)(address)
        await RisingEdge(self.dut.clk)
        return len(struck)

    def _words(self, name: str) -> range:
        bits = self.job.code.n if name == "INJECT_MASK" else len(self.job.code.H) if "SYNDROME" in name else 1
        return range(-(-bits // 32))

    async def get(self, name: str) -> int:
        value = 0
        for word in self._words(name):
            response = await self.port.register(self.job.registers[name] + word)
            if response.error or response.data is None:
                raise Failure(f"{self.title}: reading {name} failed")
            value |= response.data << 32 * word
        return value

    async def put(self, name: str, value: int) -> None:
        for word in self._words(name):
            if (await self.port.register(self.job.registers[name] + word, value >> 32 * word & 0xFFFFFFFF)).error:
                raise Failure(f"{self.title}: writing {name} failed")

    async def expect(self, name: str, value: int) -> None:
        if (actual := await self.get(name)) != value:
            raise Failure(self.title, {}, {name: value}, {name: actual})

    async def scrub(self, interval: int) -> None:
        if "scrub" in self.job.parts:
            await self.put("SCRUB_INTERVAL", interval)
            self.scrubbing = bool(interval)

    async def stop_first_scrub(self) -> None:
        if "scrub" in self.job.parts:
            await self.expect("SCRUB_INTERVAL", self.job.scrub_interval)
        await self.scrub(0)

    async def clear_log(self) -> None:
        self.model.clear_log()
        if "log" in self.job.parts:
            for name in ("CORRECTED_COUNT", "UNCORRECTABLE_COUNT", "FIRST_KIND", "LATEST_KIND", "IRQ_PENDING"):
                await self.put(name, 3)

    async def check_log(self) -> None:
        """Settle, and compare every register of the log and the interrupt with the model."""
        await self.settle()
        if "log" not in self.job.parts:
            return
        for status, count in self.model.counts.items():
            await self.expect(f"{status.name}_COUNT", count)
        for which, logged in (("FIRST", self.model.first), ("LATEST", self.model.latest)):
            await self.expect(f"{which}_KIND", logged.status if logged else 0)
            if logged:
                await self.expect(f"{which}_ADDRESS", logged.address)
                await self.expect(f"{which}_SYNDROME", logged.syndrome)
        pending, enabled = sum(status for status, count in self.model.counts.items() if count), self.rng.randrange(4)
        await self.put("IRQ_ENABLE", enabled)
        await self.expect("IRQ_PENDING", pending)
        self.expect_irq(pending, enabled)

    def expect_irq(self, pending: int, enabled: int) -> None:
        if (irq := known(self.dut.irq)) != bool(pending & enabled):
            raise Failure(self.title, {"IRQ_PENDING": pending, "IRQ_ENABLE": enabled}, {"irq": 1 - irq}, {"irq": irq})
