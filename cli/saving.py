"""Every file that a command writes passes through here, so that none replaces a file that the command read."""

import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from pathlib import Path

import click

from ..toolchain.files import same_file, write_files

_OUTPUTS = ("output", "plot", "table", "waves")  # the parameters that name where results go
_CODES = ("code_name", "code_names")
_SIGNATURE = "eccforge"  # the word that marks a text file as ours
_SEARCHED = 1 << 16  # bytes at the start of a file, in which that word is looked for


def _files_in(code_name: str) -> Iterator[Path]:
    """Yield each file that a name such as `matrix:G.csv,odd` may read. A file's own name may have commas."""
    fields = code_name.partition(":")[2].split(",")
    for count in range(1, min(len(fields), 20) + 1):
        file_name = ",".join(fields[:count]).strip().strip("\"'")
        yield Path(os.path.expanduser(file_name))


def _inputs() -> Iterator[Path]:
    """Yield the input files that the running command's arguments name."""
    for parameter, given in click.get_current_context().params.items():
        values = given if isinstance(given, tuple) else [given]
        for value in values:
            if parameter in _CODES:
                yield from _files_in(value or "")
            elif isinstance(value, Path) and parameter not in _OUTPUTS:
                yield value
            elif hasattr(value, "read"):
                yield Path("/dev/stdin" if value.name == "<stdin>" else str(value.name))


def refuse_inputs(outputs: Iterable[Path | None], also: Iterable[Path] = ()) -> None:
    """Refuse an output that is one of the command's inputs, or of those that it has `also` read, or is named twice.

    `save` does this too. A command that takes long also calls it before its work.
    """
    paths = [path for path in outputs if path]
    for source in (*_inputs(), *also):
        for path in paths:
            if path.is_file() and same_file(path, source):
                raise click.UsageError(f"That would overwrite its input {str(source)!r}; write to another file.")
    for first, second in combinations(paths, 2):
        if same_file(first, second):
            raise click.UsageError(f"Two results would go to the one file {str(first)!r}.")


def _is_foreign(path: Path, content: str | bytes) -> bool:
    """Return whether a file exists that eccforge did not write: the new content has our signature, and it does not."""
    if not isinstance(content, str) or _SIGNATURE not in content[:_SEARCHED] or not path.is_file():
        return False
    with path.open("rb") as old:
        start = old.read(_SEARCHED)
    return bool(start) and _SIGNATURE.encode() not in start


def save(contents: Mapping[Path, str | bytes]) -> None:
    """Write the files, with a note for each one that replaces a file that eccforge did not write."""
    from ..golden.errors import note

    refuse_inputs(contents)
    foreign = [path for path, content in contents.items() if _is_foreign(path, content)]
    write_files(contents)
    for path in foreign:
        note(f"replaced {str(path)!r}, which eccforge did not write")
