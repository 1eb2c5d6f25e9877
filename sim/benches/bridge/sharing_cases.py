"""The cases about how reads, writes and the scrubber share a bridge's memory. None may block or starve another."""

from collections.abc import Awaitable
from itertools import cycle, product

from cocotbext.axi import AxiBurstType

from ..parts.drivers.axi_bursts import BYTE_SIZE, Burst
from ..parts.drivers.driver import Request
from ..parts.scrub_cases import WORKLOAD_REQUESTS, check_fair_turns, read_workloads
from ..parts.scrubber import Workload
from ..parts.steps import access, check_counts, check_log, upset_correctably, wait
from .testbench import BridgeTestbench

_PARTIAL_WRITES = 10
STREAM_LENGTH = 48  # accesses; more than a bridge has in flight
_ENDLESS = 250  # reads; far more than a bridge can queue repairs for


def _last_beat(bench: BridgeTestbench) -> int:
    """Return the address of the last beat of data."""
    return bench.job.layout.usable - bench.job.lanes


async def one_direction_stalled(bench: BridgeTestbench) -> None:
    """A user who stalls one direction, or stops in the middle of a write, does not hold up the other direction."""
    manager = bench.driver
    bursts = bench.bursts
    beats = min(200, bench.job.beats) - 1  # the last beat is for the direction that is not stalled

    manager.r.pause = True
    stalled = bench.send_all(bursts.first_beats(beats, write=False))
    await wait(bench, 2 * beats)
    await bench.transfer([bursts.write(_last_beat(bench)), bursts.byte_write(_last_beat(bench), 2)])
    manager.r.pause = False

    manager.b.pause = True
    stalled += bench.send_all([bursts.write(0) for _ in range(40)])
    await wait(bench, 200)
    await _read_corrupted_last_word(bench)
    manager.b.pause = False
    await manager.finish(*stalled)

    if beats > 2:
        unfinished_write = bench.send(bursts.write(0, 3), beats=1)
        await wait(bench, 20)
        await _read_corrupted_last_word(bench)
        manager.send_data(unfinished_write, range(1, 3))
        await manager.finish(unfinished_write)
    await check_log(bench)
    bench.report.passed(3)


async def _read_corrupted_last_word(bench: BridgeTestbench) -> None:
    """Read the word twice, so that its repair has to get through as well."""
    word = bench.job.depth - 1
    await upset_correctably(bench, [word])
    await access(bench, [Request(word), Request(word)])


async def registers_stalled(bench: BridgeTestbench) -> None:
    """The response to a register access waits until it is taken, and the memory can be used meanwhile."""

    async def access_status(value: int | None) -> None:
        await bench.driver.access_register(bench.job.registers["STATUS"], value)

    for value in (None, 0):  # a read, and a write that changes nothing
        bench.driver.stall_register_responses(True)
        access = bench.session.start_task(access_status(value))
        await wait(bench, 10)
        await _read_corrupted_last_word(bench)
        bench.driver.stall_register_responses(False)
        await access
        await bench.await_repairs()
        bench.report.passed()


async def read_write_races(bench: BridgeTestbench) -> None:
    """A read of the beats that are being written gets old data or new, and never an error."""
    beats = min(3, bench.job.beats)
    for delay, write_first in product(range(12), (False, True)):
        bench.stalls.set_share(0.6 if delay % 2 else 0)
        # The memory holds up the first burst part of the way through, while the second arrives.
        held_channel = bench.memory.w if write_first else bench.memory.ar
        first = bench.send(bench.bursts.make(0, beats, write=write_first))
        await wait(bench, delay + 4 if write_first else delay)
        held_channel.pause = True
        second = bench.send(bench.bursts.make(0, beats, write=not write_first))
        await wait(bench, 24)
        held_channel.pause = False
        await bench.driver.finish(first, second)
        bench.report.passed()
    bench.stalls.stop()


async def lone_accesses(bench: BridgeTestbench) -> None:
    """A lone access gets through while the other direction is kept busy."""
    job = bench.job
    await _check_lone_access(bench, stream_writes=True, size=job.beat_size, stream_beats=400)
    await _check_lone_access(bench, stream_writes=False, size=job.beat_size, stream_beats=400)
    # Byte writes are slow enough to outlast the lone read only if each is a partial write.
    await _check_lone_access(
        bench, stream_writes=True, size=BYTE_SIZE, stream_beats=32, must_overtake=job.has_partial_writes
    )


async def _check_lone_access(
    bench: BridgeTestbench, *, stream_writes: bool, size: int, stream_beats: int, must_overtake: bool = True
) -> None:
    # The bytes of one burst would be put together.
    length = 1 if size == BYTE_SIZE else min(bench.job.beats - 1, 16)
    count = stream_beats // length
    stream = bench.send_all([bench.bursts.make(0, length, write=stream_writes, size=size) for _ in range(count)])
    await wait(bench, 30)
    await bench.transfer([bench.bursts.make(_last_beat(bench), write=not stream_writes)])
    if must_overtake and stream[-1].answered.is_set():
        lone_access = "read" if stream_writes else "write"
        raise bench.report.failure(f"a lone {lone_access} had to wait for all the others")
    await bench.driver.finish(*stream)
    bench.report.passed()


