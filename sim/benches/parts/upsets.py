"""Errors to put into stored words, drawn from those that the code promises to handle."""

import numpy as np

from ....golden import LinearCode, Status, gf2

_POOL_SIZE = 512  # errors of each kind that are drawn ahead of time


class Upsets:
    """A source of random errors. Each is a mask of the codeword bits to flip."""

    def __init__(self, code: LinearCode, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._correctable_pools = [gf2.to_ints(kind.sample(_POOL_SIZE, self._rng)) for kind in code.promise.corrected]
        self._uncorrectable_pool = self._draw_uncorrectable(code)

    def _draw_uncorrectable(self, code: LinearCode) -> list[int]:
        if code.promise.flagged:
            candidates = np.concatenate([kind.sample(_POOL_SIZE, self._rng) for kind in code.promise.flagged])
        else:
            # A code that promises to flag nothing may still flag some errors, unless it is perfect.
            candidates = self._rng.integers(0, 2, (_POOL_SIZE, code.n), np.uint8)
        is_flagged = code.decode(candidates ^ code.offset).status == Status.UNCORRECTABLE
        return gf2.to_ints(candidates[is_flagged])

    def correctable(self) -> int:
        """Return an error that the code corrects. Each kind of them is as likely as the others."""
        pool = self._correctable_pools[self._rng.integers(len(self._correctable_pools))]
        return pool[self._rng.integers(_POOL_SIZE)]

    def uncorrectable(self) -> int:
        """Return an error that the code flags, or 0 if it flags none."""
        if not self._uncorrectable_pool:
            return 0
        return self._uncorrectable_pool[self._rng.integers(len(self._uncorrectable_pool))]

    def uncorrectable_if_any(self) -> int:
        """Return an error that the code flags, or a correctable one if it flags none."""
        error = self.uncorrectable()
        return error if error else self.correctable()
