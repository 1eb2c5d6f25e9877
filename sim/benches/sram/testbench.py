"""The parts of the bench of the SRAM: a driver for the ports of each clock, which also checks their outputs."""

import random
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ....hdl.sram.repairs import SCRUB_OUTPUTS
from ...harness.session import Failure, Session, by_name, differs, read, read_known
from ..parts.clocks import Clocks, Side
from ..parts.memory import RamCells
from ..parts.upsets import Upsets
from .job import SramJob
from .model import Model, ReadResult

_MAX_SAMPLED_ADDRESSES = 256


class Access(NamedTuple):
    """What a port does in a cycle. On a port that reads, it is always a read too."""

    address: int
    lanes: int = 0  # those to write
    data: int = 0
    error: int = 0  # the bits to flip in each lane that is written, through the `inject` port


Cycle = Mapping[str, Access]  # by the port; the others are idle


class _Read(NamedTuple):
    title: str
    address: int | None
    result: ReadResult


_NO_READ_YET = _Read("the outputs before the first read", None, ReadResult(None, corrected=0, uncorrectable=0))


class Driver(Side):
    """Takes one entry of `script` in each cycle of a clock. An idle port's other inputs carry random bits."""

    def __init__(self, bench: "SramTestbench", ports: list[str]) -> None:
        job = bench.job
        self._bench = bench
        self._job = job
        self.ports = ports
        self._readers = [port for port in ports if port in job.readers]
        self._writers = [port for port in ports if port in job.writers]
        self._outputs = {port: [f"{port}_{name}" for name in ReadResult._fields] for port in self._readers}
        self.OUTPUTS = [name for names in self._outputs.values() for name in names]
        self.script: deque[Cycle] = deque()
        self._current: Cycle = {}
        self._title = bench.title  # of the current cycle's reads
        self._held = dict.fromkeys(self._readers, _NO_READ_YET)
        self._in_flight: dict[str, deque[_Read | None]] = {port: deque([None] * job.latency) for port in self._readers}

    def drive(self) -> None:
        dut = self._bench.dut
        rng = self._bench.rng
        if self._job.reads_new_data and self._job.has_repair:
            # A read that returns new data also sees a repair that was made at the same edge.
            self._compare_cells()
            for port, result in self._results().items():
                self._in_flight[port][-1] = result

        self._current = self.script.popleft() if self.script else {}
        self._title = self._bench.title
        for port in self.ports:
            access = self._current.get(port)
            enable = access is not None
            if access is None:
                access = self._bench.write(rng.getrandbits(self._bench.address_width), self._bench.random_lanes())
                # A port that only writes is also idle if it is enabled for no lane.
                if port not in self._readers and rng.random() < 0.5:
                    access, enable = access._replace(lanes=0), True
            dut[f"{port}_en"].value = int(enable)
            dut[f"{port}_addr"].value = access.address
            if port in self._writers:
                dut[f"{port}_we"].value = access.lanes
                dut[f"{port}_wdata"].value = access.data

        # The ports share `inject`, so with two clocks only a write may change it.
        if self._job.has_inject and self._writers:
            errors = [access.error for access in self._current.values() if access.lanes]
            if errors:
                self._bench.inject(max(errors))
            elif not self._job.two_clocks:
                self._bench.inject(rng.getrandbits(self._job.code.n))

    def sample(self) -> None:
        model = self._bench.model
        for port in self._readers:
            self._check_outputs(port)
        if self._job.has_scrub and self._readers:
            self._bench.scrub_events.update(name for name in SCRUB_OUTPUTS if read_known(self._bench.dut[name]))

        self._compare_cells()
        results = self._results()
        for port in self._writers:  # of two writes to one lane, the later port's stays
            if access := self._current.get(port):
                model.write(access.address, access.lanes, access.data, self._bench.injected)
        if self._job.reads_new_data:
            results = self._results()
        for port in self._readers:
            self._in_flight[port].append(results.get(port))

    def _compare_cells(self) -> None:
        self._bench.model.compare({access.address for access in self._current.values()})

    def _results(self) -> dict[str, _Read]:
        """Return what each port that reads in this cycle would get from the model as it is."""
        return {
            port: _Read(self._title, access.address, self._bench.model.read(access.address))
            for port, access in self._current.items()
            if port in self._readers
        }

    def _check_outputs(self, port: str) -> None:
        due = self._in_flight[port].popleft()
        latest = self._held[port] = due or self._held[port]
        names = self._outputs[port]
        actual = [read(self._bench.dut[name]) for name in names]
        if differs(latest.result, actual):
            title = latest.title if due or latest is _NO_READ_YET else f"held read data, after {latest.title}"
            raise Failure(
                title, {f"{port}_addr": latest.address}, by_name(names, latest.result), by_name(names, actual)
            )
        if due:
            self._bench.session.passed(due.title)


