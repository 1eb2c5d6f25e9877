"""The parts of the bench of the dual-port RAM: a writer, a reader that checks the outputs, and the model."""

import random
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from ....golden import EccMemory, Status
from ...harness.jobs import Expected
from ...harness.session import Failure, Session, by_name, differs, read
from ..parts.clocks import Clocks, Side
from ..parts.memory import RamCells
from .job import DualPortJob

_MAX_SAMPLED_ADDRESSES = 4096


class Write(NamedTuple):
    address: int
    data: int
    error: int = 0  # the codeword bits to flip, through the `inject` port


class Read(NamedTuple):
    address: int
    title: str  # under which it is counted, or reported if it fails


class _Outputs(NamedTuple):
    """The reader's ports in one cycle."""

    r_valid: int
    r_data: int | None  # None if any value will do
    corrected: int
    uncorrectable: int


class _InFlight(NamedTuple):
    read: Read | None
    outputs: Expected


_IDLE = _InFlight(None, _Outputs(r_valid=0, r_data=None, corrected=0, uncorrectable=0))
_REFUSED = _Outputs(r_valid=1, r_data=None, corrected=0, uncorrectable=1)


class Writer(Side):
    """Takes one entry of `script` in each cycle. None is an idle cycle, in which the inputs carry random bits."""

    def __init__(self, dut: Any, job: DualPortJob, model: EccMemory, rng: random.Random) -> None:
        self._dut = dut
        self._job = job
        self._model = model
        self._rng = rng
        self.script: deque[Write | None] = deque()
        self.current: Write | None = None  # the write that the next edge will store

    def drive(self) -> None:
        dut = self._dut
        self.current = self.script.popleft() if self.script else None
        inputs = self._junk() if self.current is None else self.current
        dut.w_en.value = int(self.current is not None)
        dut.w_addr.value = inputs.address
        dut.w_data.value = inputs.data
        if self._job.has_inject:
            dut.inject.value = inputs.error

    def sample(self) -> None:
        write = self.current
        if write is not None and write.address < self._job.depth:
            self._model.words[write.address] = self._model.encode(write.data, write.address) ^ write.error
        self.current = None

    def _junk(self) -> Write:
        return Write(
            address=self._rng.getrandbits(len(self._dut.w_addr)),
            data=self._rng.getrandbits(self._job.code.k),
            error=self._rng.getrandbits(self._job.code.n),
        )


class Reader(Side):
    """Takes one entry of `script` in each cycle, as the writer does, and checks the outputs of every cycle."""

    OUTPUTS = _Outputs._fields

    def __init__(self, dut: Any, session: Session, model: EccMemory, writer: Writer, rng: random.Random) -> None:
        self._dut = dut
        self._session = session
        self._job: DualPortJob = session.job
        self._model = model
        self._writer = writer
        self._rng = rng
        self._output_signals = [dut[name] for name in self.OUTPUTS]
        self.script: deque[Read | None] = deque()
        self._current: Read | None = None
        self._pipeline = self._empty_pipeline()

    def drive(self) -> None:
        dut = self._dut
        self._current = self.script.popleft() if self.script else None
        if self._current is None:
            dut.r_en.value = 0
            dut.r_addr.value = self._rng.getrandbits(len(dut.r_addr))
        else:
            dut.r_en.value = 1
            dut.r_addr.value = self._current.address

    def sample(self) -> None:
        self._check_outputs(self._pipeline.popleft())
        if self.in_reset:
            self._pipeline = self._empty_pipeline()
        elif self._current is None:
            self._pipeline.append(_IDLE)
        else:
            self._pipeline.append(_InFlight(self._current, self._predict(self._current.address)))

    def _empty_pipeline(self) -> deque[_InFlight]:
        return deque([_IDLE] * self._job.latency)

    def _check_outputs(self, due: _InFlight) -> None:
        actual = [read(signal) for signal in self._output_signals]
        if differs(due.outputs, actual):
            expected_values = by_name(self.OUTPUTS, due.outputs)
            actual_values = by_name(self.OUTPUTS, actual)
            if due.read is None:
                raise Failure("an output is high with no read to answer", {}, expected_values, actual_values)
            raise Failure(due.read.title, {"r_addr": due.read.address}, expected_values, actual_values)
        if due.read is not None:
            self._session.passed(due.read.title)

    def _predict(self, address: int) -> _Outputs:
        write = self._writer.current
        collides = not self._job.two_clocks and write is not None and write.address == address
        if collides or address >= self._job.depth:
            return _REFUSED
        data, _, status = self._model.decode(self._model.stored(address), address)
        return _Outputs(
            r_valid=1,
            r_data=data,
            corrected=int(status == Status.CORRECTED),
            uncorrectable=int(status == Status.UNCORRECTABLE),
        )


class DualPortTestbench:
    def __init__(self, dut: Any, session: Session) -> None:
        job: DualPortJob = session.job

        self.session = session
        self.job = job
        self.rng = random.Random(job.seed)
        self.memory = RamCells(dut, "cells", width=job.code.n)
        self.model = EccMemory(job.code, job.depth, fold_address=job.fold_address)
        self.writer = Writer(dut, job, self.model, self.rng)
        self.reader = Reader(dut, session, self.model, self.writer, self.rng)
        self.clocks = Clocks(dut, self.writer, self.reader, job.two_clocks)
        self.address_width = len(dut.w_addr)

        # A small memory is used whole. Of a large one there is a sample, with both ends and each address bit alone.
        single_bits = [1 << bit for bit in range((job.depth - 1).bit_length())]
        sample = self.rng.sample(range(job.depth), min(job.depth, _MAX_SAMPLED_ADDRESSES))
        self.addresses = sorted({0, job.depth - 1, *single_bits, *sample})

    def random_address(self) -> int:
        return self.rng.choice(self.addresses)

    def random_data(self) -> int:
        return self.rng.getrandbits(self.job.code.k)

    def random_write(self, address: int, error: int = 0) -> Write:
        return Write(address, self.random_data(), error)

    async def play(self, *, writes: Iterable[Write | None] = (), reads: Iterable[Read | None] = ()) -> None:
        """Add to the two scripts, and run until both are empty and the last read has been checked."""
        self.writer.script += writes
        self.reader.script += reads
        timeout = len(self.writer.script) + len(self.reader.script) + 2
        await self.clocks.until(lambda: not self.writer.script and not self.reader.script, timeout, "the bench hung")
        await self.clocks.run(self.job.latency + 2)

    async def plant(self, address: int, codeword: int) -> None:
        """Store a codeword through the back door, in the design and in the model."""
        self.model.words[address] = codeword
        await self.memory.poke(address, codeword)
