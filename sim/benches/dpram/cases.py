"""The cases of the dual-port RAM. Each read carries the title under which it is counted.

To add a case, write an async function that takes the bench, and give it a line in `CASES`.
"""

import math

from ...harness.resets import reset_length
from ...harness.session import Failure
from .testbench import DualPortTestbench, Read, Write

_BUSY_SHARE = 0.7  # of each side's cycles, in random traffic


async def power_up(bench: DualPortTestbench) -> None:
    """Every word is a valid zero before any reset or write."""
    title = "words are zero at power-up, with no reset"
    await bench.play(reads=[Read(address, title) for address in bench.addresses])


async def write_and_read(bench: DualPortTestbench) -> None:
    await bench.play(writes=[bench.random_write(address) for address in bench.addresses])
    await bench.play(reads=[Read(address, "words written and read") for address in bench.addresses])


async def stored_codewords(bench: DualPortTestbench) -> None:
    """The cells hold the model's codewords, bit for bit."""
    for address in bench.addresses:
        actual = bench.memory.peek(address)
        expected = bench.model.stored(address)
        if actual != expected:
            raise Failure("a stored codeword", {"address": address}, {"word": expected}, {"word": actual})
        bench.session.passed("stored codewords are the model's")


async def errors(bench: DualPortTestbench) -> None:
    """Each of the job's errors gives the model's data and flags."""
    batch_size = len(bench.addresses)
    for title, masks in bench.job.errors.items():
        for start in range(0, len(masks), batch_size):
            mask_by_address = dict(zip(bench.addresses, masks[start : start + batch_size], strict=False))
            await _store_with_errors(bench, mask_by_address)
            await bench.play(reads=[Read(address, title) for address in mask_by_address])


async def _store_with_errors(bench: DualPortTestbench, mask_by_address: dict[int, int]) -> None:
    """Flip the bits through `inject` if the design has that port, and otherwise through the back door."""
    if bench.job.has_inject:
        await bench.play(writes=[bench.random_write(address, mask) for address, mask in mask_by_address.items()])
        return
    await bench.play(writes=[bench.random_write(address) for address in mask_by_address])
    for address, mask in mask_by_address.items():
        await bench.plant(address, bench.model.stored(address) ^ mask)


async def wrong_rows(bench: DualPortTestbench) -> None:
    """With `--fold-address`, a word is flagged if it lies where one or two wrong address bits would have put it."""
    if not bench.job.fold_address:
        return
    bits = range((bench.job.depth - 1).bit_length())
    differences = {(1 << first) | (1 << second) for first in bits for second in bits}
    for difference in sorted(differences):
        address = bench.random_address()
        intended_address = address ^ difference
        if intended_address < bench.job.depth:
            await bench.plant(address, bench.model.encode(bench.random_data(), intended_address))
            await bench.play(reads=[Read(address, "a word in a row whose address is one or two bits wrong")])


async def near_collisions(bench: DualPortTestbench) -> None:
    """Any one address bit is enough to tell a read from the write in the same cycle."""
    written = bench.random_address()
    neighbours = [written ^ (1 << bit) for bit in range(bench.address_width)]
    reads = [Read(address, "a read beside a write") for address in (written, *neighbours)]
    await bench.play(writes=[bench.random_write(written) for _ in reads], reads=reads)


async def traffic_and_resets(bench: DualPortTestbench) -> None:
    """Random reads and writes, and then resets among them, at each setting of the clocks."""
    cycles = math.ceil(bench.job.words / len(bench.clocks.rates))
    for rates in bench.clocks.rates:
        bench.clocks.set_rates(rates)
        await _random_traffic(bench, f"random reads among writes{rates.title_suffix}", cycles)
        await _resets(bench)


async def _random_traffic(bench: DualPortTestbench, title: str, cycles: int) -> None:
    """Half of the traffic is on four addresses, so that reads meet writes. Addresses may be out of range."""
    rng = bench.rng
    masks = bench.job.all_errors()
    address_count = 1 << bench.address_width
    hot_addresses = [rng.randrange(address_count) for _ in range(4)]

    def random_address() -> int:
        return rng.choice(hot_addresses) if rng.random() < 0.5 else rng.randrange(address_count)

    def write_or_idle() -> Write | None:
        if rng.random() >= _BUSY_SHARE:
            return None
        address = random_address()
        injects = bench.job.has_inject and rng.random() < 0.3
        return bench.random_write(address, rng.choice(masks) if injects else 0)

    def read_or_idle() -> Read | None:
        if rng.random() >= _BUSY_SHARE:
            return None
        return Read(random_address(), title)

    writes = [write_or_idle() for _ in range(cycles)]
    reads = [read_or_idle() for _ in range(cycles)]
    await bench.play(writes=writes, reads=reads)


async def _resets(bench: DualPortTestbench) -> None:
    """A reset of the reader drops the reads in flight. No reset of either side stops a write, or changes a word."""
    for _ in range(20):
        bench.reader.script += [Read(bench.random_address(), "reads around a reset") for _ in range(12)]
        bench.writer.script += [bench.random_write(bench.random_address()) for _ in range(12)]
        await bench.clocks.run(bench.rng.randint(1, 3))

        cycles = reset_length(bench.rng)
        side = bench.rng.choice((bench.reader, bench.writer))
        side.reset_cycles = cycles
        await bench.play()
        await bench.clocks.run(cycles)


CASES = [
    power_up,
    write_and_read,
    stored_codewords,
    errors,
    wrong_rows,
    near_collisions,
    traffic_and_resets,
]