class SramTestbench:
    """`title` is that under which reads are counted from now on. `scrub_events` counts the scrubber's pulses."""

    def __init__(self, dut: Any, session: Session) -> None:
        job: SramJob = session.job
        self.dut = dut
        self.session = session
        self.job = job
        self.rng = random.Random(job.seed)
        self.title = "start-up"
        self.scrub_events: Counter[str] = Counter()
        self.address_width = len(dut.a_addr)
        self.model = Model(job, [RamCells(dut, f"lane{lane}_cells", width=job.code.n) for lane in range(job.lanes)])
        if job.has_repair:
            self.upsets = Upsets(job.code, job.seed)

        on_first_clock = ["a"] if job.two_clocks else job.ports
        self.drivers = (Driver(self, on_first_clock), Driver(self, job.ports[len(on_first_clock) :]))
        self.clocks = Clocks(dut, *self.drivers, job.two_clocks, prefixes=("a", "b"))
        self.injected = 0
        if job.has_inject:
            self.inject(0)

        # A small memory is used whole. Of a large one there is a sample, with both ends and each address bit alone.
        single_bits = [1 << bit for bit in range((job.depth - 1).bit_length())]
        image_end = [address for address in (len(job.init) - 1, len(job.init)) if 0 <= address < job.depth]
        sample = self.rng.sample(range(job.depth), min(job.depth, _MAX_SAMPLED_ADDRESSES))
        self.addresses = sorted({0, job.depth - 1, *single_bits, *image_end, *sample})

    def inject(self, error: int) -> None:
        self.injected = error
        self.dut.inject.value = error

    def random_address(self) -> int:
        return self.rng.choice(self.addresses)

    def random_lanes(self) -> int:
        """Return a mask of at least one lane."""
        return self.rng.randint(1, self.job.all_lanes)

    def write(self, address: int, lanes: int | None = None, error: int = 0) -> Access:
        """Return a write of random data, to all lanes unless some are given."""
        data = self.rng.getrandbits(self.job.lanes * self.job.code.k)
        return Access(address, self.job.all_lanes if lanes is None else lanes, data, error)

    def queue(self, cycles: Iterable[Cycle]) -> None:
        """Add to the scripts. With two clocks, each port takes its part at its own pace."""
        for cycle in cycles:
            for driver in self.drivers:
                driver.script.append({port: cycle[port] for port in driver.ports if port in cycle})

    async def play(self, cycles: Iterable[Cycle] = (), *, settle: bool = True) -> None:
        """Add to the scripts and run until they are empty. To `settle` is to go on until the last read is checked."""
        self.queue(cycles)
        timeout = sum(len(driver.script) for driver in self.drivers) + 2
        await self.clocks.until(lambda: not any(driver.script for driver in self.drivers), timeout, "the bench hung")
        if settle:
            await self.clocks.run(self.job.latency + 2)

    async def read_all(self, addresses: Iterable[int]) -> None:
        """Read each word on every port that reads."""
        await self.play(dict.fromkeys(self.job.readers, Access(address)) for address in addresses)

    async def store_errors(self, errors: Mapping[tuple[int, int], int]) -> None:
        """Write random data to some lanes of some words, by address and lane, with these bits flipped.

        The flips go through `inject` if the design has that port, and otherwise through the back door.
        """
        writer = self.rng.choice(self.job.writers)
        writes = [
            self.write(address, 1 << lane, error if self.job.has_inject else 0)
            for (address, lane), error in errors.items()
        ]
        await self.play({writer: write} for write in writes)
        if not self.job.has_inject:
            for (address, lane), error in errors.items():
                await self.model.upset(address, lane, error)
