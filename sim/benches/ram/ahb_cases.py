"""The cases of a RAM's AHB-Lite port that need bursts, BUSY, or another subordinate."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import cast

from ..parts.drivers.ahb_lite import AhbLiteDriver
from ..parts.drivers.ahb_system import BurstType, Trans, Transfer
from ..parts.drivers.driver import Request
from ..parts.steps import check_log, upset, wait, write_word
from .testbench import RamTestbench
from .window import prompt_memory, upset_some, window

_WINDOW = 48  # words
_PAGE_BYTES = 1024  # no burst may cross from one page to the next
_WRAPS = (BurstType.WRAP4, BurstType.WRAP8, BurstType.WRAP16)
_BURSTS_PER_ROUND = 6


def has_ahb(bench: RamTestbench) -> bool:
    return isinstance(bench.driver, AhbLiteDriver)


def _driver(bench: RamTestbench) -> AhbLiteDriver:
    return cast(AhbLiteDriver, bench.driver)


def _beats_of(kind: BurstType, undefined_length: int) -> int:
    if kind == BurstType.SINGLE:
        return 1
    return undefined_length if kind == BurstType.INCR else 2 << (kind >> 1)


def _burst(
    bench: RamTestbench, kind: BurstType, start: int, *, write: bool, size: int | None = None, length: int = 1
) -> list[Transfer]:
    """Return the transfers of a burst from this byte address. `length` is for the type INCR alone."""
    driver = _driver(bench)
    size = driver.word_size if size is None else size
    beats = _beats_of(kind, length)
    addresses = [start + (beat << size) for beat in range(beats)]
    if kind in _WRAPS:
        span = beats << size
        addresses = [start - start % span + address % span for address in addresses]

    transfers = []
    for address in addresses:
        begins_page = address % _PAGE_BYTES == 0 and kind not in _WRAPS
        trans = Trans.NONSEQ if address == start or begins_page else Trans.SEQ
        data = bench.rng.getrandbits(8 * driver.lanes) if write else None
        transfers.append(Transfer(address, size, data, trans, kind))
    return transfers


def _read_words(bench: RamTestbench, first: int, count: int, kind: BurstType = BurstType.INCR) -> list[Transfer]:
    return _burst(bench, kind, first * _driver(bench).lanes, write=False, length=count)


async def _send(bench: RamTestbench, transfers: Sequence[Transfer]) -> None:
    """Send transfers to the memory's half of the addresses, and check those that were carried out."""
    lanes = _driver(bench).lanes
    await _driver(bench).send(transfers)
    for transfer in transfers:
        if transfer.response is not None:
            word, first_lane = divmod(transfer.address, lanes)
            strobes = ((1 << (1 << transfer.size)) - 1) << first_lane
            bench.scoreboard.check_beat(word, transfer.data, strobes, transfer.response)


async def full_rate(bench: RamTestbench) -> None:
    """Whole words are written with no wait state. In a run of reads, only the first waits for the latency."""
    first_waits = bench.job.latency - 1
    async with window(bench, _WINDOW) as words, prompt_memory(bench):
        await _expect_waits(bench, _burst(bench, BurstType.INCR, 0, write=True, length=words), [])
        await _expect_waits(bench, _read_words(bench, 0, words), [first_waits])
        for kind in _WRAPS:
            if _beats_of(kind, 0) <= words:
                await _expect_waits(bench, _read_words(bench, 3, 0, kind), [first_waits])

        # Single reads are seen to be a run only at the second of them.
        singles = [replace(each, burst=BurstType.SINGLE, trans=Trans.NONSEQ) for each in _read_words(bench, 0, words)]
        await _expect_waits(bench, singles, [first_waits, 1])

        driver = _driver(bench)
        write = driver.transfer_for(bench.stimulus.write(0))
        await _expect_waits(bench, [write, *_read_words(bench, 0, 1)], [0, first_waits + 1])
        partial_mask = bench.stimulus.partial_mask()
        if partial_mask is not None:
            await _expect_waits(bench, [driver.transfer_for(bench.stimulus.write(0, partial_mask))], [first_waits + 3])


async def _expect_waits(bench: RamTestbench, transfers: list[Transfer], first_waits: list[int]) -> None:
    """Check the wait states of the first transfers, and that the others have none."""
    await wait(bench, 2 * bench.job.latency)
    await _send(bench, transfers)
    expected = (first_waits + [0] * len(transfers))[: len(transfers)]
    actual = [transfer.waits for transfer in transfers]
    if actual != expected:
        raise bench.report.failure(expected={"wait states": str(expected)}, actual={"wait states": str(actual)})
    bench.report.passed(len(transfers))


async def errors_read_ahead(bench: RamTestbench) -> None:
    """An error in a word that was only read ahead is not logged or repaired. Once the word is wanted, it is, once."""
    upsets = bench.stimulus.upsets
    async with window(bench, 8) as words:
        for address, error in product(range(1, words), (upsets.correctable(), upsets.uncorrectable_if_any())):
            await upset(bench, [(address, error)])
            await _send(bench, _read_words(bench, 0, address))  # which stops just short of it
            await wait(bench, 4 * bench.job.latency)
            await check_log(bench)
            await _send(bench, _read_words(bench, 0, words))
            await check_log(bench)
            await write_word(bench, address)
            bench.report.passed()


