"""Somebody's source files, copied into one folder in a form that every tool takes without options."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...golden import InputError
from ...golden.errors import note, quoted
from ...toolchain.ghdl import SUFFIXES
from .file_lists import MAX_FILES, Listed, as_path, read_source
from .rtl import Rtl, paths

_NAMED_FILE = re.compile(r'(`include\s*|\$readmem[hb]\s*\(\s*|`define[ \t]+\w+[ \t]+(?="[^"\n]*\.s?vh?"))"([^"\n]+)"')


@dataclass(frozen=True)
class _Grammar:
    """Just enough of a language to see which design units a file has and needs."""

    suffixes: tuple[str, ...]
    comment: str
    defined: str
    used: str


_VERILOG = _Grammar(
    (".sv", ".v"),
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

    def cause(self, message: str) -> str:
        """A tool's message, with the names of the files and not the places of their copies."""
        return re.sub(r"[^\s'\"]*\bsource\d+[/\\]", "", message.replace(f"{self.folder}{os.sep}", ""))


class _Copier:
    def __init__(self, folder: Path, searched: list[Path]) -> None:
        self._folder, self._searched = folder, searched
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
            places = (folder / as_path(found[2]).replace("\\", "/") for folder in (beside, *self._searched, Path()))
            file = next(filter(os.path.isfile, places), None)
            return f'{found[1]}"{self.place(file, _plain_suffix(file))}"' if file else found[0]

        return _NAMED_FILE.sub(redirect, text)

    def finish(self) -> None:
        while self._waiting:
            file, place = self._waiting.pop()
            (copy := self._folder / place).parent.mkdir()
            copy.write_bytes(self.redirected(read_source(file), file.parent).encode(errors="replace"))


def _plain_suffix(file: Path) -> str:
    return file.suffix.lower() if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", file.suffix) else ".v"


def _in_order(given: list[Path], searched: list[Path], grammar: _Grammar) -> Iterator[Path]:
    """The files, and those in the searched folders that are named after a unit that they lack; packages first."""
    fold = str.lower if grammar is _VHDL else str
    library: dict[str, Path] = {}
    for folder in searched:
        for file in sorted(file for suffix in grammar.suffixes for file in folder.glob(f"*{suffix}")):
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
                files.append(library[name])
                load(library[name])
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
    given = [*listed.files, *paths(rtl.files)]
    languages = {"vhdl" if file.suffix.lower() in SUFFIXES else "verilog" for file in given}
    if len(languages) != 1:
        raise InputError(
            "the files mix VHDL and Verilog, which no free simulator runs" if given else "no file is listed"
        )
    is_vhdl = "vhdl" in languages
    searched = list(dict.fromkeys([*paths(rtl.includes), *listed.folders, *(file.parent for file in given)]))
    copier = _Copier(folder, searched)
    ordered = _in_order(given, searched, _VHDL if is_vhdl else _VERILOG)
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
    originals = [Path(name) for name in (*copier.places, *listed.lists)]
    return Sources(
        folder, list(dict.fromkeys(files)), languages.pop(), {**listed.parameters, **rtl.parameters}, originals
    )
