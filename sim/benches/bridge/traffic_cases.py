"""The cases of a bridge under random bursts: with upsets and stalls, and with resets."""

from collections import deque

from cocotbext.axi import AxiBurstType

from ..parts.drivers.axi_bursts import MAX_BURST_BEATS, PAGE_BYTES, Burst, WriteBeat, align_down
from ..parts.drivers.axi_channels import check_stalled_payloads
from ..parts.steps import access, check_log, check_not_overcounted, clear_log, upset, wait
from .channels import PAYLOADS
from .raw_memory import DEEP_QUEUES, SHALLOW_QUEUES
from .testbench import BridgeTestbench

_ROUND = 200  # transactions between two looks at the whole memory
_BATCH = 25  # transactions that share their stalls and their neighbourhood
_MONITORED = 600  # transactions in which every cycle is monitored too, which is slow

# Of the memory. Without one, it carries the accesses of that direction out at once, and in order.
_SPEEDS: list[dict[str, float]] = [{}, {}, {}, {"reads": 0.5}, {"writes": 0.5}, {"reads": 0.8, "writes": 0.8}]


async def random_traffic(bench: BridgeTestbench) -> None:
    """Random bursts get the model's answers, among random upsets, stalls and reordering.

    The scrubber runs in every third round.
    """
    transactions = bench.job.transactions
    monitor = bench.session.start_task(check_stalled_payloads(bench.dut, PAYLOADS))
    for round_number, start in enumerate(range(0, transactions, _ROUND)):
        if start == _MONITORED:
            monitor.cancel()
        scrubbing = bench.scrubber.testable and round_number % 3 == 1
        await _run_round(bench, min(_ROUND, transactions - start), scrubbing)
    monitor.cancel()


async def _run_round(bench: BridgeTestbench, transactions: int, scrubbing: bool) -> None:
    rng = bench.rng
    interval = rng.choice((1, 30, 30, 100))
    await bench.scrubber.set_interval(interval if scrubbing else 0)

    upset_words: list[int] = []
    for start in range(0, transactions, _BATCH):
        count = min(_BATCH, transactions - start)
        hot_words = _choose_hot_words(bench)
        bench.stalls.set_share(rng.choice((0, 0, 0, 0.1, 0.4)))
        bench.memory.set_queue_depth(rng.choice((SHALLOW_QUEUES, DEEP_QUEUES)))
        bench.memory.set_speeds(**rng.choice(_SPEEDS))
        upset_words += await _upset_near(bench, hot_words)
        await _send_random_bursts(bench, count, hot_words)
        bench.report.passed(count)
    bench.stalls.stop()
    bench.memory.set_speeds()
    await bench.scrubber.stop()
    await _end_round(bench, upset_words, scrubbing)


async def _end_round(bench: BridgeTestbench, upset_words: list[int], scrubbing: bool) -> None:
    """Check the whole memory and the count of errors, and leave no error behind."""
    if scrubbing:  # which upsets the scrubber has met is not known, so both sides now meet them all
        word_bytes = bench.job.layout.word_bytes
        await bench.transfer([bench.bursts.read(word * word_bytes) for word in upset_words])
    await bench.await_repairs()
    bench.check_memory()
    await check_not_overcounted(bench, len(upset_words))

    corrupted_words = [word for word in upset_words if not bench.scoreboard.is_clean(word)]
    await access(bench, [bench.stimulus.write(word) for word in corrupted_words])
    await clear_log(bench)


def _choose_hot_words(bench: BridgeTestbench) -> list[int]:
    """Return a few words, each from anywhere or from the working set."""
    count = bench.rng.choice((1, 2, 4))
    return [bench.rng.choice((bench.bursts.random_word(), bench.stimulus.address())) for _ in range(count)]


async def _upset_near(bench: BridgeTestbench, hot_words: list[int]) -> list[int]:
    """Upset up to two words near each of these, and return the words that were chosen."""
    await bench.await_repairs()
    windows = bench.job.windows
    words = []
    for hot_word in hot_words * 2:
        if bench.rng.random() < 0.6:
            word = hot_word + bench.rng.randint(-2, 2)
            if any(word in window for window in windows):
                words.append(word)
    await upset(bench, ((word, bench.stimulus.error(uncorrectable_share=0.15)) for word in words))
    return words


