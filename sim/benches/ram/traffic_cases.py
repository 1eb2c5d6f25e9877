"""The cases of a RAM under heavy traffic: its rate, its scrubber meanwhile, and random requests."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from cocotb.simtime import get_sim_time
from cocotb.triggers import First

from ....golden import Status
from ...harness.jobs import PERIOD_NS
from ..parts.drivers.driver import Masks, Request, as_cycle_driver
from ..parts.steps import (
    access,
    check_log,
    check_not_overcounted,
    clean_up,
    stop_scrubbing,
    upset,
    upset_correctably,
    wait,
)
from .testbench import RamTestbench
from .window import prompt_memory

_SCRUB_GIVES_WAY = 15  # cycles for which a due scrub lets requests go first
_TIMED_GAPS = 4
_BATCHES_PER_ROUND = 12


async def full_rate(bench: RamTestbench) -> None:
    """Reads and writes of the same few words pass at one a cycle, if a controller's memory keeps up."""
    requests = []
    for address in bench.rng.choices(bench.stimulus.addresses[:3], k=200):
        is_write = bench.rng.random() < 0.5
        requests.append(bench.stimulus.write(address) if is_write else Request(address))
    requests.append(Request(0))
    async with prompt_memory(bench):
        await wait(bench, 60)
        await access(bench, requests)

    expected = len(requests) + bench.job.latency
    actual = as_cycle_driver(bench.driver).cycles
    if actual != expected:
        raise bench.report.failure(expected={"cycles": str(expected)}, actual={"cycles": str(actual)})
    bench.report.passed(len(requests))


async def scrub_pass(bench: RamTestbench) -> None:
    """The scrubber ends a pass while one word is read without pause, and repairs and counts each upset in the rest."""
    job = bench.job
    model = bench.scoreboard.model
    busy_address, *others = bench.stimulus.addresses
    upsets = await upset_correctably(bench, others)
    await bench.registers.write("SCRUB_PASSES", 0)

    if bench.driver.CYCLE_ACCURATE:
        passes = await _passes_under_constant_reads(bench, busy_address)
    else:
        passes = await _passes_between_reads(bench, busy_address)
    if not passes:
        raise bench.report.failure("no pass ended")

    # That pass may have begun in the middle, so leave time for a whole one with its repairs.
    await wait(bench, 4 * job.depth + 30 * job.latency * len(bench.stimulus.addresses))
    await bench.scrubber.stop()
    for address in others:
        model.read(address)  # which is how the model scrubs a word
    await bench.settle()
    if job.has_log:
        await bench.registers.expect("CORRECTED_COUNT", model.counts[Status.CORRECTED])
    bench.report.passed(max(1, upsets))


async def _passes_under_constant_reads(bench: RamTestbench, address: int) -> int:
    """Start the scrubber under a read in every cycle, and return SCRUB_PASSES from just before the reads end."""
    driver = as_cycle_driver(bench.driver)
    # A due scrub gives way to requests for a while, so a pass takes many of them for each word.
    reads = [Request(address)] * (20 * (bench.job.depth + 5))
    traffic = bench.session.start_task(access(bench, reads))
    await wait(bench, 2)
    await bench.scrubber.set_interval(1)
    while driver.unsent > 4:
        await wait(bench, 1)
    passes = await bench.registers.read("SCRUB_PASSES")
    await traffic
    return passes


async def _passes_between_reads(bench: RamTestbench, address: int) -> int:
    """Do the same on a bus, where the registers share the port with the words, and so must take turns with them."""
    await bench.scrubber.set_interval(1)
    for _ in range(bench.job.depth + 10):
        await access(bench, [Request(address)] * 4)
        passes = await bench.registers.read("SCRUB_PASSES")
        if passes:
            return passes
    return 0


async def overdue_scrubs(bench: RamTestbench) -> None:
    """Under a request in every cycle, each scrub gives way for exactly the promised time, and then goes first."""
    await bench.scrubber.set_interval(1)
    traffic = bench.session.start_task(access(bench, [Request(0)] * (10 * _SCRUB_GIVES_WAY)))
    await wait(bench, 2 * _SCRUB_GIVES_WAY)

    step_cycles: list[float] = []
    while not traffic.done() and len(step_cycles) <= _TIMED_GAPS:
        await First(bench.scrubber.counter.value_change, traffic.complete)
        step_cycles.append(get_sim_time("ns") / PERIOD_NS)
    gaps = [round(later - earlier) for earlier, later in pairwise(step_cycles)]
    expected_gap = _SCRUB_GIVES_WAY + 1
    if gaps != [expected_gap] * _TIMED_GAPS:
        raise bench.report.failure(expected={"cycles apart": str(expected_gap)}, actual={"cycles apart": str(gaps)})

    await traffic
    await stop_scrubbing(bench)
    bench.report.passed(len(gaps))


async def random_traffic(bench: RamTestbench) -> None:
    """Random requests among random upsets get the model's responses. The scrubber runs in every other round."""
    remaining = bench.job.transactions
    round_number = 0
    while remaining:
        round_number += 1
        scrubbing = bench.scrubber.testable and round_number % 2 == 0
        interval = bench.rng.choice((1, 2, 3, 7, 20))
        await bench.scrubber.set_interval(interval if scrubbing else 0)

        upsets = 0
        for _ in range(_BATCHES_PER_ROUND):
            batch = await prepare_batch(bench)
            upsets += batch.upsets
            requests = batch.requests[:remaining]
            if requests:
                await access(bench, requests, gaps=bench.rng.choice((0, 0, 0.3, 0.7)))
                bench.report.passed(len(requests))
                remaining -= len(requests)

        if scrubbing:  # timing decides which errors were met, and in what order, so the log cannot be predicted
            await stop_scrubbing(bench)
            await check_not_overcounted(bench, upsets)
        else:
            await check_log(bench)
        await clean_up(bench)


class Batch(NamedTuple):
    upsets: int  # how many words were upset for it
    requests: list[Request]


async def prepare_batch(bench: RamTestbench) -> Batch:
    """Choose a few words, upset about half of them, and return requests that crowd on them."""
    rng = bench.rng
    hot_addresses = rng.choices(bench.stimulus.addresses, k=rng.choice((1, 2, 4, 12)))

    def flips() -> Iterator[tuple[int, int]]:
        for address in hot_addresses:
            if rng.random() < 0.5:
                yield address, bench.stimulus.error(uncorrectable_share=0.1)

    upsets = await upset(bench, flips())
    count = rng.randint(1, 24)
    return Batch(upsets, [_random_request(bench, hot_addresses) for _ in range(count)])


def _random_request(bench: RamTestbench, hot_addresses: list[int]) -> Request:
    rng = bench.rng
    job = bench.job
    address = rng.choice(hot_addresses)
    kind = rng.random()
    if kind < 0.02 and job.depth < bench.driver.address_count:
        address = rng.randrange(job.depth, bench.driver.address_count)  # out of range
    if kind > 0.97 and job.has_byte_writes and bench.driver.MASKS != Masks.ALIGNED:
        return bench.stimulus.write(address, mask=0)
    if rng.random() < 0.55:
        return Request(address)
    if kind < 0.4:
        return bench.stimulus.partial_write(address)
    return bench.stimulus.write(address)
