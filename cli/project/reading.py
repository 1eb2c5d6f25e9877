"""Find a project file, and read it into entries."""

import contextlib
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...golden import InputError
from ...golden.errors import note, quoted, suggestion
from ...golden.reading.text import decode, read_bytes
from .entries import KINDS, Entry, keys_of

PROJECT_FILE = "eccforge.toml"
PYPROJECT = "pyproject.toml"
MAX_FILE_BYTES = 1 << 20
MAX_ENTRIES = 1000
_OUTPUT = "output"


@dataclass(frozen=True)
class Project:
    file: Path
    entries: list[Entry]

    @property
    def folder(self) -> Path:
        """Where the entries' paths start from."""
        return self.file.parent

    def of_kind(self, kind: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind == kind]


def find_project(path: Path) -> Path:
    """Return the path itself, or if that is a folder, the project file in it."""
    if not path.is_dir():
        return path
    own, shared = path / PROJECT_FILE, path / PYPROJECT
    if own.exists():
        with contextlib.suppress(InputError):
            _settings_in(shared)
            note(f"{str(own)!r} is used, and [tool.eccforge] in {PYPROJECT} is not")
        return own
    if shared.exists():
        return shared
    where = "here" if path == Path() else f"in {str(path)!r}"
    raise InputError(f"there is no {PROJECT_FILE} {where}, and no {PYPROJECT}; `eccforge build --help` shows one")


def read_project(file: Path) -> Project:
    """Read the file, and check every key. Nothing that an entry names is opened."""
    try:
        settings = _settings_in(file)
        tables = _tables_in(settings)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    output = settings.get(_OUTPUT, ".")
    return Project(file, [Entry.of(kind, f"{file}, {kind} {number}", table, output) for kind, number, table in tables])


def _settings_in(file: Path) -> dict[str, Any]:
    text = decode(read_bytes(file, MAX_FILE_BYTES), has_paths=True)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError("its brackets are nested too deeply") from None
    except ValueError as error:
        advice = "; write a Windows path with / in place of \\" if "\\" in str(error) or "hex" in str(error) else ""
        raise InputError(f"it is not TOML: {error}{advice}") from None

    if file.name.lower() != PYPROJECT and "tool" not in document:
        return document
    tools = document.get("tool")
    settings = tools.get("eccforge") if isinstance(tools, dict) else None
    if not isinstance(settings, dict):
        raise InputError(f"it has no table [tool.eccforge]; add one, or write an {PROJECT_FILE}")
    if strays := [kind for kind in KINDS if kind in document]:
        raise InputError(f"[[{strays[0]}]] is outside [tool.eccforge]; write [[tool.eccforge.{strays[0]}]]")
    return settings


def _tables_in(settings: dict[str, Any]) -> list[tuple[str, int, dict[str, Any]]]:
    """Return the kind of each entry, its number among those of that kind, and its table."""
    tables = []
    for key, value in settings.items():
        if key == _OUTPUT:
            if not isinstance(value, str):
                raise InputError(f'output is a folder in quotes, as in output = "rtl", not {quoted(value)}')
        elif key not in KINDS:
            raise _unknown_key(key)
        elif isinstance(value, list) and all(isinstance(table, dict) for table in value):
            tables += [(key, number, table) for number, table in enumerate(value, start=1)]
        else:
            raise InputError(f"each {key} is a table under a heading in double brackets: [[{key}]]")
    if not tables:
        raise InputError("it has no [[design]], [[check]] or [[protect]]")
    if len(tables) > MAX_ENTRIES:
        raise InputError(f"it has {len(tables):,} entries; the limit is {MAX_ENTRIES:,}")
    return tables


def _unknown_key(key: str) -> InputError:
    kinds = [f"[[{kind}]]" for kind in KINDS if key.replace("_", "-") in keys_of(kind)]
    if kinds:
        hint = f" It belongs in each {' or '.join(kinds)}."
    else:
        hint = suggestion(key, [_OUTPUT, *KINDS]) or f" A project has {', '.join([_OUTPUT, *KINDS])}."
    return InputError(f"there is no key {quoted(key)}.{hint}")
