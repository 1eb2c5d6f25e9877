"""The shared cases about the scrubber: its pace, its races with writes, and its share of a slow memory."""

from collections.abc import Callable
from itertools import pairwise

from .drivers.driver import Request
from .scrubber import Workload
from .steps import access, read_word, stop_scrubbing, upset_correctably, wait, write_word
from .testbench import MemoryTestbench

WORKLOAD_REQUESTS = 6
_LEAD = 12  # how many words ahead of the scrubber an error is put
_LONGEST_INTERVAL = (1 << 32) - 1
# The extremes, and those around the 15 cycles for which a due scrub gives way to requests.
_INTERVALS = (1, 2, 15, 16, 17, 48, _LONGEST_INTERVAL)


async def writes_during_scrub(bench: MemoryTestbench) -> None:
    """The scrubber never overwrites newer data, in whichever cycle of its approach and repair the write comes."""
    latency = bench.job.latency
    working_set = bench.stimulus.addresses
    for delay in range(_LEAD + 4 * latency + 8):
        address = (bench.scrubber.next_address() + _LEAD) % bench.job.depth
        bench.stimulus.addresses = [address]  # so that this is the word that is read back and compared
        await upset_correctably(bench, [address])
        bench.scoreboard.maybe_repaired.add(address)
        await bench.scrubber.set_interval(1)
        await wait(bench, delay)
        await write_word(bench, address)
        await wait(bench, 3 * latency)
        await stop_scrubbing(bench)
        bench.report.passed()
    bench.stimulus.addresses = working_set


async def time_scrub_steps(bench: MemoryTestbench, *, interval: int, steps: int, timeout: int) -> list[int]:
    """Scrub for so many steps or until the timeout, and return the cycle of each step.

    Stopping takes a few cycles, so there may be more steps than were asked for.
    """
    step_cycles: list[int] = []

    async def record_steps() -> None:
        cycle = 0
        position = bench.scrubber.next_address()
        while True:
            await wait(bench, 1)
            cycle += 1
            previous = position
            position = bench.scrubber.next_address()
            if position != previous:
                step_cycles.append(cycle)

    recording = bench.session.start_task(record_steps())
    await bench.scrubber.set_interval(interval)
    for _ in range(timeout):
        if len(step_cycles) >= steps:
            break
        await wait(bench, 1)
    await stop_scrubbing(bench)
    recording.cancel()
    return step_cycles


async def scrub_intervals(bench: MemoryTestbench) -> None:
    """The steps are SCRUB_INTERVAL cycles apart, and every bit of that register counts."""
    for interval in (0b0101_0101, 0b1010_1010):
        step_cycles = await time_scrub_steps(bench, interval=interval, steps=3, timeout=5 * interval)
        gaps = [later - earlier for earlier, later in pairwise(step_cycles[:3])]
        # A controller's memory may hold a step back.
        slack = interval // 2 if bench.job.memory_latency else 0
        if len(gaps) < 2 or any(abs(gap - interval) > slack for gap in gaps):
            raise bench.report.failure(
                inputs={"SCRUB_INTERVAL": str(interval)}, actual={"cycles between steps": str(gaps)}
            )
        bench.report.passed()

    # The high bits would take too long to wait for. But a timer that loses one of them runs out after 8 cycles.
    position = bench.scrubber.next_address()
    for bit in range(7, 32):
        interval = (1 << bit) + 8
        await bench.scrubber.set_interval(interval)
        await wait(bench, 24)
        if bench.scrubber.next_address() != position:
            raise bench.report.failure("a step came early", inputs={"SCRUB_INTERVAL": interval})
        bench.report.passed()
    await bench.scrubber.stop()


def read_workloads(bench: MemoryTestbench) -> list[Workload]:
    """Return two ways to make the same few reads: one at a time, and back to back."""
    addresses = bench.rng.choices(bench.stimulus.addresses, k=WORKLOAD_REQUESTS)
    # AHB-Lite reads ahead after a word and the next, which would add requests that are not counted here.
    addresses.sort(reverse=True)

    async def one_at_a_time() -> None:
        for address in addresses:
            await read_word(bench, address)

    async def back_to_back() -> None:
        await access(bench, [Request(address) for address in addresses])

    return [one_at_a_time, back_to_back]


async def fair_turns(bench: MemoryTestbench) -> None:
    """In front of a slow memory, neither the user's reads nor the scrubber starves the other."""
    await check_fair_turns(bench, lambda: read_workloads(bench))


async def check_fair_turns(bench: MemoryTestbench, make_workloads: Callable[[], list[Workload]]) -> None:
    """Count the scrubs during workloads of `WORKLOAD_REQUESTS` requests, at several intervals, in each slow mode."""
    for slow_mode in bench.memory.slow_modes():
        for index, interval in enumerate(_INTERVALS):
            workloads = make_workloads()
            # The shortest interval gets every workload, and the others one each.
            if interval != 1:
                workloads = [workloads[index % len(workloads)]]
            await bench.scrubber.set_interval(interval)
            await read_word(bench, 0)  # which waits for the scrubs that began while the user was idle
            for workload in workloads:
                scrubs = await bench.scrubber.steps_during(workload)
                _check_share(bench, scrubs, interval, slow_mode)
            await bench.scrubber.stop()
    await stop_scrubbing(bench)


def _check_share(bench: MemoryTestbench, scrubs: int, interval: int, slow_mode: str) -> None:
    if interval == _LONGEST_INTERVAL:
        least = most = 0
    else:
        least = 1
        most = WORKLOAD_REQUESTS + 1
    if not least <= scrubs <= most:
        raise bench.report.failure(
            f"before a memory that is {slow_mode}",
            inputs={"SCRUB_INTERVAL": str(interval), "requests": str(WORKLOAD_REQUESTS)},
            expected={"scrubs": f"{least} to {most}"},
            actual={"scrubs": str(scrubs)},
        )
    bench.report.passed()
