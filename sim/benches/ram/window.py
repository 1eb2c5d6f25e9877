"""The neighbouring words on which the cases of bursts work. The usual working set is too scattered for them."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from ..parts.steps import check_log, clean_up, upset, wait
from .slow_memory import SlowMemory
from .testbench import RamTestbench

_IDLE_CYCLES = 60  # in which a controller's memory answers whatever it still owes


@asynccontextmanager
async def window(bench: RamTestbench, words: int) -> AsyncIterator[int]:
    """Make the first words the working set, with random data in them. Give their number, which the depth may limit.

    Afterwards, check the stored words and the log, and leave the words clean.
    """
    working_set = bench.stimulus.addresses
    words = min(words, bench.job.depth)
    bench.stimulus.addresses = list(range(words))
    await clean_up(bench)
    yield words
    await check_log(bench)
    await clean_up(bench)
    bench.stimulus.addresses = working_set


@asynccontextmanager
async def prompt_memory(bench: RamTestbench) -> AsyncIterator[None]:
    """Have a controller's memory answer at its stated latency, so that cycles can be counted."""
    memory = bench.memory
    if not isinstance(memory, SlowMemory):
        yield
        return
    was_prompt = memory.prompt
    memory.prompt = True
    await wait(bench, _IDLE_CYCLES + 3 * bench.job.latency)
    yield
    memory.prompt = was_prompt


async def upset_some(bench: RamTestbench, count: int) -> None:
    """Upset a few random words of the working set, some of them beyond repair."""
    stimulus = bench.stimulus
    await upset(bench, [(stimulus.address(), stimulus.error(uncorrectable_share=0.3)) for _ in range(count)])
