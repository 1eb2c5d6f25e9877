"""The cases about what a RAM's words hold besides written data: a firmware image, and a folded address."""

from itertools import combinations_with_replacement

from ..parts.drivers.driver import Request
from ..parts.steps import access, check_log, upset, wait, write_word
from .testbench import RamTestbench

_READS_PER_RUN = 256


async def firmware_image(bench: RamTestbench) -> None:
    """Every word of the image can be read after power-up."""
    image = range(len(bench.job.init))
    for start in image[::_READS_PER_RUN]:
        addresses = image[start : start + _READS_PER_RUN]
        await access(bench, [Request(address) for address in addresses])
        bench.report.passed(len(addresses))


async def wrong_rows(bench: RamTestbench) -> None:
    """With `--fold-address`, a word is flagged if it lies where one or two wrong address bits would have put it."""
    if bench.job.fold_address:
        address_bits = range((bench.job.depth - 1).bit_length())
        for low_bit, high_bit in combinations_with_replacement(address_bits, 2):
            right, wrong = _addresses_differing_in(bench, low_bit, high_bit)
            await _check_moved_word(bench, right, wrong)
    await check_log(bench)


def _addresses_differing_in(bench: RamTestbench, low_bit: int, high_bit: int) -> tuple[int, int]:
    """Return two addresses of the memory that differ in just these bits, which may be the same bit."""
    difference = (1 << low_bit) | (1 << high_bit)
    address = bench.rng.randrange(bench.job.depth)
    if address ^ difference >= bench.job.depth:
        address = 1 << high_bit  # this and its partner are in range whatever the depth
    return address, address ^ difference


async def _check_moved_word(bench: RamTestbench, right: int, wrong: int) -> None:
    """Copy the codeword at `right` to `wrong`, and check that a read there fails."""
    await access(bench, [bench.stimulus.write(right), bench.stimulus.write(wrong), Request(wrong)])
    await wait(bench, 4)
    await upset(bench, [(wrong, bench.memory.peek(right) ^ bench.memory.peek(wrong))])

    # The error is required outright, and not only if the model gives one too.
    (response,) = await bench.driver.run([Request(wrong)])
    if not response.error:
        raise bench.report.failure("no error", inputs={"written at": right, "read at": wrong})
    bench.scoreboard.model.read(wrong)  # so that the model logs it
    await write_word(bench, wrong)
    bench.report.passed()
