"""The cases that every SRAM gets. Those of repair and scrubbing are in `repair_cases.py`.

To add a case, write an async function that takes the bench, and give it a line in `CASES`.
"""

import math
from itertools import permutations

from ...harness.resets import reset_length
from . import repair_cases
from .testbench import Access, Cycle, SramTestbench


async def power_up(bench: SramTestbench) -> None:
    bench.title = "start-up contents, with no reset"
    await bench.clocks.run(bench.job.latency + 2)
    await bench.read_all(bench.addresses)
    bench.model.compare(range(len(bench.job.init)))


async def write_and_read(bench: SramTestbench) -> None:
    bench.title = "words and single lanes, written and read"
    for port in bench.job.writers:
        await bench.play({port: bench.write(address)} for address in bench.addresses)
        await bench.read_all(bench.addresses)
        for lane in range(bench.job.lanes):
            address = bench.random_address()
            await bench.play([{port: bench.write(address, 1 << lane)}])
            await bench.read_all([address])


async def errors(bench: SramTestbench) -> None:
    """Each of the job's errors gives the model's data and flags. Single errors are tried in every lane."""
    lanes = range(bench.job.lanes)
    for title, masks in bench.job.errors.items():
        if all(mask.bit_count() == 1 for mask in masks):
            trials = [(lane, mask) for lane in lanes for mask in masks]
        else:
            trials = [(bench.rng.choice(lanes), mask) for mask in masks]
        for start in range(0, len(trials), len(bench.addresses)):
            batch = dict(zip(bench.addresses, trials[start:], strict=False))
            bench.title = "writes between the errors"
            await bench.play({bench.job.writers[0]: bench.write(address)} for address in batch)
            await bench.store_errors({(address, lane): mask for address, (lane, mask) in batch.items()})
            bench.title = title
            await bench.read_all(batch)


async def collisions(bench: SramTestbench) -> None:
    """One port writes a word, which holds an error, while another reads or writes it or a neighbour."""
    job = bench.job
    if job.two_clocks:
        return
    bench.title = "two ports on one word, or on its neighbour"
    single_errors = job.errors["every single error"]
    for writer, other in permutations(job.ports, 2):
        if writer not in job.writers:
            continue
        for difference in (0, 0, 0, 0, *(1 << bit for bit in range(bench.address_width))):
            address = bench.random_address()
            await bench.store_errors({(address, bench.rng.randrange(job.lanes)): bench.rng.choice(single_errors)})
            other_lanes = bench.rng.choice((0, bench.random_lanes())) if other in job.writers else 0
            meeting = {
                writer: bench.write(address, bench.random_lanes()),
                other: bench.write(address ^ difference, other_lanes),
            }
            # The other port's data must hold while the writer goes on.
            await bench.play([meeting, {writer: bench.write(bench.random_address())}])
            await bench.read_all([address, address ^ difference])


def _random_cycles(bench: SramTestbench, count: int) -> list[Cycle]:
    """Half of the traffic is on four addresses, so that accesses meet. Addresses may be out of range.

    How busy each port is changes now and then, so that repairs and scrubs find both much room and none.
    """
    job = bench.job
    rng = bench.rng
    masks = job.all_errors()
    single_errors = job.errors["every single error"]
    address_count = 1 << bench.address_width
    hot_addresses = [rng.randrange(address_count) for _ in range(4)]

    def random_access(port: str) -> Access:
        address = rng.choice(hot_addresses) if rng.random() < 0.5 else rng.randrange(address_count)
        if port not in job.writers or (port in job.readers and rng.random() < 0.5):
            return Access(address)
        error = rng.choice((0, 0, rng.choice(single_errors), rng.choice(single_errors), rng.choice(masks)))
        return bench.write(address, bench.random_lanes(), error if job.has_inject else 0)

    cycles: list[Cycle] = []
    while len(cycles) < count:
        busy_shares = {port: rng.choice((0.1, 0.5, 0.8, 1)) for port in job.ports}
        for _ in range(min(40, count - len(cycles))):
            cycles.append({port: random_access(port) for port in job.ports if rng.random() < busy_shares[port]})
    return cycles


async def traffic(bench: SramTestbench) -> None:
    """Random accesses at each setting of the clocks."""
    for rates in bench.clocks.rates:
        bench.clocks.set_rates(rates)
        bench.title = f"random reads among writes{rates.title_suffix}"
        await bench.play(_random_cycles(bench, math.ceil(bench.job.words / len(bench.clocks.rates))))


async def resets(bench: SramTestbench) -> None:
    """A reset among random accesses changes nothing that they see."""
    bench.title = "reads around a reset"
    for _ in range(12):
        bench.clocks.set_random_rates(bench.rng)
        bench.queue(_random_cycles(bench, 12))
        await bench.clocks.run(bench.rng.randint(1, 6))
        cycles = min(reset_length(bench.rng), 40)
        bench.rng.choice(bench.drivers).reset_cycles = cycles
        await bench.play()
        await bench.clocks.run(cycles)


# The cases with no reset come first, so that the last of them meet a design that has run for long.
CASES = [
    power_up,
    write_and_read,
    errors,
    collisions,
    traffic,
    repair_cases.reads_are_repaired,
    repair_cases.writes_overtake_repairs,
    repair_cases.later_passes_repair_too,
    repair_cases.a_pass_repairs_every_word,
    repair_cases.no_pass_without_idle_cycles,
    repair_cases.no_pass_without_its_repairs,
    repair_cases.a_stuck_bit_does_not_stop_the_scrubber,
    resets,
]
