"""PicoRV32 runs its firmware on the SRAM as on a plain RAM, while bits flip."""

import re
import sys

import pytest

from support import ROOT, needs, run


def checksum_of_primes():
    checksum = 0
    for number in range(2, 512):
        if all(number % divisor for divisor in range(2, number)):
            checksum = (checksum << 3 | checksum >> 29) & 0xFFFF_FFFF ^ number
    return checksum


@pytest.mark.slow
def test_the_firmware_takes_the_same_cycles_and_only_the_sram_survives_the_flips():
    needs("riscv64-unknown-elf-gcc", "gcc-riscv64-unknown-elf")
    needs("iverilog", "iverilog")
    plain, upset, protected, counts = run(sys.executable, ROOT / "examples/picorv32_sram/run.py").splitlines()

    right = f"result {checksum_of_primes():08x}"
    (cycles,) = re.findall(rf"{right} after (\d+) cycles and 0 flips", plain)
    assert right not in upset
    assert f"{right} after {cycles} cycles and {int(cycles) // 200} flips" in protected
    corrected, scrubbed, passes, uncorrectable = map(int, re.findall(r"\d+", counts))
    assert corrected > 0 and scrubbed > 100 and passes > 10
    assert uncorrectable == 0
