"""File lists, as simulators take them after -f."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...golden import InputError
from ...golden.errors import quoted
from ...golden.reading.text import encoding_of, read_bytes
from .rtl import check_setting

MAX_FILES = 10_000
_MAX_DEPTH = 32
_WORD = re.compile(r'(?:"[^"]*"|\S)+')
_VARIABLE = re.compile(r"\$(?:\{(\w+)\}|\((\w+)\)|(\w+))")
_COMMENT = re.compile(r"(?<!\S)(?:(?://|#)[^\n]*|/\*.*?(?:\*/|\Z))", re.DOTALL)
_OTHERS_WITH_A_VALUE = ("-top", "--top", "--top-module", "-s", "-timescale", "--timescale", "-work", "-o", "-l")
_NOT_RTL = (".vlt", ".c", ".cc", ".cpp", ".sdc", ".xdc")


def read_source(file: Path) -> str:
    """The text, with plain line ends and without a byte-order mark, which the tools would trip on."""
    if not os.path.isfile(file):
        raise InputError(f"there is no file {quoted(file, 200)}")
    try:
        content = read_bytes(file)
    except InputError as error:
        raise InputError(f"{quoted(file, 200)}: {error}") from None
    encoding = encoding_of(content)
    text = content.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    text = re.sub("[\ufeff\u200b]", "", re.sub(r"\r*\n|\r", "\n", text))
    return re.sub("\u00a0|(?<![\udc80-\udcff])\udca0", " ", text).rstrip("\0\x1a") + "\n"


def as_path(text: str) -> str:
    """A name from a file's text, as the same bytes to the file system whatever the locale."""
    return os.fsdecode(text.encode(errors="surrogateescape")) if os.supports_bytes_environ else text


@dataclass
class Listed:
    """All that some file lists name. `folders` are searched for included files and for missing modules."""

    files: list[Path] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    defines: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    lists: set[str] = field(default_factory=set)

    def read(self, file: Path, *, own_folder_first: bool = False, depth: int = 0) -> None:
        """A path is taken from the working folder, or else from the list's own; -F has it the other way round."""
        text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), read_source(file))
        if os.path.realpath(file) in self.lists:
            return
        self.lists.add(os.path.realpath(file))
        bases = [Path(), file.parent][:: -1 if own_folder_first else 1]
        words = _words(text, bases)
        for line, word in words:
            try:
                if depth > _MAX_DEPTH or len(self.files) > MAX_FILES:
                    raise InputError(f"the limits are {MAX_FILES:,} files, in lists {_MAX_DEPTH} deep")
                takes_next = word in ("-f", "-F", "-y", "-v", "-I", "-D", "-G", "-incdir", *_OTHERS_WITH_A_VALUE)
                self._take(word, next(words, (0, ""))[1] if takes_next else "", bases, depth)
            except InputError as error:
                raise InputError(f"{quoted(file, 200)}, line {line}: {error}") from None

    def _take(self, word: str, value: str, bases: list[Path], depth: int) -> None:
        if word in ("-f", "-F"):
            self.read(_found(value, bases), own_folder_first=word == "-F", depth=depth + 1)
        elif word.startswith("+incdir+"):
            self.folders += [_found(part, bases) for part in word.split("+")[2:] if part]
        elif word in ("-y", "-incdir") or word.startswith("-I"):
            self.folders.append(_found(value or word.removeprefix("-I"), bases))
        elif word.startswith(("+define+", "-D", "-G")):
            kind, known = ("parameter", self.parameters) if word.startswith("-G") else ("define", self.defines)
            for setting in filter(None, word.split("+")[2:]) if word[0] == "+" else [value or word[2:]]:
                name, equals, given = setting.replace('\\"', '"').partition("=")
                known[name] = given if equals else "1"
                check_setting(kind, name, known[name])
        elif word == "-v" or not (word.startswith(("-", "+")) or word.lower().endswith(_NOT_RTL)):
            self.files.append(_found(value or word, bases))
        elif not word.startswith("+libext+"):
            self.ignored.append(word)


def _words(text: str, bases: list[Path]) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip().removesuffix("\\").strip()
        is_one_path = " " in line and any(os.path.isfile(base / as_path(line)) for base in bases)
        yield from ((number, word) for word in ([line] if is_one_path else _WORD.findall(line)))


def _found(word: str, bases: list[Path]) -> Path:
    def value(found: re.Match[str]) -> str:
        if (name := found[found.lastindex or 0]) not in os.environ:
            raise InputError(f"the environment variable {quoted(name)} is not set")
        return os.environ[name]

    path = _VARIABLE.sub(value, as_path(word.replace('"', "")))
    spellings = [os.path.expanduser(each) for each in (path, path.replace("\\", "/")) if each and "\0" not in each]
    for candidate in (base / spelling for spelling in spellings for base in bases):
        if os.path.exists(candidate):
            return candidate
    raise InputError(f"there is no file or folder {quoted(path, 200)}")
