"""What a user says of their own RTL."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from ...golden import InputError
from ...golden.errors import check_range, quoted

MAX_LATENCY = 256
IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_$]*"

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


@dataclass(frozen=True)
class Rtl:
    """Somebody's own Verilog, SystemVerilog or VHDL.

    `ports` maps our names to theirs: `data_o`, `err_o[0]`, `~rst_n`, `a|b` or `{ecc_i,data_i}`, or an empty string
    to leave one out. A port that has our name needs no entry. `ties` holds other inputs at a constant. The `latency`
    is found if it is not given. A define whose value is None is only defined.
    """

    files: Paths
    top: str
    ports: Mapping[str, str] = field(default_factory=dict)
    latency: int | None = None
    ties: Mapping[str, int] = field(default_factory=dict)
    _: KW_ONLY
    parameters: Mapping[str, int | str] = field(default_factory=dict)
    includes: Paths = ()
    defines: Mapping[str, int | str | None] = field(default_factory=dict)
    file_lists: Paths = ()

    def __post_init__(self) -> None:
        for name in ("files", "includes", "file_lists"):
            object.__setattr__(self, name, paths(getattr(self, name), name))
        if not self.files and not self.file_lists:
            raise InputError("there is no RTL to read; give a file or a file list")
        if not isinstance(self.top, str) or not re.fullmatch(IDENTIFIER, self.top):
            raise InputError(f"{quoted(self.top)} is not the name of a module")
        if self.latency is not None:
            check_range("the latency", self.latency, 0, MAX_LATENCY)
        for name, port in _items(self.ports, "ports"):
            if not isinstance(port, str):
                raise InputError(f"the port for {name} is text such as 'data_o' or '~rst_n', not {quoted(port)}")
        for name, level in _items(self.ties, "ties"):
            if not hasattr(level, "__index__") or level < 0:
                raise InputError(f"{name} is tied to a whole number of 0 or more, not to {quoted(level)}")
        for name, value in _items(self.parameters, "parameters"):
            check_setting("parameter", name, value)
        for name, value in _items(self.defines, "defines"):
            check_setting("define", name, "" if value is None else value)


def paths(given: object, what: str = "files") -> list[Path]:
    """Return one path or several as a list. `what` names them in a message."""
    items: list[Any] = [given]
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        items = list(given)
    for item in items:
        if not isinstance(item, str | bytes | os.PathLike) or not os.fspath(item):
            raise InputError(f"{what} are paths such as 'decoder.v', not {quoted(item)}")
    return [Path(os.path.expanduser(os.fsdecode(item))) for item in items]


def _items(mapping: object, what: str) -> Iterable[tuple[str, Any]]:
    if not isinstance(mapping, Mapping) or not all(isinstance(name, str) for name in mapping):
        raise InputError(f"{what} is a dictionary with names as its keys, not {quoted(mapping)}")
    return mapping.items()


def check_setting(kind: str, name: str, value: object) -> None:
    """Check a parameter or a define. Its value is written into a source, where it must stay one expression."""
    if not re.fullmatch(IDENTIFIER, name):
        raise InputError(f"{quoted(name)} is not the name of a {kind}")
    if hasattr(value, "__index__"):
        return
    if not isinstance(value, str) or not value.isprintable() or value.endswith("\\") or value.count('"') % 2:
        raise InputError(f"the {kind} {name} takes a whole number or one line of text, not {quoted(value)}")
    if kind == "parameter" and not _is_one_expression(value):
        raise InputError(f"the parameter {name} takes one value, not {quoted(value)}")


def _is_one_expression(text: str) -> bool:
    """Return whether a text has, outside its strings, no semicolon, no comment and no stray bracket."""
    without_strings = re.sub(r'"[^"\\]*"', "s", text)
    if not without_strings.strip() or re.search(r";|//|/\*|--", without_strings):
        return False
    depth = 0
    for character in without_strings:
        if character in "({[":
            depth += 1
        elif character in ")}]":
            depth -= 1
        if depth < 0:
            return False
    return depth == 0
