"""Read the ports of one instance from a VCD or FST file, with wellen.

This runs as a program of its own. On a damaged file wellen panics, and prints pages that no caller could hold back.
"""

import pickle
import shutil
from codecs import BOM_UTF8
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from ...golden import InputError
from ...golden.errors import printable, quoted, suggestion

REQUEST_FILE, ANSWER_FILE = "dump_request.pickle", "dump.pickle"
_ONES = str.maketrans("01hlxzuw-", "011000000")
_UNKNOWNS = str.maketrans("01hlxzuw-", "000011111")


class Request(NamedTuple):
    path: str
    widths: Mapping[str, int]  # of each port
    inner_names: frozenset[str]  # of the registers and instances directly inside the top module
    scope: str | None


class Wave(NamedTuple):
    """The values of one port. Each has a row of bytes, lowest first, and an X or a Z is low among the `levels`."""

    times: npt.NDArray[np.int64]
    levels: npt.NDArray[np.uint8]
    unknowns: npt.NDArray[np.uint8]

    def bit(self, place: int) -> npt.NDArray[np.bool_]:
        return (self.levels[:, place // 8] >> place % 8 & 1).astype(bool)

    def is_unknown(self, place: int) -> npt.NDArray[np.bool_]:
        return (self.unknowns[:, place // 8] >> place % 8 & 1).astype(bool)


class Dump(NamedTuple):
    scope: str
    timescale: str
    waves: dict[str, Wave]


def _plain(name: str) -> str:
    return name.removeprefix("\\").strip()


def _ports_in(scope: Any, widths: Mapping[str, int]) -> dict[str, Any]:
    variables = {_plain(variable.name): variable for variable in scope.vars() if not variable.is_real}
    return {name: variable for name, variable in variables.items() if name in widths}


def _choose_scope(waveform: Any, request: Request) -> Any:
    scopes = {scope.full_name: scope for scope in waveform.all_scopes()}
    if request.scope is not None:
        if request.scope not in scopes:
            raise InputError(f"it has no scope {quoted(request.scope)}.{suggestion(request.scope, scopes)}")
        return scopes[request.scope]

    def likeness(scope: Any) -> tuple[int, int]:
        ports = _ports_in(scope, request.widths)
        members = {_plain(member.name) for member in (*scope.vars(), *scope.scopes())}
        fitting = sum(variable.bitwidth == request.widths[name] for name, variable in ports.items())
        return fitting, len(members & request.inner_names)

    scores = {name: likeness(scope) for name, scope in scopes.items()}
    best = max(scores.values(), default=(0, 0))
    if not best[0]:
        raise InputError(f"none of its scopes has the design's ports, such as {', '.join(list(request.widths)[:4])}")
    # A bench often gives its own signals the names of the ports. The instance is then the inner scope.
    tied = [name for name, score in scores.items() if score == best]
    innermost = sorted(name for name in tied if not any(other.startswith(f"{name}.") for other in tied))
    if len(innermost) > 1:
        raise InputError(f"the design could be {printable(' or '.join(innermost[:6]))}; choose one with --scope")
    return scopes[innermost[0]]


def _wave(variable: Any) -> Wave:
    values = dict(variable.signal)  # of several values at one time, the last holds
    size = (variable.bitwidth + 7) // 8
    levels, unknowns = bytearray(), bytearray()
    for value in values.values():
        if isinstance(value, str):
            level, unknown = (int(value.lower().translate(table), 2) for table in (_ONES, _UNKNOWNS))
        else:
            level, unknown = value, 0
        levels += level.to_bytes(size, "little")
        unknowns += unknown.to_bytes(size, "little")
    rows = (np.frombuffer(bytes(data), np.uint8).reshape(-1, size) for data in (levels, unknowns))
    return Wave(np.fromiter(values, np.int64, len(values)), *rows)


def _without_byte_order_mark(path: str) -> str:
    """Some editors put one before a VCD file, which wellen then does not know."""
    with open(path, "rb") as file:
        if file.read(len(BOM_UTF8)) != BOM_UTF8:
            return path
        with open("unmarked.vcd", "wb") as copy:
            shutil.copyfileobj(file, copy)
    return copy.name


def _read(request: Request) -> Dump:
    import pywellen

    waveform = pywellen.Waveform(_without_byte_order_mark(request.path))
    scope = _choose_scope(waveform, request)
    waves = {}
    for name, variable in _ports_in(scope, request.widths).items():
        if variable.bitwidth != request.widths[name]:
            widths = f"{variable.bitwidth} bits there, and {request.widths[name]} in the design"
            raise InputError(f"{name} has {widths}; give the bench's parameters with --param")
        if len(variable.signal):
            waves[name] = _wave(variable)
    scale = waveform.timescale
    is_stated = scale is not None and scale.unit.to_exponent() is not None
    return Dump(scope.full_name, f"{scale.factor} {scale.unit}" if is_stated else "1 ns", waves)


def main() -> None:
    """Answer the request in the working folder with a `Dump`, or with the text of an error."""
    answer: Dump | str
    try:
        answer = _read(pickle.loads(Path(REQUEST_FILE).read_bytes()))
    except InputError as error:
        answer = str(error)
    except RuntimeError as error:  # wellen's own
        answer = f"it cannot be read as VCD or FST: {printable(str(error))[:200]}"
    Path(ANSWER_FILE).write_bytes(pickle.dumps(answer))
