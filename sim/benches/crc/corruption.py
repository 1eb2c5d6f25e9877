"""Corrupted copies of a frame, which is a message followed by its CRC. The stream blocks' trials use them too."""

from collections.abc import Iterator

import numpy as np

from ....golden import Crc, gf2, polynomial
from ....golden.gf2 import Bits

_RANDOM_STARTS = 1  # of the bursts of each length, besides one at each end of the frame


def with_bit_flipped(frame: Bits, position: int) -> Bits:
    corrupted = frame.copy()
    corrupted[position] ^= 1
    return corrupted


def corrupted_frames(frame: Bits, longest_burst: int, rng: np.random.Generator) -> Iterator[tuple[str, Bits]]:
    """Yield copies of the frame with each single error, and with bursts of each length. Each comes with its title."""
    for position in range(len(frame)):
        yield "every single-bit error in a frame", with_bit_flipped(frame, position)
    for length in range(2, longest_burst + 1):
        last_start = len(frame) - length
        for start in (0, last_start, *rng.integers(0, last_start + 1, _RANDOM_STARTS)):
            burst = np.array([1, *rng.integers(0, 2, length - 2), 1], np.uint8)
            corrupted = frame.copy()
            corrupted[start : start + length] ^= burst
            yield f"bursts of 2 to {longest_burst} bits", corrupted


def near_misses(crc: Crc, frame: Bits) -> Iterator[Bits]:
    """Yield copies of a good frame that leave the register wrong in one bit, for each bit that an error can reach.

    They show that `match` compares every bit. An error e in the frame's last bits adds e x^width to the register, so
    e is the wanted bit divided by x^width.
    """
    modulus = polynomial.without_factor_x(crc.generator)
    error = 1
    for _ in range(modulus.bit_length() - 1):
        # Divide by x. Adding the modulus, whose lowest bit is one, makes the division exact.
        if error & 1:
            error ^= modulus
        error >>= 1
        corrupted = frame.copy()
        corrupted[-crc.width :] ^= gf2.from_int(error, crc.width)[::-1]
        yield corrupted
