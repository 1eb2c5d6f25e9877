"""Somebody's source files, copied into one folder in a form that every tool takes without options."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...golden import InputError
from ...golden.errors import note, printable, quoted
from ...toolchain.ghdl import SUFFIXES
from .compile_order import VERILOG, VHDL, in_compile_order
from .file_lists import MAX_FILES, Listed, read_source
from .rtl import Rtl, paths
from .search import Search

# A file's name in an `include, in a $readmemh, or in a macro that is to be included.
_NAMED_FILE = re.compile(
    r'(?P<before>`include\s*|\$readmem[hb]\s*\(\s*|`define[ \t]+\w+[ \t]+(?="[^"\n]*\.s?vh?"))"(?P<name>[^"\n]+)"'
)


@dataclass(frozen=True)
class Sources:
    """The copies. `files` are in the order of compiling, and name what they include by its path below `folder`."""

    folder: Path
    files: list[Path]
    language: str
    parameters: Mapping[str, int | str]
    originals: list[Path]  # every file that was read
    copies: Mapping[str, Path] = field(default_factory=dict)  # the original of each copy, by its path below `folder`
    notes: list[str] = field(default_factory=list)
    search: Search = field(default_factory=lambda: Search([]))

    def original_of(self, copy: Path) -> Path:
        """Return the user's file that has this copy."""
        return self.copies.get(f"{copy.parent.name}/{copy.name}", copy)

    def name_of(self, copy: str) -> str:
        """Return what the user calls the file that has this copy."""
        return printable(self.original_of(Path(copy)).name)

    def cause(self, message: str) -> str:
        """Return a tool's message, with the names of the files and not the places of their copies."""
        return re.sub(r"[^\s'\"]*\bsource\d+[/\\]", "", message.replace(f"{self.folder}{os.sep}", ""))


class _Copier:
    """A copier of files, and of all that they include. Each copy names the copies of the others."""

    def __init__(self, folder: Path, search: Search) -> None:
        self._folder = folder
        self._search = search
        self.places: dict[str, str] = {}  # the path of each copy below the folder, by the real path of its original
        self._waiting: list[tuple[Path, str]] = []

    def place(self, file: Path, suffix: str) -> str:
        """Return where a file's copy will go: in a folder of its own, under its own name as far as tools take that."""
        original = os.path.realpath(file)
        if original not in self.places:
            if len(self.places) >= MAX_FILES:
                raise InputError(f"the design has more files than the limit of {MAX_FILES:,}")
            name = re.sub(r"[^A-Za-z0-9]", "_", file.stem)[:100]
            self.places[original] = f"source{len(self.places)}/{name}{suffix}"
            self._waiting.append((file, self.places[original]))
        return self.places[original]

    def redirected(self, text: str, own_folder: Path) -> str:
        """Return a text that names copies in place of files. A name that is not found stays, for a tool to report."""

        def redirect(match: re.Match[str]) -> str:
            find = self._search.memory_file if match["before"].startswith("$") else self._search.included
            file = find(match["name"], own_folder)
            if not file:
                return match[0]
            return f'{match["before"]}"{self.place(file, _plain_suffix(file))}"'

        return _NAMED_FILE.sub(redirect, text)

    def write_copies(self) -> None:
        while self._waiting:
            file, place = self._waiting.pop()
            copy = self._folder / place
            copy.parent.mkdir()
            copy.write_bytes(self.redirected(read_source(file), file.parent).encode(errors="replace"))


def stage(rtl: Rtl, folder: Path) -> Sources:
    """Copy a design into a folder. Its defines become a file of their own, which is compiled first."""
    listed = _read_file_lists(rtl)
    for include in paths(rtl.includes):
        if not os.path.isdir(include):
            raise InputError(f"there is no folder {quoted(include, 200)}")
    search = Search([*paths(rtl.includes), *listed.folders])
    given = [*map(search.listed, listed.files), *paths(rtl.files)]
    search.source_folders = list(dict.fromkeys(file.parent for file in given))
    language = _language_of(given)

    grammar = VHDL if language == "vhdl" else replace(VERILOG, suffixes=tuple(listed.suffixes))
    copier = _Copier(folder, search)
    files = []
    for file in in_compile_order(given, search, grammar):
        files.append(folder / copier.place(file, _source_suffix(file, language)))
    if defines := {**listed.defines, **rtl.defines}:
        if language == "vhdl":
            raise InputError("VHDL has no defines; set a generic with --param")
        files.insert(0, folder / "defines.v")
        files[0].write_bytes(copier.redirected(_as_directives(defines), Path()).encode())
    copier.write_copies()
    return Sources(
        folder=folder,
        files=list(dict.fromkeys(files)),
        language=language,
        parameters={**listed.parameters, **rtl.parameters},
        originals=[Path(name) for name in (*copier.places, *listed.lists)],
        copies={place: Path(original) for original, place in copier.places.items()},
        notes=list(dict.fromkeys(search.notes)),
        search=search,
    )


def _read_file_lists(rtl: Rtl) -> Listed:
    listed = Listed()
    for file in paths(rtl.file_lists):
        listed.read(file)
    if listed.ignored:
        note(f"left out of the file list: {quoted(' '.join(dict.fromkeys(listed.ignored)), 200)}")
    return listed


def _language_of(files: list[Path]) -> str:
    if not files:
        raise InputError("no file is listed")
    languages = {"vhdl" if file.suffix.lower() in SUFFIXES else "verilog" for file in files}
    if len(languages) > 1:
        raise InputError("the files mix VHDL and Verilog, which no free simulator runs")
    return languages.pop()


def _source_suffix(file: Path, language: str) -> str:
    """Return the suffix for the copy of a file that is compiled. Tools choose their language by it."""
    if language == "vhdl":
        return ".vhd"
    return ".sv" if file.suffix.lower() in (".sv", ".svh") else ".v"


def _plain_suffix(file: Path) -> str:
    """Return the suffix for the copy of a file that another names."""
    return file.suffix.lower() if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", file.suffix) else ".v"


def _as_directives(defines: Mapping[str, int | str | None]) -> str:
    lines = []
    for name, value in defines.items():
        if value is None:
            value = 1
        text = value if isinstance(value, str) else str(int(value))
        lines.append(f"`define {name} {text}\n")
    return "".join(lines)
