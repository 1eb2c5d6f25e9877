"""The directed cases that only a bridge has."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiBurstType, AxiResp

from ...harness.jobs import PERIOD_NS
from ...harness.session import Failure, known
from ..ram.ports import Request
from ..ram.turn_cases import REQUESTS, SLOW_TURN, Workload
from .manager import Burst
from .raw_memory import watch_prot
from .rig import BridgeRig

_LEAST_SHARE = 0.9  # of the beats a cycle that the checks leave room for
_LONG = 1024  # beats
_PARTIAL_WRITES = 10


class BridgeCases(BridgeRig):
    def first_beats(self, most: int) -> int:
        return min(most, self.job.beats)

    async def shapes(self) -> None:
        """Every kind and size of burst: written, then read in the same shape and as whole beats."""
        lanes, room = self.job.lanes, self.first_beats(32)
        for kind, size, length in product(AxiBurstType, range(self.full_size + 1), (1, 2, 4, 16)):
            if (kind == AxiBurstType.WRAP and length == 1) or length << size > room * lanes // 2:
                continue
            address = self.rng.randrange(room * lanes // 2)
            address -= address % (1 << size) * (kind == AxiBurstType.WRAP)
            await self.transfer([self.burst(address, length, write=True, size=size, kind=kind)])
            around = self.burst(address - address % lanes, 2 - (room < 3), write=False)
            await self.transfer([self.burst(address, length, write=False, size=size, kind=kind), around])
            self.done()

    async def refusals(self) -> None:
        """The gap, the checks and whatever lies above them; and bursts that AXI forbids."""
        layout, lanes = self.job.layout, self.job.lanes
        top = (1 << len(self.dut.s_axi_awaddr)) - lanes
        for address, write in product((layout.usable, layout.check_base, layout.size // lanes * lanes - lanes), (1, 0)):
            await self.transfer([self.burst(address, 1, write=bool(write))])
            self.done()
        for address, write in product((layout.usable - lanes, top), (True, False)):  # over the border, and the top
            await self.transfer([self.burst(address, 3, write=write)])
            self.done()
        for length, size, kind in ((1, self.full_size + 1, 1), (3, 0, AxiBurstType.WRAP), (2, 0, 3)):
            for writes in ([(1, 1)] * length, None):
                await self.refused(Burst(0, length, size, kind, writes), AxiResp.SLVERR)
        await self.check_log()

    async def refused(self, burst: Burst, resp: int) -> None:
        await self.port.finish(self.port.send(burst))
        for _, actual in burst.answers:
            if actual != resp:
                raise Failure(self.title, burst.described(), {"resp": int(resp)}, {"resp": actual})
        self.done()

    async def protections(self) -> None:
        """The bursts of data and of checks carry the AxPROT of the access that they serve, or 0. A repair's carry 0."""
        seen: list[int] = []
        watching = self.session.beside(watch_prot(self.dut, seen))

        async def expect(bursts: list[Burst], prots: list[int]) -> None:
            await self.transfer(bursts)
            await self.get("STATUS")  # which waits for the repairs
            expected = [prot * self.job.passes_prot for prot in prots for _ in ("data", "checks")]
            if seen != expected:
                raise Failure(self.title, {}, {"AxPROT": str(expected)}, {"AxPROT": str(seen)})
            seen.clear()
            self.done(len(bursts))

        def access(prot: int, *, write: bool, size: int | None = None) -> Burst:
            return replace(self.burst(0, 1, write=write, size=size), prot=prot)

        self.stall(0.3)
        for write in (False, True):
            prots = self.rng.sample(range(8), 8)
            await expect([access(prot, write=write) for prot in prots], prots)
        if self.job.layout.word_bytes > 1:  # a read, and then a write
            await expect([access(prot, write=True, size=0) for prot in (5, 2)], [5, 5, 2, 2])
        await self.upset([(0, self.errors.correctable())])
        await expect([access(7, write=False)], [7, 0, 0])
        self.stall(0)
        watching.cancel()

    async def memory_errors(self) -> None:
        """From the data or from the checks. They are no errors of the code, and a merge then stores nothing."""
        words = range(self.beat_words)
        for home, failure in product(self.cells.homes(words), (AxiResp.SLVERR, AxiResp.DECERR)):
            self.cells.failing, self.cells.failure = home, failure
            await self.refused(self.burst(0, 1, write=False), failure)
            if self.job.layout.word_bytes > 1:
                await self.refused(self.burst(0, 1, write=True, size=0), failure)
            self.cells.compare(self.model, self.title)
            await self.refused(self.burst(0, 1, write=True), failure)
            self.cells.failing = range(0)
            await self.transfer([self.burst(0, 1, write=True)])
        await self.check_log()

    async def crowded_errors(self) -> None:
        """An error in every word of many beats, each read twice at once, is counted once and repaired."""
        beats = self.first_beats(max(8, 80 // self.beat_words))
        for length in (1, beats):
            struck = await self.upset((word, self.errors.correctable()) for word in range(length * self.beat_words))
            await self.transfer(self.long_bursts(0, length, write=False) + self.long_bursts(0, length, write=False))
            await self.expect_count()
            self.cells.compare(self.model, self.title)
            self.done(struck)

    async def expect_count(self) -> None:
        await self.get("STATUS")
        for status, count in self.model.counts.items() if "log" in self.job.parts else ():
            await self.expect(f"{status.name}_COUNT", count)

    async def independence(self) -> None:
        """A user who stalls one direction, or stops in the middle of a write, does not hold up the other."""
        last, beats = self.job.layout.usable - self.job.lanes, self.first_beats(200) - 1
        if not beats:  # the two directions need a beat each
            return
        self.port.r.pause = True
        stalled = [self.send(burst) for burst in self.long_bursts(0, beats, write=False)]
        await self.wait(2 * beats)
        await self.transfer([self.burst(last, 1, write=True), self.burst(last, 2, write=True, size=0)])
        self.port.r.pause, self.port.b.pause = False, True
        stalled += [self.send(self.burst(0, 1, write=True)) for _ in range(40)]
        await self.wait(200)
        await self.repaired_read(self.job.depth - 1)
        self.port.b.pause = False
        await self.port.finish(*stalled)
        if beats > 2:
            begun = self.send(self.burst(0, 3, write=True), beats=1)
            await self.wait(20)
            await self.repaired_read(self.job.depth - 1)
            self.port.send_data(begun, range(1, 3))
            await self.port.finish(begun)
        await self.check_log()
        self.done(3)

    async def repaired_read(self, word: int) -> None:
        await self.upset([(word, self.errors.correctable())])
        await self.run([Request(word), Request(word)])

    async def races(self) -> None:
        """A read of the beats that are being written gets old data or new, and never an error."""
        beats = self.first_beats(3)
        for offset, write_first in product(range(12), (False, True)):
            self.stall(0.6 * (offset % 2))
            slow = self.cells.channels[1 if write_first else 3]  # the memory's W, or its AR
            first = self.send(self.burst(0, beats, write=write_first))
            await self.wait(offset + 4 * write_first)
            slow.pause = True
            second = self.send(self.burst(0, beats, write=not write_first))
            await self.wait(24)
            slow.pause = False
            await self.port.finish(first, second)
            self.done()
        self.stall(0)

    async def fairness(self) -> None:
        """A lone access gets through while the other direction is kept busy."""
        last, beats = self.job.layout.usable - self.job.lanes, self.job.beats - 1
        for write, size in ((True, None), (False, None), (True, 0)) if beats else ():
            length = min(beats, 16)
            count = (32 if size == 0 else 400) // length
            busy = [self.send(self.burst(0, length, write=write, size=size)) for _ in range(count)]
            await self.wait(30)
            await self.transfer([self.burst(last, 1, write=not write)])
            if busy[-1].answered.is_set() and (size is None or self.job.layout.word_bytes > 1):
                raise Failure(f"{self.title}: a lone {'read' if write else 'write'} had to wait for all the others")
            await self.port.finish(*busy)
            self.done()

    def slow_memories(self) -> Iterator[str]:
        self.cells.delay = SLOW_TURN
        self.cells.accept(64)
        yield "slow to answer"
        self.cells.accept(2)
        yield "slow to take a request"
        self.cells.delay = 0

    def workloads(self) -> list[Workload]:
        def at_once(directions: Sequence[bool]) -> Workload:
            return lambda: self.transfer([self.burst(0, 1, write=write) for write in directions])

        return [*super().workloads(), at_once([False] * REQUESTS), at_once([False, True] * (REQUESTS // 2))]

    async def scrubs_in_a_stall(self) -> None:
        """A manager that leaves more reads on R than the bridge has room for does not stop the scrubber."""
        if not self.can_scrub or self.pass_steps < 2:
            return
        self.port.r.pause = True
        stalled = [self.send(self.burst(0, 16, write=False, kind=AxiBurstType.FIXED)) for _ in range(10)]
        await self.wait(400)
        await self.scrub(1)
        if not await self.count_scrubs(lambda: self.wait(60)):
            raise Failure(f"{self.title}: the scrubber did not move")
        await self.scrub(0)
        self.port.r.pause = False
        await self.port.finish(*stalled)
        self.done()

    async def scrubs_between_partial_writes(self) -> None:
        """Each partial write leaves room for one read after it, and the scrubber gets every other one of those."""
        if not self.can_scrub or self.pass_steps < 2 or self.job.layout.word_bytes == 1:
            return
        await self.scrub(1)
        reads = [self.send(self.burst(0, 1, write=False)) for _ in range(3 * _PARTIAL_WRITES)]
        writes = [self.send(self.burst(0, 1, write=True, size=0)) for _ in range(_PARTIAL_WRITES + 1)]
        await self.port.finish(writes[0])
        scrubs = await self.count_scrubs(lambda: self.port.finish(*writes[1:]))
        least = _PARTIAL_WRITES // 2 - 1
        if scrubs < least:
            raise Failure(self.title, {}, {"scrubs": f"at least {least}"}, {"scrubs": str(scrubs)})
        await self.port.finish(*reads)
        await self.scrub(0)
        self.done()

    async def scrub_pass(self) -> None:
        if not self.can_scrub:
            return
        struck = await self.upset((word, self.errors.correctable()) for word in self.addresses[1:])
        await self.scrub(1)
        size = self.job.layout.word_bytes.bit_length() - 1
        for write in (False, True):  # neither kind of traffic may starve it
            bursts = [self.burst(0, 16, write=write, size=size, kind=AxiBurstType.FIXED) for _ in range(12)]
            sent = [self.send(burst) for burst in bursts]
            await self.port.finish(sent[0])
            seen = {self.next_to_scrub()}
            for burst in sent[1:-1]:
                await self.port.finish(burst)
                seen.add(self.next_to_scrub())
            await self.port.finish(sent[-1])
            if len(seen) == 1 < self.job.beats:
                raise Failure(f"{self.title}: the scrubber did not move under {'writes' if write else 'reads'}")
        await self.put("SCRUB_PASSES", 0)
        await self.wait((2 + self.job.layout.slot_bytes) * self.job.beats + 100 * struck + 100)
        if not await self.get("SCRUB_PASSES"):
            raise Failure(f"{self.title}: no pass ended")
        await self.scrub(0)
        for word in self.addresses:
            self.model.read(word)
        await self.expect_count()
        self.done(max(1, struck))

    async def _rate(self, bursts: Sequence[Burst]) -> float:
        await self.wait(30)
        start = get_sim_time("ns")
        await self.transfer(bursts)
        return sum(burst.length for burst in bursts) * PERIOD_NS / (get_sim_time("ns") - start)

    async def rates(self) -> None:
        """Before a memory that never stalls."""
        layout, lanes, beats = self.job.layout, self.job.lanes, self.first_beats(_LONG)
        limit, rates = layout.word_bytes / (layout.word_bytes + layout.slot_bytes), {}
        for name, write in (("reads", False), ("writes", True)):
            rate = rates[f"long {name}"] = await self._rate(self.long_bursts(0, beats, write=write))
            if beats == _LONG and rate < _LEAST_SHARE * limit:
                raise Failure(f"{self.title}: long {name} ran at {rate:.2f} beats a cycle, of {limit:.2f} at best")
        for name, write, size in (("reads", False, None), ("writes", True, None), ("byte writes", True, 0)):
            places = [self.some_word() // self.beat_words * lanes for _ in range(24 if size == 0 else 128)]
            rates[f"random {name}"] = await self._rate([self.burst(at, 1, write=write, size=size) for at in places])
        if (added := await self._added_latency()) > self.job.latency:
            raise Failure(self.title, {}, {"added cycles": str(self.job.latency)}, {"added cycles": str(added)})
        listed = ", ".join(f"{name} {rate:.3f}" for name, rate in rates.items())
        self.session.note(f"Beats a cycle: {listed}. Cycles added to a lone read: {added}.")
        self.done(len(rates) + 1)

    async def _added_latency(self) -> int:
        """From AR to R on the user's side, less the same for the data on the memory's."""
        await self.wait(30)
        burst, cycle, latest = self.send(self.burst(0, 1, write=False)), 0, {}
        while not burst.answered.is_set() and cycle < self.port.patience:
            await RisingEdge(self.dut.clk)
            cycle += 1
            for channel in ("s_axi_ar", "s_axi_r", "m_axi_ar", "m_axi_r"):
                if known(self.dut[f"{channel}valid"]) and known(self.dut[f"{channel}ready"]):
                    latest[channel] = cycle
        await self.port.finish(burst)
        return latest["s_axi_r"] - latest["s_axi_ar"] - (latest["m_axi_r"] - latest["m_axi_ar"])
