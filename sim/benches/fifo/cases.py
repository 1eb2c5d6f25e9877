"""The cases of the FIFO. Each word carries the title under which it is counted.

To add a case, write an async function that takes the bench, and give it a line in `CASES`.
"""

import math
from collections.abc import Iterator
from itertools import product

from ...harness.resets import RESET_LENGTHS
from ...harness.session import Failure
from ..parts.memory import RamCells
from .testbench import WORDS_ARE_STUCK, FifoTestbench

_MAX_FILLED = 1 << 14  # words
# The shares of the cycles in which the writer and the reader are willing: mostly full, mostly empty, and in between.
_PACES = ((1, 0.3), (0.3, 1), (0.6, 0.6))


async def power_up(bench: FifoTestbench) -> None:
    bench.offer("words from power-up, with no reset", 20)
    await bench.drain()


async def errors(bench: FifoTestbench) -> None:
    """Each of the job's errors gives the model's data and flags."""
    for title, masks in bench.job.errors.items():
        if bench.job.has_inject:
            bench.offer_with_errors(title, masks)
            await bench.drain(writing=0.9, reading=0.7)
        else:
            await _upset_stored_words(bench, title, masks)


async def _upset_stored_words(bench: FifoTestbench, title: str, masks: list[int]) -> None:
    """Flip bits through the back door. After a reset, word i goes into cell i."""
    memory = RamCells(bench.dut, "queue_storage")
    out_of_reach = bench.job.latency - 1  # words that have already moved on from their cells towards the output
    batch_size = len(memory) - 1
    for start in range(0, len(masks), batch_size):
        batch = masks[start : start + batch_size]
        await bench.reset((bench.writer, bench.reader), cycles=1)
        await bench.fill("words ahead of those that are upset", out_of_reach + len(batch))
        for index, mask in enumerate(batch, start=out_of_reach):
            word = bench.contents[index]
            word.title = title
            word.error = mask
            cell = index % len(memory)
            await memory.poke(cell, memory.peek(cell) ^ mask)
        await bench.drain()


async def flow_at_each_rate(bench: FifoTestbench) -> None:
    """The latency, the rate, the capacity and random traffic, at each setting of the clocks."""
    for rates in bench.clocks.rates:
        bench.clocks.set_rates(rates)
        await _lone_word(bench)
        await _full_rate(bench)
        await _full_fifo(bench)
        await _random_traffic(bench, f"random words with stalls on both sides{rates.title_suffix}")


async def _lone_word(bench: FifoTestbench) -> None:
    """A word passes an empty FIFO in `latency` cycles of the reader. Crossing between clocks may add one."""
    title = "a lone word's latency"
    bench.set_pace(writing=1, reading=1)
    bench.offer(title, 1)
    await bench.clocks.until(lambda: bool(bench.contents), 200, "an empty FIFO takes no word")
    start = bench.reader.rising_edges
    await bench.clocks.until(lambda: not bench.contents, 200, WORDS_ARE_STUCK)
    cycles = bench.reader.rising_edges - start

    least = bench.job.latency
    most = least + 1 if bench.job.two_clocks else least
    if not least <= cycles <= most:
        raise Failure(title, expected={"cycles": str(least)}, actual={"cycles": str(cycles)})


async def _full_rate(bench: FifoTestbench) -> None:
    """Once the words are flowing, the slower side never waits."""
    writer = bench.writer
    reader = bench.reader
    bench.offer("words at one a cycle", 300)
    await bench.clocks.until(lambda: len(writer.script) < 240, 200, WORDS_ARE_STUCK)
    await bench.clocks.run(bench.job.latency)

    writer.stalled_cycles = 0
    reader.starved_cycles = 0
    await bench.clocks.until(lambda: len(writer.script) < 20, 1000, WORDS_ARE_STUCK)
    if writer.stalled_cycles and reader.starved_cycles:
        raise Failure("it does not pass a word a cycle")
    await bench.drain()


async def _full_fifo(bench: FifoTestbench) -> None:
    """It holds `depth` words, and loses none in a long stall with more on offer than it can hold."""
    job = bench.job
    title = "words through a full FIFO"
    await bench.fill(title, min(job.depth, _MAX_FILLED))

    # With two clocks, the depth is rounded up to a power of two.
    cells = 1 << (job.depth - 1).bit_length() if job.two_clocks else job.depth
    excess = min(cells - job.depth, _MAX_FILLED) + job.latency + 16
    bench.offer(title, excess)
    await bench.clocks.run(excess + 300)
    await bench.drain()


async def _random_traffic(bench: FifoTestbench, title: str) -> None:
    masks = bench.job.all_errors() if bench.job.has_inject else [0]
    count = math.ceil(bench.job.words / (len(_PACES) * len(bench.clocks.rates)))

    def random_errors() -> Iterator[int]:
        for _ in range(count):
            mask = bench.rng.choice(masks)
            yield bench.rng.choice((0, 0, mask))

    for writing, reading in _PACES:
        bench.offer_with_errors(title, random_errors())
        await bench.drain(writing=writing, reading=reading)


async def resets(bench: FifoTestbench) -> None:
    """A reset of any length, of either side or of both, empties the FIFO and loses no word that is taken after it."""
    title = "words around a reset"
    choices_of_sides = [(bench.writer,), (bench.reader,), (bench.writer, bench.reader)]
    for cycles, sides in product(RESET_LENGTHS, choices_of_sides):
        bench.clocks.set_random_rates(bench.rng)
        bench.set_pace(writing=1, reading=bench.rng.choice((0, 0.3)))
        bench.offer(title, 40)
        await bench.clocks.run(bench.rng.randint(3, 30))
        bench.offer(title, 20)
        await bench.reset(sides, cycles)
        await bench.drain()


CASES = [
    power_up,
    errors,
    flow_at_each_rate,
    resets,
]
