"""A design's options as they are typed on the command line, and as the content that they stand for."""

import dataclasses
import hashlib
import os
import pickle
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..golden import InputError
from ..golden.errors import check_switch

_FILES = ("init",)  # options whose value, where it is a string, names a file


def flag(option: str, value: object = True) -> str:
    """Return the flag for an option. A switch that is off has `--no-` before its name."""
    prefix = "--no-" if value is False else "--"
    return prefix + option.replace("_", "-")


def checked(option: str, value: Any, default: object) -> Any:
    """The value, with a switch as a plain bool."""
    if isinstance(value, Iterator):
        raise InputError(f"the option {option} is an iterator, which can be read only once; give a list or bytes")
    if isinstance(default, bool):
        return check_switch(f"the option {option}", value)
    return value


def _file(option: str, value: object) -> Path | None:
    return Path(value).expanduser() if option in _FILES and isinstance(value, str | os.PathLike) else None


def typed(option: str, value: Any, default: object) -> list[str]:
    """The words that give this value. They hold no folder, so that the text is the same wherever it is made."""
    if isinstance(value, bool):
        needs_flag = value or default is True  # only a switch that is on by default has a flag that turns it off
        return [flag(option, value)] if needs_flag else []
    if option in _FILES:
        file = _file(option, value)
        return [flag(option), file.name if file else "FILE"]
    return [flag(option), str(value)]


def _content(value: Any) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _content(getattr(value, field.name))
    else:
        yield pickle.dumps(bytes(value) if isinstance(value, memoryview) else value)


def fingerprint(code: object, options: Mapping[str, Any]) -> str:
    """Changes with the code and with any option, be it only the content of a file."""
    summary = hashlib.sha256(b"".join(_content(code)))
    for option, value in sorted(options.items()):
        summary.update(b"".join((option.encode(), *_content(value))))
        file = _file(option, value)
        if file and file.is_file() and os.access(file, os.R_OK):  # if not, the block will refuse it
            with file.open("rb") as content:
                summary.update(hashlib.file_digest(content, "sha256").digest())
    return summary.hexdigest()
