"""The random choices of a bench: which words it uses, and what it writes to them."""

import random

from .drivers.driver import ALL_BYTES, Masks, Request
from .jobs import MemoryJob
from .upsets import Upsets

_WORKING_SET_SIZE = 24


class Stimulus:
    """Makes requests and errors.

    `addresses` is the working set: the sorted words on which the cases work, and which the bench compares after each.
    It has both ends of the memory, the words on either side of the end of a firmware image, and some random ones.
    """

    def __init__(self, job: MemoryJob, rng: random.Random, *, masks: Masks) -> None:
        self._job = job
        self._rng = rng
        self._masks = masks
        self.upsets = Upsets(job.code, job.seed)

        sample = rng.sample(range(job.depth), min(job.depth, _WORKING_SET_SIZE))
        image_end = len(job.init)
        around_image_end = [address for address in (image_end - 1, image_end) if 0 <= address < job.depth]
        self.addresses = sorted({0, job.depth - 1, *around_image_end, *sample})

    def address(self) -> int:
        """Return a random address of the working set."""
        return self._rng.choice(self.addresses)

    def write(self, address: int, mask: int = ALL_BYTES) -> Request:
        """Return a write of random data."""
        return Request(address, self._rng.getrandbits(self._job.code.k), mask)

    def partial_write(self, address: int) -> Request:
        """Return a write of some of a word's bytes, or of the whole word if the design can write no less."""
        mask = self.partial_mask()
        return self.write(address, ALL_BYTES if mask is None else mask)

    def partial_mask(self) -> int | None:
        """Return a mask that enables some bytes but not all, or None if the design can only write whole words."""
        lanes = (self._job.code.k + 7) // 8
        if not self._job.has_byte_writes or lanes == 1:
            return None
        whole_word = (1 << lanes) - 1
        while True:
            mask = self._rng.randrange(1, whole_word)
            if self._masks == Masks.CONTIGUOUS:
                first = self._rng.randrange(lanes)
                last = self._rng.randrange(first, lanes)
                mask = (2 << last) - (1 << first)
            elif self._masks == Masks.ALIGNED:
                count = 1 << self._rng.randrange(lanes.bit_length())
                first = count * self._rng.randrange(lanes // count)
                mask = ((1 << count) - 1) << first
            if mask != whole_word:
                return mask

    def error(self, *, uncorrectable_share: float) -> int:
        """Return a mask of bits to flip, which is uncorrectable with the given probability."""
        if self._rng.random() < uncorrectable_share:
            return self.upsets.uncorrectable_if_any()
        return self.upsets.correctable()
