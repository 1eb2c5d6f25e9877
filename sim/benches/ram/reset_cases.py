"""The cases that reset a RAM at awkward moments. Nothing from before a reset may show after it."""

from ...harness.resets import LONG_RESET
from ..parts.drivers.driver import TIMEOUT, Request, as_cycle_driver
from ..parts.steps import access, check_log, check_log_after_reset, clean_up, read_working_set, upset, wait
from .testbench import RamTestbench
from .traffic_cases import prepare_batch

_MAX_MOMENTS = 32  # at which one case resets the design, however long its pipeline is


async def under_traffic(bench: RamTestbench) -> None:
    """After a reset among random requests and upsets, the words and the log are the model's."""
    job = bench.job
    resets = 4 + job.transactions // 10_000 if job.is_shallow else 1
    for _ in range(resets):
        batch = await prepare_batch(bench)
        # A write that is cut short may or may not land, so words that survive the reset are only read.
        requests = [
            Request(request.address) if job.survives_reset(request.address) else request for request in batch.requests
        ]
        bench.scoreboard.maybe_repaired.update(bench.stimulus.addresses)
        if bench.driver.CYCLE_ACCURATE:
            cycles = bench.rng.randint(1, len(requests) + job.latency)
            await as_cycle_driver(bench.driver).run_and_abandon(requests, cycles)
        else:
            await access(bench, requests)

        await bench.reset()
        await read_working_set(bench)
        await check_log(bench)
        await clean_up(bench)
        bench.report.passed()


async def with_requests_waiting(bench: RamTestbench) -> None:
    """Requests that are offered during a reset wait for it and for the fill, and are served then."""
    for cycles in (2, LONG_RESET):
        bench.dut.rst.value = 1
        await wait(bench, 1)
        bench.scoreboard.model.reset(fill=bench.job.has_fill)
        bench.allow_time_for_fill()

        address = bench.stimulus.address()
        requests = [bench.stimulus.write(address), Request(address)]
        waiting = bench.session.start_task(access(bench, requests))
        await wait(bench, cycles)
        bench.dut.rst.value = 0
        await waiting
        bench.report.passed(len(requests))
    await bench.reset()


async def at_each_slot(bench: RamTestbench) -> None:
    """The requests in flight have a ring of slots. A reset at each of them would show a register that has no reset."""
    slots = bench.job.latency + 1
    for extra_reads in range(min(slots, _MAX_MOMENTS) + 1):
        await bench.reset()
        await access(bench, [Request(bench.stimulus.address()) for _ in range(slots + extra_reads)])
        bench.report.passed()


def _moments(bench: RamTestbench) -> range:
    """Return the cycles from a request to its entry in the log."""
    return range(min(bench.job.latency + 3, _MAX_MOMENTS))


async def _reset_for_one_cycle(bench: RamTestbench) -> None:
    """A second cycle of reset would clear what the first had wrongly let through to the next register."""
    await bench.reset(cycles=1)
    await check_log_after_reset(bench)


async def during_a_read(bench: RamTestbench) -> None:
    """An error that is on its way to the log is dropped by a reset, wherever it has got to."""
    driver = as_cycle_driver(bench.driver)
    upsets = bench.stimulus.upsets
    address = bench.stimulus.addresses[-1]
    for moment in _moments(bench):
        for error in (upsets.correctable(), upsets.uncorrectable()):
            if not error:  # a code may have no uncorrectable one
                continue
            await upset(bench, [(address, error)])
            bench.scoreboard.maybe_repaired.add(address)
            cycles = moment + 1
            await driver.run_and_abandon([Request(address)], cycles)
            await wait(bench, cycles - driver.cycles)  # the driver stops early if the response has come
            await _reset_for_one_cycle(bench)
            await clean_up(bench)
            bench.report.passed()


async def at_the_end_of_a_pass(bench: RamTestbench) -> None:
    """The end of a scrub pass that is on its way to SCRUB_PASSES is dropped by a reset too."""
    for moment in _moments(bench):
        await bench.scrubber.set_interval(1)
        await _await_end_of_pass(bench)
        await wait(bench, moment)
        await _reset_for_one_cycle(bench)
        bench.report.passed()


async def _await_end_of_pass(bench: RamTestbench) -> None:
    previous = 0
    for _ in range(TIMEOUT + 4 * bench.job.depth * bench.job.latency):
        position = bench.scrubber.next_address()
        if position < previous:
            return
        previous = position
        await wait(bench, 1)
    raise bench.report.failure("no pass ended")
