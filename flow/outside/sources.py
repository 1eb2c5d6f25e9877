"""Somebody's source files, copied into one folder in a form that every tool takes without options."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...golden import InputError
from ...golden.errors import note, printable, quoted
from ...toolchain.ghdl import SUFFIXES
from .file_lists import MAX_FILES, Listed, read_source
from .rtl import Rtl, paths
from .search import Search

_NAMED_FILE = re.compile(r'(`include\s*|\$readmem[hb]\s*\(\s*|`define[ \t]+\w+[ \t]+(?="[^"\n]*\.s?vh?"))"([^"\n]+)"')


@dataclass(frozen=True)
class _Grammar:
    """Just enough of a language to see which design units a file has and needs."""

    suffixes: tuple[str, ...]
    comment: str
    defined: str
    used: str


_VERILOG = _Grammar(
    (".v", ".sv"),
    r'//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*"',
    r"\b(?:module|package|interface|primitive)\s+(?:automatic\s+)?(\w+)",
    r"\b(\w+)(?=\s*::|\s*#|\s+\w+\s*[(\[])",
)
_VHDL = _Grammar(SUFFIXES, r"--[^\n]*", r"\b(?:entity|package|context)\s+(\w+)\s+is\b", r"(?:\.|\bcomponent\s+)(\w+)")


@dataclass(frozen=True)
class Sources:
    """`files` are in the order of compiling, and name what they include by its path below `folder`."""

    folder: Path
    files: list[Path]
    language: str
    parameters: Mapping[str, int | str]
    originals: list[Path]  # every file that was read
    copies: Mapping[str, Path] = field(default_factory=dict)  # the original of each copy, by its path below `folder`
    notes: list[str] = field(default_factory=list)

    def name_of(self, copy: str) -> str:
        """What the user calls the file that has this copy."""
        path = Path(copy)
        return printable(self.copies.get(f"{path.parent.name}/{path.name}", path).name)

    def cause(self, message: str) -> str:
        """A tool's message, with the names of the files and not the places of their copies."""
        return re.sub(r"[^\s'\"]*\bsource\d+[/\\]", "", message.replace(f"{self.folder}{os.sep}", ""))


class _Copier:
    def __init__(self, folder: Path, search: Search) -> None:
        self._folder, self._search = folder, search
        self.places: dict[str, str] = {}
        self._waiting: list[tuple[Path, str]] = []

    def place(self, file: Path, suffix: str) -> str:
        """Where the copy goes: in a folder of its own, under its own name as far as tools can take that."""
        if (key := os.path.realpath(file)) not in self.places:
            if len(self.places) >= MAX_FILES:
                raise InputError(f"the design has more files than the limit of {MAX_FILES:,}")
            name = re.sub(r"[^A-Za-z0-9]", "_", file.stem)[:100]
            self.places[key] = f"source{len(self.places)}/{name}{suffix}"
            self._waiting.append((file, self.places[key]))
        return self.places[key]

    def redirected(self, text: str, beside: Path) -> str:
        def redirect(found: re.Match[str]) -> str:
            find = self._search.table if found[1].startswith("$") else self._search.included
            file = find(found[2], beside)
            return f'{found[1]}"{self.place(file, _plain_suffix(file))}"' if file else found[0]

        return _NAMED_FILE.sub(redirect, text)

    def finish(self) -> None:
        while self._waiting:
            file, place = self._waiting.pop()
            (copy := self._folder / place).parent.mkdir()
            copy.write_bytes(self.redirected(read_source(file), file.parent).encode(errors="replace"))


def _plain_suffix(file: Path) -> str:
    return file.suffix.lower() if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", file.suffix) else ".v"


def _in_order(given: list[Path], search: Search, grammar: _Grammar) -> Iterator[Path]:
    """The files, and those in the searched folders that are named after a unit that they lack; packages first."""
    fold = str.lower if grammar is _VHDL else str
    library: dict[str, Path] = {}
    for folder in search.for_modules:
        for file in (file for suffix in grammar.suffixes for file in sorted(folder.glob(f"*{suffix}"))):
            library.setdefault(fold(file.stem), file)
    library = {name.removesuffix("_pkg"): file for name, file in library.items()} | library
    homes: dict[str, Path] = {}
    texts: dict[Path, str] = {}

    def load(file: Path) -> None:
        texts[file] = fold(re.sub(grammar.comment, " ", read_source(file), flags=re.DOTALL))
        homes.update({name: file for name in re.findall(grammar.defined, texts[file]) if name not in homes})

    for file in (files := list(given)):
        load(file)
    for file in files:  # which grows
        for name in dict.fromkeys(re.findall(grammar.used, texts[file])):
            if name not in homes and name in library and library[name] not in texts and library[name].is_file():
                files.append(search.module(library[name].name) or library[name])
                load(files[-1])
    needs = {file: [homes[n] for n in re.findall(r"\b(\w+)\s*::", texts[file]) if n in homes] for file in files}
    # A file that holds macros alone keeps its place ahead of the packages that are moved up.
    stack, entered, done = files[::-1], set[Path](), set[Path]()
    while stack:
        if (file := stack.pop()) not in entered:
            entered.add(file)
            stack += [file, *(needed for needed in needs[file][::-1] if needed not in entered)]
        elif file not in done:
            done.add(file)
            yield file


def stage(rtl: Rtl, folder: Path) -> Sources:
    listed = Listed()
    for file in paths(rtl.file_lists):
        listed.read(file)
    if listed.ignored:
        note(f"left out of the file list: {quoted(' '.join(dict.fromkeys(listed.ignored)), 200)}")
    for include in paths(rtl.includes):
        if not os.path.isdir(include):
            raise InputError(f"there is no folder {quoted(include, 200)}")
    search = Search([*paths(rtl.includes), *listed.folders])
    given = [*map(search.listed, listed.files), *paths(rtl.files)]
    search.source_folders = list(dict.fromkeys(file.parent for file in given))
    languages = {"vhdl" if file.suffix.lower() in SUFFIXES else "verilog" for file in given}
    if len(languages) != 1:
        raise InputError(
            "the files mix VHDL and Verilog, which no free simulator runs" if given else "no file is listed"
        )
    is_vhdl = "vhdl" in languages
    copier = _Copier(folder, search)
    grammar = _VHDL if is_vhdl else replace(_VERILOG, suffixes=tuple(listed.suffixes))
    ordered = _in_order(given, search, grammar)
    suffixes = (".vhd", ".vhd") if is_vhdl else (".v", ".sv")
    files = [folder / copier.place(file, suffixes[file.suffix.lower() in (".sv", ".svh")]) for file in ordered]
    if defines := {**listed.defines, **rtl.defines}:
        if is_vhdl:
            raise InputError("VHDL has no defines; set a generic with --param")
        values = {name: 1 if value is None else value for name, value in defines.items()}
        lines = (
            f"`define {name} {value if isinstance(value, str) else int(value)}\n" for name, value in values.items()
        )
        files.insert(0, folder / "defines.v")
        files[0].write_bytes(copier.redirected("".join(lines), Path()).encode())
    copier.finish()
    return Sources(
        folder=folder,
        files=list(dict.fromkeys(files)),
        language=languages.pop(),
        parameters={**listed.parameters, **rtl.parameters},
        originals=[Path(name) for name in (*copier.places, *listed.lists)],
        copies={place: Path(original) for original, place in copier.places.items()},
        notes=list(dict.fromkeys(search.notes)),
    )
