"""Where a code keeps its data and its checks, in words."""

from itertools import groupby

from .. import gf2
from .linear import LinearCode

_MOST_SPANS = 40


def _spans(positions: list[int]) -> str:
    """0, 1, 2, 5 as `0-2, 5`."""
    runs = [[at for _, at in run] for _, run in groupby(enumerate(positions), lambda pair: pair[1] - pair[0])]
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(texts[:_MOST_SPANS] + ["..."] * (len(texts) > _MOST_SPANS))


def bit_layout(code: LinearCode) -> str:
    inverted = f"; inverted: {_spans(code.offset.nonzero()[0].tolist())}" if code.offset.any() else ""
    if code.recovery is not None:
        return f"not systematic: the codeword is data times G{inverted}"
    checks = gf2.complement(code.data_positions, code.n)
    return f"data in codeword bits {_spans(list(code.data_positions))}; checks in {_spans(checks)}{inverted}"
