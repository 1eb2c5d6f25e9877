"""The shared cases about the registers: every bit of each, the interrupts, and the counters."""

from ....golden import Status
from .jobs import MemoryJob
from .scrub_cases import time_scrub_steps
from .steps import (
    BOTH_INTERRUPTS,
    check_interrupt,
    check_log,
    check_log_after_reset,
    clear_log,
    read_word,
    upset,
    write_word,
)
from .testbench import MemoryTestbench

_MAX_COUNT = 17  # events for each counter
_MAX_SCRUB_STEPS = 600  # that are spent on counting the scrubber's passes


def _setting_widths(job: MemoryJob) -> dict[str, int]:
    """Return the width of each register that simply holds what is written to it."""
    widths = {}
    if job.has_log:
        widths["IRQ_ENABLE"] = 2
    if job.has_scrub:
        widths["SCRUB_INTERVAL"] = 32
    if job.has_inject:
        widths["INJECT_MASK"] = job.code.n
    return widths


async def _log_both_kinds(bench: MemoryTestbench, address: int | None = None) -> None:
    """Have the design meet a correctable and an uncorrectable error, in either order, and leave the words clean."""
    upsets = bench.stimulus.upsets
    for error in bench.rng.sample([upsets.correctable(), upsets.uncorrectable()], 2):
        target = bench.stimulus.address() if address is None else address
        if error:  # a code may have no uncorrectable one
            await upset(bench, [(target, error)])
            await read_word(bench, target)
            await write_word(bench, target)
            await bench.settle()


async def settings(bench: MemoryTestbench) -> None:
    """Each setting keeps every bit, whatever is written to the others, and writing it leaves the log alone."""
    widths = _setting_widths(bench.job)
    await _log_both_kinds(bench)
    for hex_digit in "5a3cf":
        # The digit is repeated to fill each register.
        values = {name: int(hex_digit * width, 16) % (1 << width) for name, width in widths.items()}
        for name in bench.rng.sample(list(values), len(values)):
            await bench.registers.write(name, values[name])
        if hex_digit == "f":  # with every bit set, see that clearing the log clears none of them
            await clear_log(bench)
        for name, value in values.items():
            await bench.registers.expect(name, value)
        await check_log(bench)
        bench.report.passed()
    await bench.scrubber.stop()
    if bench.job.has_inject:
        await _check_armed_bit(bench)


async def partial_writes(bench: MemoryTestbench) -> None:
    """A write to one byte of a register gets a bus error, and changes nothing."""
    for name in ("STATUS", *_setting_widths(bench.job)):
        before = await bench.registers.read(name)
        first_byte_inverted = ~before & 0xFF
        response = await bench.driver.access_register(bench.job.registers[name], first_byte_inverted, mask=0b1)
        if not response.error:
            raise bench.report.failure(f"a write to part of {name} gave no error")
        await bench.registers.expect(name, before)
        bench.report.passed()


async def _check_armed_bit(bench: MemoryTestbench) -> None:
    """Check that the bit `ARMED` of INJECT shows in no other register."""
    registers = bench.registers
    await registers.write("INJECT", 1)
    if bench.job.has_scrub:
        await registers.write("SCRUB_PASSES", 0)
        await registers.expect("SCRUB_PASSES", 0)
    await registers.expect("INJECT", 1)
    await check_log(bench)
    await registers.write("INJECT", 0)


async def interrupts(bench: MemoryTestbench) -> None:
    """Each of the two interrupts can be enabled alone, and cleared alone."""
    for cleared_first in (Status.CORRECTED, Status.UNCORRECTABLE):
        await _log_both_kinds(bench)
        pending = bench.scoreboard.pending_interrupts()
        for cleared in (0, cleared_first, BOTH_INTERRUPTS):
            await bench.registers.write("IRQ_PENDING", cleared)
            pending &= ~cleared
            for enabled in range(4):
                await check_interrupt(bench, pending=pending, enabled=enabled)
                bench.report.passed()
        await clear_log(bench)


async def counters_and_reset(bench: MemoryTestbench) -> None:
    """The counters go up by one at a time, and stop at the top if that is near. A reset clears every register."""
    if bench.scrubber.testable and 2 <= bench.scrubber.steps_per_pass <= _MAX_SCRUB_STEPS:
        await _count_passes(bench)
    if bench.job.has_log:
        await _count_errors(bench)
    await _reset_with_every_bit_set(bench)


async def _count_passes(bench: MemoryTestbench) -> None:
    top = (1 << bench.job.counter_width) - 1
    pass_steps = bench.scrubber.steps_per_pass
    await bench.registers.write("SCRUB_PASSES", 0)
    steps_done = bench.scrubber.next_address() * pass_steps // bench.job.depth  # of the pass that is under way
    for _ in range(min(_MAX_COUNT, _MAX_SCRUB_STEPS // pass_steps)):
        await bench.registers.expect("SCRUB_PASSES", min(steps_done // pass_steps, top))
        steps_left = pass_steps - steps_done % pass_steps
        step_cycles = await time_scrub_steps(bench, interval=2, steps=steps_left, timeout=100 * pass_steps)
        steps_done += len(step_cycles)
    await bench.registers.expect("SCRUB_PASSES", min(steps_done // pass_steps, top))


async def _count_errors(bench: MemoryTestbench) -> None:
    for count in range(1, _MAX_COUNT + 1):
        await bench.registers.write("FIRST_KIND", 0)
        bench.scoreboard.model.first = None
        # The last errors are in the last word, which leaves bits set in the logged addresses for the reset to clear.
        address = bench.job.depth - 1 if count == _MAX_COUNT else None
        await _log_both_kinds(bench, address)
        await check_log(bench)
        bench.report.passed()


async def _reset_with_every_bit_set(bench: MemoryTestbench) -> None:
    widths = _setting_widths(bench.job)
    if bench.job.has_inject:
        widths["INJECT"] = 1
    for name, width in widths.items():
        await bench.registers.write(name, (1 << width) - 1)
    await bench.reset()
    for name in sorted(widths):
        if name != "SCRUB_INTERVAL":  # `reset` has checked that one, whose value need not be 0
            await bench.registers.expect(name, 0)
    await check_log_after_reset(bench)
    bench.report.passed()
