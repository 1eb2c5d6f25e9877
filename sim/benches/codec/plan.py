"""The vectors for an encoder or a decoder."""

from collections.abc import Iterator, Sequence

from ....golden import LinearCode, Status, gf2
from ....golden.blocks.promise import Promised
from .job import Vector
from .trials import Trials

CONTROLS = ("clk", "rst", "in_valid", "out_valid", "in_ready", "out_ready")


def encoded(code: LinearCode, trials: Trials) -> Iterator[Vector]:
    for data, _ in trials.batches(code.n):
        yield from map(Vector, gf2.to_ints(data), zip(gf2.to_ints(code.encode(data))))


def decoded(code: LinearCode, trials: Trials, results: Sequence[str], promised_only: bool) -> Iterator[Vector]:
    """With `promised_only`, nothing is required of a heavier error, nor of the bits of an uncorrectable word."""
    for data, errors in trials.batches(code.n):
        words = code.encode(data) ^ errors
        found = code.decode(words)
        lost, received = (found.status == Status.UNCORRECTABLE).tolist(), gf2.to_ints(words)
        columns: dict[str, Sequence[int | None]] = {
            "data": gf2.to_ints(found.data),
            "syndrome": gf2.to_ints(found.syndrome),
            "corrected": (found.status == Status.CORRECTED).astype(int).tolist(),
            "uncorrectable": list(map(int, lost)),
        }
        if "repaired" in results:
            mended = gf2.to_ints(code.encode(found.data))
            columns["repaired"] = [pair[is_lost] for *pair, is_lost in zip(mended, received, lost, strict=True)]
        promised = [True] * len(words)
        if promised_only:
            promised = (code.promise.classify(errors) != Promised.NOTHING).tolist()
            for name in columns.keys() & {"data", "repaired"}:
                columns[name] = [None if is_lost else value for is_lost, value in zip(lost, columns[name], strict=True)]
        expected = zip(*(columns[name] for name in results), strict=True)
        for word, values, error, known in zip(received, expected, gf2.to_ints(errors), promised, strict=True):
            yield Vector(word, values if known else (None,) * len(results), error)
