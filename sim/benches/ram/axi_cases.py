"""The cases of a RAM's AXI4 port that need bursts.

The port serves the bursts of each direction in order. So the model is given them in that order once they have been
answered, and a case keeps the reads and the writes that are in flight together to different words.
"""

from collections.abc import Sequence
from itertools import product
from typing import cast

from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, RisingEdge, Timer

from ....golden.blocks.memory import Response
from ...harness.jobs import PERIOD_NS
from ...harness.session import read
from ..parts.drivers.axi import AxiDriver
from ..parts.drivers.axi_bursts import MAX_BURST_BEATS, Burst, BurstType, Resp, WriteBeat, align_down
from ..parts.drivers.axi_channels import SUBORDINATE_PAYLOADS, check_stalled_payloads, is_transferring
from ..parts.steps import check_log, read_working_set, upset, wait
from .testbench import RamTestbench
from .window import prompt_memory, upset_some, window

_WINDOW = 48  # words
_RESERVED_BURST_TYPE = 3
_HANDSHAKE_INPUTS = ("awvalid", "wvalid", "bready", "arvalid", "rready")
_HANDSHAKE_OUTPUTS = ("awready", "wready", "bvalid", "arready", "rvalid")


def has_axi(bench: RamTestbench) -> bool:
    return isinstance(bench.driver, AxiDriver)


def _driver(bench: RamTestbench) -> AxiDriver:
    return cast(AxiDriver, bench.driver)


def _burst(
    bench: RamTestbench, address: int, length: int, *, write: bool, size: int | None = None, kind: int = BurstType.INCR
) -> Burst:
    """Return a burst at this byte address, with a random ID. A write has a strobe for each byte that it addresses."""
    driver = _driver(bench)
    size = driver.beat_size if size is None else size
    burst = Burst(address, length, size, kind, id=bench.rng.randrange(driver.id_count))
    if write:
        strobes = [((1 << len(span)) - 1) << (span.start % driver.lanes) for span in burst.spans()]
        burst.write_beats = [WriteBeat(bench.rng.getrandbits(8 * driver.lanes), each) for each in strobes]
    return burst


def _on_word(bench: RamTestbench, word: int, length: int, *, write: bool) -> Burst:
    """Return a burst whose beats are all to one word, so that it fits in a memory of any depth."""
    return _burst(bench, word * _driver(bench).lanes, length, write=write, kind=BurstType.FIXED)


async def _transfer(bench: RamTestbench, bursts: Sequence[Burst]) -> None:
    """Send the bursts all at once, and check their answers."""
    for burst in bursts:
        _driver(bench).send(burst)
    await _check(bench, bursts)