async def _send_random_bursts(bench: BridgeTestbench, count: int, hot_words: list[int]) -> None:
    """Keep several bursts in flight, so that reads and writes race each other."""
    max_in_flight = bench.rng.choice((1, 3, 8, 24))
    in_flight: deque[Burst] = deque()
    for _ in range(count):
        if len(in_flight) == max_in_flight:
            await bench.driver.finish(in_flight.popleft())
        burst = _random_burst(bench, near=bench.rng.choice(hot_words))
        in_flight.append(bench.send(burst))
    await bench.driver.finish(*in_flight)
    bench.burst_scoreboard.clear_history()


async def resets_under_traffic(bench: BridgeTestbench) -> None:
    """After a reset with bursts in flight, the memory and the log are the model's."""
    job = bench.job
    resets = 1 + min(job.transactions // 10_000, 10)
    if job.beats < 1024:  # the fill is quick
        resets += 2
    for _ in range(resets):
        bench.stalls.set_share(0.2)
        for _ in range(8):
            burst = _random_burst(bench, near=bench.bursts.random_word())
            if not job.has_fill:  # a write that is cut short can leave a word half written, so make it a read
                burst.write_beats = None
            bench.send(burst)
        await wait(bench, bench.rng.randint(1, 60))
        await bench.reset()
        await check_log(bench)
        bench.report.passed()


def _random_burst(bench: BridgeTestbench, *, near: int) -> Burst:
    """Return any legal burst that starts close to the word `near`. Now and then it runs past the end of the data."""
    rng = bench.rng
    job = bench.job
    word_bytes = job.layout.word_bytes
    window = next(window for window in job.windows if near in window)
    window_start = window.start * word_bytes
    window_end = window.stop * word_bytes

    (kind,) = rng.choices((AxiBurstType.FIXED, AxiBurstType.INCR, AxiBurstType.WRAP), weights=(1, 7, 2))
    size = job.beat_size if rng.random() < 0.75 else rng.randrange(job.beat_size)
    address = near * word_bytes + rng.randint(-3 * job.lanes, job.lanes)
    address = min(max(window_start, address), window_end - 1)
    if kind == AxiBurstType.WRAP or rng.random() < 0.8:
        address = align_down(address, 1 << size)
    length = _random_length(bench, kind, size)

    if kind == AxiBurstType.WRAP and align_down(address, length << size) < window_start:
        kind = AxiBurstType.INCR  # since it would wrap to below the window
    if kind == AxiBurstType.INCR:
        page_end = align_down(address, PAGE_BYTES) + PAGE_BYTES
        is_last_window = window.stop == job.depth
        end = min(page_end, job.layout.size if is_last_window else window_end)
        beats_that_fit = ((end - 1) >> size) - (address >> size) + 1
        length = min(length, beats_that_fit)

    burst = bench.bursts.make(address, length, write=rng.random() < 0.45, size=size, kind=kind)
    if burst.write_beats is not None and rng.random() < 0.25:
        burst.write_beats = [_with_random_strobes(bench, beat) for beat in burst.write_beats]
    return burst


def _random_length(bench: BridgeTestbench, kind: int, size: int) -> int:
    """Return a length that is mostly short. Only bursts of whole beats get the longest."""
    rng = bench.rng
    whole_beats = size == bench.job.beat_size
    if kind == AxiBurstType.WRAP:
        return rng.choice((2, 2, 2, 4, 4, 8, 16) if whole_beats else (2, 2, 2, 4, 4))
    (longest,) = rng.choices((1, 3, 12, MAX_BURST_BEATS), weights=(50, 35, 14.8, 0.2))
    if kind == AxiBurstType.FIXED or not whole_beats:
        longest = min(longest, 4)
    return rng.randint(1, longest)


def _with_random_strobes(bench: BridgeTestbench, beat: WriteBeat) -> WriteBeat:
    """Return the beat with all of its strobes, with none, or with some."""
    some = beat.strobes & bench.rng.getrandbits(bench.job.lanes)
    return WriteBeat(beat.data, bench.rng.choice((beat.strobes, beat.strobes, 0, some)))
