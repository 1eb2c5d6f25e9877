"""The case that measures a bridge's throughput and latency, in front of a memory that never stalls."""

from collections.abc import Sequence

from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge

from ...harness.jobs import PERIOD_NS
from ..parts.drivers.axi_bursts import BYTE_SIZE, Burst
from ..parts.drivers.axi_channels import is_transferring
from ..parts.steps import wait
from .testbench import BridgeTestbench

_LONG_TRANSFER = 1024  # beats
_MIN_EFFICIENCY = 0.9  # the share of the best possible rate that a long transfer must reach
_IDLE_CYCLES = 30  # before each measurement


async def rates_and_latency(bench: BridgeTestbench) -> None:
    """Long transfers run near the best possible rate, and a lone read has no more than the promised latency.

    The report gets a note with those figures, and with the rates of single beats at random addresses.
    """
    beat_size = bench.job.beat_size
    rates = {
        "long reads": await _long_rate(bench, write=False),
        "long writes": await _long_rate(bench, write=True),
        "random reads": await _random_rate(bench, write=False, size=beat_size, count=128),
        "random writes": await _random_rate(bench, write=True, size=beat_size, count=128),
        "random byte writes": await _random_rate(bench, write=True, size=BYTE_SIZE, count=24),
    }
    added = await _added_latency(bench)
    if added > bench.job.latency:
        raise bench.report.failure(
            expected={"added cycles": str(bench.job.latency)}, actual={"added cycles": str(added)}
        )

    listed = ", ".join(f"{name} {rate:.3f}" for name, rate in rates.items())
    bench.session.note(f"Beats a cycle: {listed}. Cycles added to a lone read: {added}.")
    bench.report.passed(len(rates) + 1)


async def _rate(bench: BridgeTestbench, bursts: Sequence[Burst]) -> float:
    """Send the bursts all at once, and return the beats per cycle."""
    await wait(bench, _IDLE_CYCLES)
    start = get_sim_time("ns")
    await bench.transfer(bursts)
    elapsed = get_sim_time("ns") - start
    beats = sum(burst.length for burst in bursts)
    return beats * PERIOD_NS / elapsed


async def _long_rate(bench: BridgeTestbench, *, write: bool) -> float:
    layout = bench.job.layout
    beats = min(_LONG_TRANSFER, bench.job.beats)
    rate = await _rate(bench, bench.bursts.first_beats(beats, write=write))

    # The checks cross the memory's bus too, which leaves this share of it for the data.
    best = layout.word_bytes / (layout.word_bytes + layout.slot_bytes)
    if beats == _LONG_TRANSFER and rate < _MIN_EFFICIENCY * best:
        direction = "writes" if write else "reads"
        raise bench.report.failure(f"long {direction} ran at {rate:.2f} beats a cycle, of {best:.2f} at best")
    return rate


async def _random_rate(bench: BridgeTestbench, *, write: bool, size: int, count: int) -> float:
    job = bench.job
    beats = [bench.bursts.random_word() // job.words_per_beat for _ in range(count)]
    return await _rate(bench, [bench.bursts.make(beat * job.lanes, write=write, size=size) for beat in beats])


async def _added_latency(bench: BridgeTestbench) -> int:
    """Return the cycles from AR to R on the user's side, less the same for the data on the memory's side."""
    await wait(bench, _IDLE_CYCLES)
    burst = bench.send(bench.bursts.read(0))
    cycle = 0
    last_transfer = {}  # the cycle of each channel's
    while not burst.answered.is_set() and cycle < bench.driver.timeout:
        await RisingEdge(bench.dut.clk)
        cycle += 1
        for channel in ("s_axi_ar", "s_axi_r", "m_axi_ar", "m_axi_r"):
            if is_transferring(bench.dut, channel):
                last_transfer[channel] = cycle
    await bench.driver.finish(burst)

    user_latency = last_transfer["s_axi_r"] - last_transfer["s_axi_ar"]
    memory_latency = last_transfer["m_axi_r"] - last_transfer["m_axi_ar"]
    return user_latency - memory_latency