async def reads_among_partial_writes(bench: BridgeTestbench) -> None:
    """A read gets its turn on AR, even if partial writes alone would keep a slow AR busy."""
    words = range(1, STREAM_LENGTH)
    ar = bench.memory.ar
    ar.set_pause_generator(cycle([True] * 5 + [False]))
    stream = bench.send_all([bench.bursts.partial_write(word) for word in words])
    await bench.driver.finish(stream[0])
    await _check_overtakes(bench, bench.transfer([bench.bursts.word_read(0)]), stream, "a lone read")
    ar.clear_pause_generator()
    ar.pause = False
    await bench.driver.finish(*stream)


async def _check_overtakes(bench: BridgeTestbench, access: Awaitable[object], stream: list[Burst], what: str) -> None:
    await access
    if stream[-1].answered.is_set():
        raise bench.report.failure(f"{what} had to wait for all the others")
    bench.report.passed()


async def endless_repairs(bench: BridgeTestbench) -> None:
    """With an error in every word that is read, reads go on, and a write and a register access get through."""
    job, bursts = bench.job, bench.bursts
    bench.memory.has_bad_line = True
    beats = min(job.beats - 1, _ENDLESS)
    stream = bench.send_all([bursts.read(index % beats * job.lanes) for index in range(_ENDLESS)])
    bench.memory.set_speeds(writes=0.5)  # so that there is always a repair waiting
    await bench.driver.finish(stream[_ENDLESS // 4])
    await _check_overtakes(bench, bench.transfer([bursts.write(_last_beat(bench))]), stream, "a write")
    await _check_overtakes(bench, bench.registers.read("STATUS"), stream, "a register access")
    await bench.driver.finish(*stream)
    await bench.await_repairs()
    bench.memory.has_bad_line = False
    bench.memory.set_speeds()


async def scrub_pass(bench: BridgeTestbench) -> None:
    """The scrubber moves on under constant reads and under constant writes, and a pass counts each upset once."""
    job = bench.job
    addresses = bench.stimulus.addresses
    upsets = await upset_correctably(bench, addresses[1:])  # the traffic is on word 0
    await bench.scrubber.set_interval(1)
    await _check_scrubber_moves(bench, write=False)
    await _check_scrubber_moves(bench, write=True)

    await bench.registers.write("SCRUB_PASSES", 0)
    cycles_per_step = 2 + job.layout.slot_bytes
    await wait(bench, cycles_per_step * job.beats + 100 * upsets + 100)
    if not await bench.registers.read("SCRUB_PASSES"):
        raise bench.report.failure("no pass ended")
    await bench.scrubber.stop()

    for word in addresses:
        bench.scoreboard.model.read(word)  # which is how the model scrubs a word
    await bench.await_repairs()
    await check_counts(bench)
    bench.report.passed(max(1, upsets))


async def _check_scrubber_moves(bench: BridgeTestbench, *, write: bool) -> None:
    size = bench.job.word_size
    stream = bench.send_all(
        [bench.bursts.make(0, 16, write=write, size=size, kind=AxiBurstType.FIXED) for _ in range(12)]
    )
    # The scrubber is looked at only while a burst is still waiting.
    positions = set()
    for burst in stream[:-1]:
        await bench.driver.finish(burst)
        positions.add(bench.scrubber.next_address())
    await bench.driver.finish(stream[-1])
    if len(positions) == 1 and bench.job.beats > 1:
        traffic = "writes" if write else "reads"
        raise bench.report.failure(f"the scrubber did not move under {traffic}")


async def fair_turns(bench: BridgeTestbench) -> None:
    """In front of a slow memory, the scrubber and the user both get turns, even with several bursts in flight."""

    async def reads_at_once() -> None:
        await bench.transfer([bench.bursts.read(0) for _ in range(WORKLOAD_REQUESTS)])

    async def reads_and_writes_at_once() -> None:
        await bench.transfer([bench.bursts.make(0, write=index % 2 == 1) for index in range(WORKLOAD_REQUESTS)])

    def make_workloads() -> list[Workload]:
        return [*read_workloads(bench), reads_at_once, reads_and_writes_at_once]

    await check_fair_turns(bench, make_workloads)


async def scrubs_while_r_is_stalled(bench: BridgeTestbench) -> None:
    """A manager that leaves more reads on R than the bridge has room for does not stop the scrubber."""
    manager = bench.driver
    manager.r.pause = True
    stalled = bench.send_all([bench.bursts.make(0, 16, write=False, kind=AxiBurstType.FIXED) for _ in range(10)])
    await wait(bench, 400)

    await bench.scrubber.set_interval(1)
    scrubs = await bench.scrubber.steps_during(lambda: wait(bench, 60))
    if not scrubs:
        raise bench.report.failure("the scrubber did not move")
    await bench.scrubber.stop()

    manager.r.pause = False
    await manager.finish(*stalled)
    bench.report.passed()


async def scrubs_between_partial_writes(bench: BridgeTestbench) -> None:
    """The scrubber gets its turns while reads and partial writes of one word keep waiting for each other."""
    manager = bench.driver
    await bench.scrubber.set_interval(1)
    reads = bench.send_all([bench.bursts.read(0) for _ in range(3 * _PARTIAL_WRITES)])
    first_write, *counted_writes = bench.send_all([bench.bursts.byte_write(0) for _ in range(_PARTIAL_WRITES + 1)])
    await manager.finish(first_write)

    scrubs = await bench.scrubber.steps_during(lambda: manager.finish(*counted_writes))
    least = _PARTIAL_WRITES // 2 - 1
    if scrubs < least:
        raise bench.report.failure(expected={"scrubs": f"at least {least}"}, actual={"scrubs": str(scrubs)})
    await manager.finish(*reads)
    await bench.scrubber.stop()
    bench.report.passed()
