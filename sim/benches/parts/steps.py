"""The steps from which cases are written. Each does the same thing to the design and to the model."""

from collections.abc import Iterable, Sequence
from typing import Any

from cocotb.triggers import FallingEdge, RisingEdge, Timer

from ...harness.jobs import PERIOD_NS
from ...harness.session import read_known
from .drivers.driver import TIMEOUT, Request
from .testbench import MemoryTestbench

_POLL_CYCLES = 8  # between two looks at the stored words
_LOG_REGISTERS = ("CORRECTED_COUNT", "UNCORRECTABLE_COUNT", "FIRST_KIND", "LATEST_KIND", "IRQ_PENDING")
BOTH_INTERRUPTS = 0b11


async def wait(bench: MemoryTestbench, cycles: int) -> None:
    await wait_cycles(bench.dut.clk, cycles)


async def wait_cycles(clock: Any, cycles: int) -> None:
    """Wait for so many rising edges. One timer covers all but the last, which is much faster than awaiting each."""
    if cycles:
        await Timer(cycles * PERIOD_NS - PERIOD_NS // 2, unit="ns")
        await RisingEdge(clock)


async def access(bench: MemoryTestbench, requests: Sequence[Request], gaps: float = 0) -> None:
    """Send the requests and check their responses. `gaps` is the probability of an idle cycle before each."""
    responses = await bench.driver.run(requests, gaps)
    for request, response in zip(requests, responses, strict=True):
        bench.scoreboard.check_response(request, response)


async def read_word(bench: MemoryTestbench, address: int) -> None:
    await access(bench, [Request(address)])


async def write_word(bench: MemoryTestbench, address: int) -> None:
    """Write random data to the whole word."""
    await access(bench, [bench.stimulus.write(address)])


async def read_working_set(bench: MemoryTestbench) -> None:
    await access(bench, [Request(address) for address in bench.stimulus.addresses])


async def upset(bench: MemoryTestbench, flips: Iterable[tuple[int, int]]) -> int:
    """Flip stored bits between two clock edges, and return in how many words.

    `flips` gives pairs of an address and a mask. A word that is not clean is skipped, since two errors together
    may be more than the code promises to handle.
    """
    scoreboard = bench.scoreboard
    await FallingEdge(bench.dut.clk)
    masks = {address: mask for address, mask in flips if scoreboard.is_clean(address)}
    for address, mask in masks.items():
        scoreboard.model.upset(address, mask)
        await bench.memory.poke(address, scoreboard.model.stored(address))
        if bench.scrubber.running:
            scoreboard.maybe_repaired.add(address)
        else:
            scoreboard.maybe_repaired.discard(address)
    await RisingEdge(bench.dut.clk)
    return len(masks)


async def upset_correctably(bench: MemoryTestbench, addresses: Iterable[int]) -> int:
    """Put a correctable error into each of these words that is clean, and return how many were."""
    return await upset(bench, ((address, bench.stimulus.upsets.correctable()) for address in addresses))


async def await_stored_words(bench: MemoryTestbench) -> None:
    """Wait until every word of the working set is stored as in the model, and fail if that never happens."""
    scoreboard = bench.scoreboard
    addresses = bench.stimulus.addresses

    # Responses come in order, so after this one everything that was in flight has been logged.
    clean_addresses = (address for address in addresses if scoreboard.is_clean(address))
    await read_word(bench, next(clean_addresses, addresses[0]))

    for _ in range(TIMEOUT // _POLL_CYCLES):
        await wait(bench, _POLL_CYCLES)
        wrong = [address for address in addresses if not scoreboard.agrees(address)]
        if not wrong:
            scoreboard.maybe_repaired.clear()
            return
    raise bench.report.failure(
        "the stored word is wrong",
        inputs={"address": wrong[0]},
        expected={"codeword": scoreboard.model.stored(wrong[0])},
        actual={"codeword": bench.memory.peek(wrong[0])},
    )


async def stop_scrubbing(bench: MemoryTestbench) -> None:
    """Stop the scrubber, and read the working set, so that both sides have repaired what it had not yet reached."""
    await bench.scrubber.stop()
    await wait(bench, 4)
    await read_working_set(bench)
    await bench.settle()


async def clean_up(bench: MemoryTestbench) -> None:
    """Rewrite the working set and clear the log, so that no error is left for what comes next."""
    await access(bench, [bench.stimulus.write(address) for address in bench.stimulus.addresses])
    await bench.settle()
    await clear_log(bench)


async def clear_log(bench: MemoryTestbench) -> None:
    bench.scoreboard.model.clear_log()
    if bench.job.has_log:
        for name in _LOG_REGISTERS:
            # IRQ_PENDING clears the bits that are written as 1. Any value clears the others.
            await bench.registers.write(name, BOTH_INTERRUPTS)


async def check_log(bench: MemoryTestbench) -> None:
    """Settle, and compare every register of the log, and the interrupt, with the model."""
    await bench.settle()
    if not bench.job.has_log:
        return
    model = bench.scoreboard.model
    registers = bench.registers

    await check_counts(bench)
    for prefix, logged in (("FIRST", model.first), ("LATEST", model.latest)):
        if logged is None:
            await registers.expect(f"{prefix}_KIND", 0)
        else:
            await registers.expect(f"{prefix}_KIND", logged.status)
            await registers.expect(f"{prefix}_ADDRESS", logged.address)
            await registers.expect(f"{prefix}_SYNDROME", logged.syndrome)
    await check_interrupt(bench, pending=bench.scoreboard.pending_interrupts(), enabled=bench.rng.randrange(4))


async def check_counts(bench: MemoryTestbench) -> None:
    """Compare the counters of errors with the model's, if the design has them."""
    if bench.job.has_log:
        for status, count in bench.scoreboard.model.counts.items():
            await bench.registers.expect(f"{status.name}_COUNT", count)


async def check_not_overcounted(bench: MemoryTestbench, upsets: int) -> None:
    """Check that no upset was counted twice. This holds even when timing decides which ones the design has met."""
    if bench.job.has_log:
        count = await bench.registers.read("CORRECTED_COUNT")
        if count > upsets:
            raise bench.report.failure(f"{upsets} upsets were counted as {count}")


async def check_interrupt(bench: MemoryTestbench, *, pending: int, enabled: int) -> None:
    """Enable some interrupts, and check IRQ_PENDING and the `irq` output."""
    await bench.registers.write("IRQ_ENABLE", enabled)
    await bench.registers.expect("IRQ_PENDING", pending)
    expected = int((pending & enabled) != 0)
    actual = read_known(bench.dut.irq)
    if actual != expected:
        raise bench.report.failure(
            inputs={"IRQ_PENDING": pending, "IRQ_ENABLE": enabled}, expected={"irq": expected}, actual={"irq": actual}
        )


async def check_log_after_reset(bench: MemoryTestbench) -> None:
    """Do what `check_log` does, and check that the registers which only a reset clears are 0."""
    job = bench.job
    # If words survive the reset, the design may meet an old error at once.
    if job.has_log and not job.survives_reset(0):
        for name in ("FIRST_ADDRESS", "FIRST_SYNDROME", "LATEST_ADDRESS", "LATEST_SYNDROME"):
            await bench.registers.expect(name, 0)
    # A very short pass may end before the bench has stopped the scrubber.
    pass_cycles = job.scrub_interval * bench.scrubber.steps_per_pass
    pass_may_have_ended = 0 < pass_cycles < 100
    if job.has_scrub and not pass_may_have_ended:
        await bench.registers.expect("SCRUB_PASSES", 0)
    await check_log(bench)
