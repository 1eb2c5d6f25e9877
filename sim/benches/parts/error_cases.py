"""The shared cases about errors: in stored words, injected, and in addresses."""

from .drivers.driver import Request
from .registers import registers_for
from .steps import access, check_log, read_word, upset, upset_correctably, wait, write_word
from .testbench import MemoryTestbench

_FEW_WORDS = 8


async def unwritten_words(bench: MemoryTestbench) -> None:
    """A word that nobody has written can be read, and can take a partial write."""
    for address in bench.stimulus.addresses:
        await access(bench, [Request(address), bench.stimulus.partial_write(address), Request(address)])
        bench.report.passed()
    await check_log(bench)


async def single_upsets(bench: MemoryTestbench) -> None:
    """A flip of each bit of a codeword is corrected and repaired, whether a read or a partial write meets it."""
    for bit in range(bench.job.code.n):
        address = bench.stimulus.address()
        masks: list[int | None] = [None]  # None stands for a read
        partial_mask = bench.stimulus.partial_mask()
        if partial_mask is not None:
            masks.append(partial_mask)
        for mask in masks:
            await write_word(bench, address)
            await upset(bench, [(address, 1 << bit)])
            first_access = Request(address) if mask is None else bench.stimulus.write(address, mask)
            await access(bench, [first_access, Request(address)])
            if bit % 8 == 0:  # reading the whole log is slow
                await check_log(bench)
            else:
                await bench.settle()
        bench.report.passed()
    await check_log(bench)


async def uncorrectable_words(bench: MemoryTestbench) -> None:
    """An uncorrectable word stays flagged through reads and partial writes, until the whole word is written."""
    stimulus = bench.stimulus
    if not stimulus.upsets.uncorrectable():  # the code flags nothing
        return
    for address in stimulus.addresses[:_FEW_WORDS]:
        await upset(bench, [(address, stimulus.upsets.uncorrectable())])
        requests = [Request(address)]
        mask = stimulus.partial_mask()
        if mask is not None:
            requests.append(stimulus.write(address, mask))
        requests += [Request(address), stimulus.write(address), Request(address)]
        await access(bench, requests)
        await check_log(bench)
        bench.report.passed()


async def injection(bench: MemoryTestbench) -> None:
    """An injected error waits through a read, corrupts the next write, and corrupts no write after that."""
    stimulus = bench.stimulus
    for index, address in enumerate(stimulus.addresses[:_FEW_WORDS] * 2):
        mask = stimulus.upsets.uncorrectable_if_any() if index % 3 == 2 else stimulus.upsets.correctable()
        await _arm_injection(bench, mask)

        await read_word(bench, address)
        await bench.registers.expect("INJECT_MASK", mask)
        await bench.registers.expect("INJECT", 1)

        corrupted_write = stimulus.partial_write(address) if index % 2 else stimulus.write(address)
        await access(bench, [corrupted_write])
        await bench.registers.expect("INJECT", 0)

        await access(bench, [Request(address), stimulus.write(address), Request(address)])
        await check_log(bench)
        bench.report.passed()
    await _inject_into_every_bit(bench)


async def _inject_into_every_bit(bench: MemoryTestbench) -> None:
    """Flip a whole codeword, since random masks leave some bits out."""
    address = bench.stimulus.addresses[-1]
    await _arm_injection(bench, (1 << bench.job.code.n) - 1)
    await write_word(bench, address)  # this is stored inverted
    await bench.settle()
    await write_word(bench, address)  # and this as it is
    await bench.settle()
    bench.report.passed()


async def _arm_injection(bench: MemoryTestbench, mask: int) -> None:
    await bench.registers.write("INJECT_MASK", mask)
    await bench.registers.write("INJECT", 1)
    bench.scoreboard.model.inject(mask)


async def bad_addresses(bench: MemoryTestbench) -> None:
    """An access past the last word, or past the last register, gets an error and changes nothing."""
    job = bench.job
    driver = bench.driver
    if job.depth < driver.address_count:
        for address in {job.depth, driver.address_count - 1}:
            requests = [bench.stimulus.write(address), Request(address), bench.stimulus.partial_write(address)]
            await access(bench, requests)
            bench.report.passed(len(requests))

    end_of_registers = max(job.registers.values()) + registers_for(job.code.n)
    if driver.last_register_address >= end_of_registers:
        response = await driver.access_register(driver.last_register_address)
        if not response.error:
            raise bench.report.failure(
                "a register that does not exist gave no error", inputs={"address": driver.last_register_address}
            )
        bench.report.passed()
    await check_log(bench)


async def writes_during_repair(bench: MemoryTestbench) -> None:
    """A repair never overwrites newer data, in whichever cycle after the read the write comes."""
    address = bench.stimulus.addresses[-1]
    latency = bench.job.latency
    for delay in range(3 * latency + 8):
        await upset_correctably(bench, [address])
        await read_word(bench, address)
        await wait(bench, delay)
        await write_word(bench, address)
        await wait(bench, 2 * latency)
        await bench.settle()
        bench.report.passed()
    await check_log(bench)
