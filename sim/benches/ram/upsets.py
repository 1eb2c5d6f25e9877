"""Errors to put into stored words, drawn from what the code promises."""

import numpy as np

from ....golden import LinearCode, Status, gf2

_POOL = 512


class Upsets:
    """Each is a mask of codeword bits."""

    def __init__(self, code: LinearCode, seed: int) -> None:
        self._rng = rng = np.random.default_rng(seed)
        self._correctable = [gf2.to_ints(errors.sample(_POOL, rng)) for errors in code.promise.corrected]
        # A code that promises to flag nothing may still flag some errors, unless it is perfect.
        tries = [errors.sample(_POOL, rng) for errors in code.promise.flagged]
        heavy = np.concatenate(tries or [rng.integers(0, 2, (_POOL, code.n), np.uint8)])
        self._fatal = gf2.to_ints(heavy[code.decode(heavy ^ code.offset).status == Status.UNCORRECTABLE])

    def correctable(self) -> int:
        return self._correctable[self._rng.integers(len(self._correctable))][self._rng.integers(_POOL)]

    def fatal(self) -> int:
        """An error that the code flags; 0 if it flags none."""
        return self._fatal[self._rng.integers(len(self._fatal))] if self._fatal else 0
