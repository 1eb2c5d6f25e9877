"""The bench of the dual-port RAM. Every output is compared with the model in every cycle."""

import random
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

import cocotb

from ....golden import EccMemory, Status
from ...harness.resets import reset_length
from ...harness.session import Failure, Session, by_name, differs, read
from ..ram.cells import RamCells
from ..small.clocks import Clocks, Side
from ..small.job import SmallJob

_RESULTS = ("r_valid", "r_data", "corrected", "uncorrectable")
_IDLE = (0, None, 0, 0)
_MOST_WALKED = 4096


class _Write(NamedTuple):
    address: int
    data: int
    error: int = 0


class _Read(NamedTuple):
    address: int
    title: str


class _Writer(Side):
    def __init__(self, dut: Any, job: SmallJob, model: EccMemory, rng: random.Random) -> None:
        self._dut, self._job, self._model, self._rng = dut, job, model, rng
        self.script: deque[_Write | None] = deque()
        self.now: _Write | None = None

    def drive(self) -> None:
        dut, bits, code = self._dut, self._rng.getrandbits, self._job.code
        self.now = self.script.popleft() if self.script else None
        address, data, error = self.now or (bits(len(dut.w_addr)), bits(code.k), bits(code.n))
        dut.w_en.value, dut.w_addr.value, dut.w_data.value = int(bool(self.now)), address, data
        if self._job.injects:
            dut.inject.value = error

    def sample(self) -> None:
        if self.now and self.now.address < self._job.depth:
            address, data, error = self.now
            self._model.words[address] = self._model.encode(data, address) ^ error
        self.now = None


class _Reader(Side):
    OUTPUTS = _RESULTS

    def __init__(self, dut: Any, session: Session, model: EccMemory, writer: _Writer, rng: random.Random) -> None:
        self._dut, self._session, self._model, self._writer, self._rng = dut, session, model, writer, rng
        self._job: SmallJob = session.job
        self._outputs = [dut[name] for name in _RESULTS]
        self.script: deque[_Read | None] = deque()
        self._now: _Read | None = None
        self._due: deque[tuple[_Read | None, tuple[int | None, ...]]] = deque([(None, _IDLE)] * self._job.latency)

    def drive(self) -> None:
        self._now = self.script.popleft() if self.script else None
        self._dut.r_en.value = int(bool(self._now))
        self._dut.r_addr.value = self._now.address if self._now else self._rng.getrandbits(len(self._dut.r_addr))

    def sample(self) -> None:
        asked, expected = self._due.popleft()
        if differs(expected, actual := [read(signal) for signal in self._outputs]):
            title = asked.title if asked else "an output is high with no read to answer"
            inputs = by_name(["r_addr"], [asked.address if asked else None])
            raise Failure(title, inputs, by_name(_RESULTS, expected), by_name(_RESULTS, actual))
        if asked:
            self._session.passed(asked.title)
        self._due.append((self._now, self._answer(self._now.address) if self._now else _IDLE))
        if self.in_reset:
            self._due = deque([(None, _IDLE)] * self._job.latency)

    def _answer(self, address: int) -> tuple[int | None, ...]:
        written = None if self._job.two_clocks else self._writer.now
        if address >= self._job.depth or (written and written.address == address):
            return 1, None, 0, 1
        data, _, status = self._model.decode(self._model.stored(address), address)
        return 1, data, int(status == Status.CORRECTED), int(status == Status.UNCORRECTABLE)


