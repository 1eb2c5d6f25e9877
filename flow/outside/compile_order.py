"""Find the files that a design needs besides those that were named, and put them all in an order that compiles.

No parser can run before the files are known. So regular expressions find the design units that each file defines and
uses. They may take other words for uses too, which matters only if a file in a searched folder has such a name.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...toolchain.ghdl import SUFFIXES
from .file_lists import read_source
from .search import Search


@dataclass(frozen=True)
class Grammar:
    """Just enough of a language to see which design units a file has and needs."""

    suffixes: tuple[str, ...]  # of a file that is named after its unit
    comment: str
    defined: str
    used: str
    ignores_case: bool = False

    def normalised(self, text: str) -> str:
        return text.lower() if self.ignores_case else text


VERILOG = Grammar(
    suffixes=(".v", ".sv"),
    comment=r'//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*"',
    defined=r"\b(?:module|package|interface|primitive)\s+(?:automatic\s+)?(\w+)",
    used=r"\b(\w+)(?=\s*::|\s*#|\s+\w+\s*[(\[])",
)
VHDL = Grammar(
    suffixes=SUFFIXES,
    comment=r"--[^\n]*",
    defined=r"\b(?:entity|package|context)\s+(\w+)\s+is\b",
    used=r"(?:\.|\bcomponent\s+)(\w+)",
    ignores_case=True,
)
_USED_PACKAGE = r"\b(\w+)\s*::"


def in_compile_order(given: list[Path], search: Search, grammar: Grammar) -> Iterator[Path]:
    """Return the files, with those in the searched folders that are named after a unit that they lack."""
    library = _library(search, grammar)
    files: list[Path] = []
    texts: dict[Path, str] = {}  # without comments
    defined_in: dict[str, Path] = {}

    def add(file: Path) -> None:
        files.append(file)
        texts[file] = grammar.normalised(re.sub(grammar.comment, " ", read_source(file), flags=re.DOTALL))
        for unit in re.findall(grammar.defined, texts[file]):
            defined_in.setdefault(unit, file)

    for file in given:
        add(file)
    for file in files:  # the list grows on the way
        for unit in dict.fromkeys(re.findall(grammar.used, texts[file])):
            if unit in defined_in or unit not in library:
                continue
            candidate = library[unit]
            if candidate not in texts and candidate.is_file():
                add(search.module(candidate.name) or candidate)  # the search notes any file that this one shadows
    packages = {}
    for file in files:
        packages[file] = [defined_in[name] for name in re.findall(_USED_PACKAGE, texts[file]) if name in defined_in]
    return _packages_first(files, packages)


def _library(search: Search, grammar: Grammar) -> dict[str, Path]:
    """Return the files in the searched folders, by the unit that each is named after. `a_pkg.sv` may hold `a`."""
    by_stem: dict[str, Path] = {}
    for folder in search.module_folders:
        for suffix in grammar.suffixes:
            for file in sorted(folder.glob(f"*{suffix}")):
                by_stem.setdefault(grammar.normalised(file.stem), file)
    by_short_name = {stem.removesuffix("_pkg"): file for stem, file in by_stem.items()}
    return by_short_name | by_stem


def _packages_first(files: list[Path], packages: Mapping[Path, list[Path]]) -> Iterator[Path]:
    """Yield each file once, after the files of the packages that it uses.

    A package moves up only to just before its first user, so a file that holds macros alone stays ahead of it.
    """
    # A depth-first search. A file is on the stack twice: first to push its packages, and then to be yielded.
    stack = files[::-1]
    entered: set[Path] = set()
    done: set[Path] = set()
    while stack:
        file = stack.pop()
        if file not in entered:
            entered.add(file)
            stack.append(file)
            stack += [package for package in reversed(packages[file]) if package not in entered]
        elif file not in done:
            done.add(file)
            yield file