async def writes_to_words_read_ahead(bench: RamTestbench) -> None:
    """A read sees a write that came after its word was read ahead, however soon it follows."""
    async with window(bench, 8) as words:
        for address, idle_cycles in product(range(1, words), range(3)):
            write = _driver(bench).transfer_for(bench.stimulus.write(address))
            idles = [Transfer(0, 0, trans=Trans.IDLE) for _ in range(idle_cycles)]
            rest = _read_words(bench, address, words - address)
            await _send(bench, [*_read_words(bench, 0, address), write, *idles, *rest])
            bench.report.passed()


async def illegal_transfers(bench: RamTestbench) -> None:
    """A transfer that is unaligned or wider than the bus fails and changes nothing. So does part of a register."""
    driver = _driver(bench)
    ones = (1 << (8 * driver.lanes)) - 1
    status = bench.job.registers["STATUS"] * driver.lanes
    transfers = [Transfer(1, 1), Transfer(1, 1, ones), Transfer(2, 2, ones), Transfer(status, 1, ones)]
    if driver.word_size < 7:
        transfers += [Transfer(0, driver.word_size + 1), Transfer(0, driver.word_size + 1, ones)]
    await driver.send(transfers)
    for transfer in transfers:
        if transfer.response is None or not transfer.response.error:
            raise bench.report.failure("no error", inputs={"haddr": transfer.address, "hsize": transfer.size})
        bench.report.passed()
    await check_log(bench)


async def registers_after_posted_writes(bench: RamTestbench) -> None:
    """An injection that is armed just after some writes corrupts none of them, even while a repair holds them up."""
    driver, stimulus = _driver(bench), bench.stimulus
    mask = stimulus.upsets.correctable()
    await bench.registers.write("INJECT_MASK", mask)
    for count in (*range(1, 9), 1, 2):
        damaged = stimulus.address()
        await upset(bench, [(damaged, stimulus.upsets.correctable())])
        earlier = [Request(damaged), *(stimulus.write(stimulus.address()) for _ in range(count))]
        later = stimulus.write(stimulus.address())
        transfers = [driver.transfer_for(each) for each in (*earlier, Request(bench.job.registers["INJECT"], 1), later)]
        await driver.send(transfers)

        for request, transfer in zip(earlier, transfers, strict=False):
            assert transfer.response
            bench.scoreboard.check_response(request, transfer.response)
        bench.scoreboard.model.inject(mask)
        bench.scoreboard.model.write(later.address, later.data or 0)
        await bench.settle()
        await write_word(bench, later.address)
        bench.report.passed()


async def random_bursts(bench: RamTestbench) -> None:
    """Bursts of every type and size get the model's responses, among upsets, BUSY, IDLE and the other subordinate."""
    async with window(bench, _WINDOW) as words:
        for _ in range(max(30, bench.job.transactions // 50)):
            await upset_some(bench, bench.rng.choice((0, 1, 4)))
            transfers: list[Transfer] = []
            for _ in range(_BURSTS_PER_ROUND):
                transfers += _random_burst(bench, words, transfers[-1] if transfers else None)
            await _send(bench, transfers)
            await check_log(bench)
            bench.report.passed(_BURSTS_PER_ROUND)


def _random_burst(bench: RamTestbench, words: int, previous: Transfer | None) -> list[Transfer]:
    rng, driver = bench.rng, _driver(bench)
    size = driver.word_size if rng.random() < 0.7 else rng.randrange(driver.word_size)
    start = rng.randrange(words * driver.lanes)
    if previous and rng.random() < 0.5:  # go on from there, as if this were the same run of reads
        start = previous.address + driver.lanes
    kind = rng.choice(list(BurstType))
    burst = _burst(bench, kind, start >> size << size, write=rng.random() < 0.35, size=size, length=rng.randint(1, 9))

    # An interconnect may cut a burst short. This one may run past the last word, but not into other words or registers.
    end = driver.address_count if words == bench.job.depth else words
    transfers = []
    for transfer in burst:
        if transfer.address >= end * driver.lanes:
            break
        if transfer.trans == Trans.SEQ and rng.random() < 0.1:
            transfers += [replace(transfer, trans=Trans.BUSY) for _ in range(rng.choice((1, 2, 7)))]
        transfers.append(replace(transfer, yields_to_error=transfer is burst[-1] and rng.random() < 0.5))

    # What comes between two bursts looks like a transfer of ours in all else.
    if rng.random() < 0.2:
        transfers.append(replace(burst[0], trans=Trans.IDLE))
    if rng.random() < 0.3:
        transfers.append(replace(burst[0], other_waits=rng.choice((0, 1, 2, 9))))
    return transfers