class _Bench:
    def __init__(self, dut: Any, session: Session) -> None:
        self.job: SmallJob = session.job
        self.rng, self.cells = random.Random(self.job.seed), RamCells(dut, "cells", width=self.job.code.n)
        self.model = EccMemory(self.job.code, self.job.depth, fold_address=self.job.fold_address)
        self.writer = _Writer(dut, self.job, self.model, self.rng)
        self.reader = _Reader(dut, session, self.model, self.writer, self.rng)
        self.clocks = Clocks(dut, self.writer, self.reader, self.job.two_clocks)
        self.span = 1 << len(dut.w_addr)
        # All addresses of a small memory; of a large one, a sample with each address bit alone.
        depth, walking = self.job.depth, (1 << bit for bit in range((self.job.depth - 1).bit_length()))
        self.addresses = sorted({0, depth - 1, *walking, *self.rng.sample(range(depth), min(depth, _MOST_WALKED))})

    async def play(self, writes: Iterable[_Write | None] = (), reads: Iterable[_Read | None] = ()) -> None:
        self.writer.script += writes
        self.reader.script += reads
        longest = len(self.writer.script) + len(self.reader.script)
        await self.clocks.until(lambda: not (self.writer.script or self.reader.script), longest + 2, "the bench hung")
        await self.clocks.run(self.job.latency + 2)

    def word(self, address: int, error: int = 0) -> _Write:
        return _Write(address, self.rng.getrandbits(self.job.code.k), error)

    async def plant(self, address: int, word: int) -> None:
        self.model.words[address] = word
        await self.cells.put(address, word)

    async def errors(self, title: str, masks: list[int]) -> None:
        """Through `inject` where there is one, and otherwise into the stored words."""
        for start in range(0, len(masks), len(self.addresses)):
            pairs = list(zip(self.addresses, masks[start : start + len(self.addresses)], strict=False))
            await self.play(self.word(address, mask * self.job.injects) for address, mask in pairs)
            for address, mask in () if self.job.injects else pairs:
                await self.plant(address, self.model.stored(address) ^ mask)
            await self.play(reads=(_Read(address, title) for address, _ in pairs))

    async def stored_words(self, session: Session) -> None:
        for address in self.addresses:
            if (found := self.cells[address]) != (wanted := self.model.stored(address)):
                raise Failure("a stored codeword", {"address": address}, {"word": wanted}, {"word": found})
            session.passed("stored codewords are the model's")

    async def wrong_rows(self) -> None:
        bits = range((self.job.depth - 1).bit_length())
        for wrong in sorted({1 << first | 1 << second for first in bits for second in bits}):
            if (address := self.rng.choice(self.addresses)) ^ wrong < self.job.depth:
                await self.plant(address, self.model.encode(self.word(0).data, address ^ wrong))
                await self.play(reads=[_Read(address, "a word in a row whose address is one or two bits wrong")])

    async def traffic(self, title: str, cycles: int) -> None:
        """Half of it is on four addresses, so that reads meet writes."""
        rng, masks = self.rng, [mask for listed in self.job.errors.values() for mask in listed]
        hot = [rng.randrange(self.span) for _ in range(4)]

        def address() -> int:
            return rng.choice(hot) if rng.random() < 0.5 else rng.randrange(self.span)

        def write() -> _Write:
            return self.word(address(), rng.choice(masks) if self.job.injects and rng.random() < 0.3 else 0)

        writes = [write() if rng.random() < 0.7 else None for _ in range(cycles)]
        await self.play(writes, [_Read(address(), title) if rng.random() < 0.7 else None for _ in range(cycles)])

    async def near_misses(self) -> None:
        """Each address bit alone tells a read from the write beside it."""
        first = self.rng.choice(self.addresses)
        others = [first ^ flip for flip in (0, *(1 << bit for bit in range(self.span.bit_length() - 1)))]
        await self.play((self.word(first) for _ in others), (_Read(each, "a read beside a write") for each in others))

    async def resets(self) -> None:
        for _ in range(20):
            self.reader.script += [_Read(self.rng.choice(self.addresses), "reads around a reset") for _ in range(12)]
            self.writer.script += [self.word(self.rng.choice(self.addresses)) for _ in range(12)]
            await self.clocks.run(self.rng.randint(1, 3))
            self.rng.choice((self.reader, self.writer)).resets = length = reset_length(self.rng)
            await self.play()
            await self.clocks.run(length)


@cocotb.test()
async def dual_port_ram(dut: Any) -> None:
    session = Session()

    async def all_of_it() -> None:
        bench = _Bench(dut, session)
        await bench.play(
            reads=(_Read(address, "words are zero at power-up, with no reset") for address in bench.addresses)
        )
        await bench.play(map(bench.word, bench.addresses))
        await bench.play(reads=(_Read(address, "words written and read") for address in bench.addresses))
        await bench.stored_words(session)
        for title, masks in bench.job.errors.items():
            await bench.errors(title, masks)
        if bench.job.fold_address:
            await bench.wrong_rows()
        await bench.near_misses()
        for rate, halves in bench.clocks.rates.items():
            bench.clocks.set_rates(halves)
            await bench.traffic(f"random reads among writes{rate}", -(-bench.job.words // len(bench.clocks.rates)))
            await bench.resets()

    await session.run(all_of_it)
