"""How the readers' time grows on long runs of one piece of text, which can make a regular expression backtrack."""

import json
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from eccforge.golden import InputError, code
from eccforge.golden.reading.hex_text import read_messages

_PIECES = json.loads((Path(__file__).parent.parent / "tests" / "data" / "long_runs.json").read_text("utf-8"))
_SHORT, _LONG = 2000, 20_000
HEADING = ("reader", "kinds of run", f"slowest at {_LONG:,} pieces, seconds", f"most growth from {_SHORT:,} pieces")


def _read_matrix(file: Path, piece: str, count: int) -> None:
    file.write_text(f"G = [1 0 1; 0 1 1]\n{piece * count}\nG.pop()", "utf-8")
    code(f"matrix:{file}")


def _read_hex(start: str, piece: str, count: int) -> None:
    read_messages(f"{start}{piece * count}!")


def _seconds(read: Callable[[int], None], count: int) -> float:
    """The best of three runs. timeit holds the garbage collector off."""

    def run() -> None:
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            read(count)

    return min(timeit.repeat(run, timer=time.thread_time, number=1, repeat=3))


def _row(title: str, readers: list[Callable[[int], None]]) -> list[str]:
    times = [(_seconds(read, _SHORT), _seconds(read, _LONG)) for read in readers]
    slowest = max(long for _, long in times)
    growth = max(long / short for short, long in times)
    return [title, str(len(readers)), f"{slowest:.2f}", f"{growth:.0f} times"]


def rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "matrix.txt")
        yield _row("matrix files", [partial(_read_matrix, file, piece) for piece in _PIECES["matrix"]])
    runs = [(start, piece) for start in _PIECES["hex_starts"] for piece in _PIECES["hex"]]
    yield _row("hexadecimal text", [partial(_read_hex, start, piece) for start, piece in runs])