async def _check(bench: RamTestbench, bursts: Sequence[Burst]) -> None:
    """Wait for bursts that have been sent, give them to the model, and compare."""
    await _driver(bench).finish(*bursts)
    for burst in bursts:
        words = [span.start // _driver(bench).lanes for span in burst.spans()]
        if burst.write_beats is None:
            for word, answer in zip(words, burst.answers, strict=True):
                bench.scoreboard.check_beat(word, None, 0, Response(answer.data, error=answer.resp != Resp.OKAY))
        else:
            beats = zip(words, burst.write_beats, strict=True)
            failures = [bench.scoreboard.write_beat(word, beat.data, beat.strobes).error for word, beat in beats]
            _expect_resp(bench, burst, Resp.SLVERR if any(failures) else Resp.OKAY)


def _expect_resp(bench: RamTestbench, burst: Burst, resp: Resp) -> None:
    for answer in burst.answers:
        if answer.resp != resp:
            raise bench.report.failure(
                inputs=burst.described(), expected={"resp": int(resp)}, actual={"resp": answer.resp}
            )


async def kinds_and_sizes(bench: RamTestbench) -> None:
    """Every type and size of burst is written from a random address, and read back in the same shape."""
    driver = _driver(bench)
    async with window(bench, _WINDOW) as words:
        for kind, size, length in product(BurstType, range(driver.beat_size + 1), (1, 2, 4, 8, 16)):
            if kind == BurstType.WRAP and length == 1:
                continue
            address = bench.rng.randrange(max(1, words - 16) * driver.lanes)
            if kind == BurstType.WRAP:
                address = align_down(address, 1 << size)
            for write in (True, False):
                await _transfer(bench, [_burst(bench, address, length, write=write, size=size, kind=kind)])
            await bench.settle()
            bench.report.passed()


async def refused_bursts(bench: RamTestbench) -> None:
    """A burst fails from where it runs past the last word. One that AXI forbids fails whole, and changes nothing."""
    driver = _driver(bench)
    last_word = bench.job.depth - 1
    for word, write in product((last_word, driver.address_count - 1), (True, False)):
        await _transfer(bench, [_burst(bench, word * driver.lanes, 3, write=write)])
        bench.report.passed()

    shapes = [(3, 0, int(BurstType.WRAP)), (2, 0, _RESERVED_BURST_TYPE)]
    if driver.beat_size < 7:
        shapes.append((1, driver.beat_size + 1, BurstType.INCR))
    for length, size, kind in shapes:
        ones = WriteBeat((1 << (8 * driver.lanes)) - 1, (1 << driver.lanes) - 1)
        for burst in (Burst(0, length, size, kind, [ones] * length), Burst(0, length, size, kind)):
            await driver.finish(driver.send(burst))
            _expect_resp(bench, burst, Resp.SLVERR)
            bench.report.passed()
    await check_log(bench)


async def errors_inside_bursts(bench: RamTestbench) -> None:
    """An uncorrectable word fails only its own beat of a read, and only its own burst among partial writes."""
    lanes = _driver(bench).lanes
    async with window(bench, 4) as words:
        for address in range(words):
            await upset(bench, [(address, bench.stimulus.upsets.uncorrectable_if_any())])
            await _transfer(bench, [_burst(bench, 0, words, write=False)])
            byte_writes = _burst(bench, 0, min(words * lanes, MAX_BURST_BEATS), write=True, size=0)
            await _transfer(bench, [byte_writes, _burst(bench, 0, words, write=True)])
            await check_log(bench)
            bench.report.passed()


async def full_rate(bench: RamTestbench) -> None:
    """Beats pass at one a cycle, within bursts and between them. A lone read has the stated latency."""
    async with window(bench, MAX_BURST_BEATS) as words, prompt_memory(bench):
        longest = min(words, 4096 // _driver(bench).lanes)  # no burst may cross a page
        for write, lengths in product((True, False), ([longest] * 2, [1] * 40, [1, 2, 3, 1, 4] * 4)):
            bursts = [_burst(bench, 0, min(length, words), write=write) for length in lengths]
            cycles = await _handshake_cycles(bench, bursts, "s_axi_w" if write else "s_axi_r")
            elapsed = cycles[-1] - cycles[0] + 1
            if elapsed != len(cycles):
                raise bench.report.failure(f"{len(cycles)} beats took {elapsed} cycles", inputs=bursts[0].described())
            bench.report.passed(len(cycles))

        asked, answered = await _handshake_cycles(bench, [_burst(bench, 0, 1, write=False)], "s_axi_ar", "s_axi_r")
        if answered - asked != bench.job.latency:
            raise bench.report.failure(
                expected={"latency": str(bench.job.latency)}, actual={"latency": str(answered - asked)}
            )


async def _handshake_cycles(bench: RamTestbench, bursts: Sequence[Burst], *channels: str) -> list[int]:
    """Transfer the bursts, and return the cycle of each handshake on these channels."""
    cycles: list[int] = []

    async def record() -> None:
        while True:
            await RisingEdge(bench.dut.clk)
            now = round(get_sim_time("ns")) // PERIOD_NS
            cycles.extend(now for channel in channels if is_transferring(bench.dut, channel))

    recording = bench.session.start_task(record())
    await _transfer(bench, bursts)
    await wait(bench, 1)
    recording.cancel()
    return cycles


async def turns(bench: RamTestbench) -> None:
    """One burst is answered soon, though the other direction has many waiting or is stalled on any of its channels."""
    driver = _driver(bench)
    async with window(bench, 2):
        for write, stalled in ((False, None), (True, None), (False, driver.r), (True, driver.b), (True, driver.w)):
            # With B stalled, these are more than the port has places for.
            length = 1 if stalled is driver.b else 8
            crowd = [driver.send(_on_word(bench, 0, length, write=write)) for _ in range(4 * bench.job.latency + 20)]
            await wait(bench, 5)
            if stalled is not None:
                stalled.pause = True
                await wait(bench, 10 * bench.job.latency + 60)

            await _transfer(bench, [_on_word(bench, 1, 4, write=not write)])
            if crowd[len(crowd) // 2].answered.is_set():
                raise bench.report.failure(f"a burst waited for most of the {'writes' if write else 'reads'}")
            driver.stalls.stop()
            await _check(bench, crowd)
            bench.report.passed()


async def random_bursts(bench: RamTestbench) -> None:
    """Random bursts with random strobes get the model's answers, among upsets and stalls on every channel."""
    driver, rng = _driver(bench), bench.rng
    monitors = [
        bench.session.start_task(check_stalled_payloads(bench.dut, SUBORDINATE_PAYLOADS)),
        bench.session.start_task(_check_no_combinational_paths(bench)),
    ]
    async with window(bench, _WINDOW) as words:
        halves = [range(words // 2), range(words // 2, words)]
        for number in range(max(16, bench.job.transactions // 100)):
            driver.stalls.set_share(rng.choice((0, 0.2, 0.6)))
            rng.shuffle(halves)
            reads = [_random_burst(bench, halves[0], write=False) for _ in range(4) if halves[0]]
            writes = [_random_burst(bench, halves[1], write=True) for _ in range(4) if halves[1]]
            if number % 2:  # the two directions must not race to an error, for the log records the order
                await upset_some(bench, 4)
                await _transfer(bench, reads)
                await _transfer(bench, writes)
                await read_working_set(bench)
                await check_log(bench)
                await _transfer(bench, [_burst(bench, 0, words, write=True)])
            else:
                await _transfer(bench, reads + writes)
            bench.report.passed(len(reads) + len(writes))
        driver.stalls.stop()
    for monitor in monitors:
        monitor.cancel()


def _random_burst(bench: RamTestbench, words: range, *, write: bool) -> Burst:
    """Return a burst of any shape that stays within these words."""
    rng, driver = bench.rng, _driver(bench)
    while True:
        kind = rng.choice(list(BurstType))
        size = rng.choice((driver.beat_size, rng.randint(0, driver.beat_size)))
        address = rng.randrange(words.start * driver.lanes, words.stop * driver.lanes)
        length = rng.choice((1, 2, rng.randint(1, 16)))
        if kind == BurstType.WRAP:
            address = align_down(address, 1 << size)
            length = rng.choice((2, 4, 8, 16))
        burst = _burst(bench, address, length, write=write, size=size, kind=kind)
        if all(span.start // driver.lanes in words for span in burst.spans()):
            break
    if burst.write_beats and rng.random() < 0.4:
        kept = [rng.choice((0, -1, rng.getrandbits(driver.lanes))) for _ in burst.write_beats]
        beats = zip(burst.write_beats, kept, strict=True)
        burst.write_beats = [WriteBeat(beat.data, beat.strobes & mask) for beat, mask in beats]
    return burst


async def _check_no_combinational_paths(bench: RamTestbench) -> None:
    """In the middle of each cycle, invert one of the manager's valids or readies for a moment. No output may follow."""
    dut = bench.dut
    outputs = {f"s_axi_{name}": dut[f"s_axi_{name}"] for name in _HANDSHAKE_OUTPUTS}
    while True:
        for name in _HANDSHAKE_INPUTS:
            await FallingEdge(dut.clk)
            port = dut[f"s_axi_{name}"]
            level = read(port)
            before = {output: read(signal) for output, signal in outputs.items()}
            port.value = int(level != 1)
            await Timer(1, unit="ns")
            port.value = level
            changed = [output for output, signal in outputs.items() if read(signal) != before[output]]
            if changed:
                raise bench.report.failure(f"{changed[0]} follows s_axi_{name} within a cycle")
