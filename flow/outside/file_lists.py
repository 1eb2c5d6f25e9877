"""File lists, read as Verilator reads them after -f."""

import os
import re
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...golden import InputError
from ...golden.errors import quoted
from ...golden.reading.text import encoding_of, read_bytes
from .rtl import check_setting

MAX_FILES = 10_000
_MAX_DEPTH = 32
# A word may hold spaces that are escaped or in quotes. A single quote counts only round a whole word, for 8'hFF.
_WORD = re.compile(r"""(?:\\[ "']|"(?:\\.|[^"])*"|(?<!\S)'[^']*'(?!\S)|\S)+""")
_VARIABLE = re.compile(r"\$(?:\{(\w+)\}|\((\w+)\)|(\w+))")
_COMMENT = re.compile(r"(?<!\S)(?:(?://|#)[^\n]*|/\*.*?(?:\*/|\Z))", re.DOTALL)
_NOT_RTL = (".vlt", ".c", ".cc", ".cpp", ".cxx", ".sp", ".a", ".o", ".so", ".sdc", ".xdc")

# The options that take the next word as their value, and that do not change what the design is. They are those of
# Verilator 5.048, and -s, -l, -work and -timescale of other simulators. Verilator takes each with one dash or two.
_SKIPPED_WITH_A_VALUE = re.compile(
    r"""-(?: assert-unroll-limit | build-(?:dep-bin|jobs) | (?:C|LD|MAKE)FLAGS | (?:no-)?clk | comp-limit-\w+
    | compiler(?:-include)? | constraint-array-limit | converge-limit | coverage-(?:expr-max|max-width)
    | debugi(?:-.+)? | decorations | (?:default-)?language | diagnostics-sarif-output | dumpi-.+ | error-limit
    | expand-limit | FI | fslice-element-limit | func-recursion-depth | future[01] | gate-stmts | get-supported | getenv
    | hierarchical-(?:block|child|params-file|threads) | if-depth | inline-(?:cfuncs|cfuncs-product|mult)
    | instr-count-dpi | json-only-(?:meta-)?output | l | l2-name | lib-create | libmap | localize-max-size
    | main-top-name | make | max-num-width | Mdir | mod-prefix | o | output-(?:groups|split(?:-cfuncs|-ctrace)?)
    | pins-bv | pipe-filter | prefix | preproc-token-limit | protect-(?:key|lib) | public-depth | reloop-limit
    | replication-limit | s | threads(?:-dpi|-max-mtasks)? | timescale(?:-override)? | top(?:-module)?
    | trace-(?:depth|max-array|max-width|threads) | unroll-(?:count|limit|stmts) | unused-regexp | verilate-jobs
    | waiver-output | work | x-(?:assign|initial)
    )""",
    re.VERBOSE,
)
_TAKEN_WITH_A_VALUE = ("-f", "-F", "-y", "-v", "-I", "-D", "-G", "-U", "-incdir")


def read_source(file: Path) -> str:
    """Return a file's text, with plain line ends and without the invisible characters that tools trip on."""
    if not os.path.isfile(file):
        raise InputError(f"there is no file {quoted(file, 200)}")
    try:
        content = read_bytes(file)
    except InputError as error:
        raise InputError(f"{quoted(file, 200)}: {error}") from None
    encoding = encoding_of(content)
    text = content.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    text = re.sub(r"\r*\n|\r", "\n", text)
    text = re.sub("[\ufeff\u200b]", "", text)  # byte-order marks and spaces of no width
    text = re.sub("\u00a0|(?<![\udc80-\udcff])\udca0", " ", text)  # no-break spaces, in Unicode or in Latin-1
    return text.rstrip("\0\x1a") + "\n"  # without padding or DOS's end of file


def as_path(text: str) -> str:
    """Return a name from a file's text, as the same bytes to the file system whatever the locale."""
    return os.fsdecode(text.encode(errors="surrogateescape")) if os.supports_bytes_environ else text


class ListedFile(NamedTuple):
    """A source as a list names it. It is looked for only when all the folders to search are known."""

    name: str
    bases: list[Path]  # the folders from which its list's paths start
    from_own_folder: bool  # its list came after -F
    line: str  # where it is listed, for a message


@dataclass
class Listed:
    """All that some file lists name. `folders` are searched, in order, for sources, includes and missing modules."""

    files: list[ListedFile] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    suffixes: list[str] = field(default_factory=lambda: [".v", ".sv"])  # of a file that is named after its module
    defines: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)  # the words that were left out, for a note
    lists: set[str] = field(default_factory=set)  # the real path of each list that has been read

    def read(self, file: Path, *, from_own_folder: bool = False, depth: int = 0) -> None:
        """Add what one list names, unless it has been read before.

        A path is taken from the working folder, or else from the list's own. After -F it is the other way round.
        """
        text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), read_source(file))
        if os.path.realpath(file) in self.lists:
            return
        self.lists.add(os.path.realpath(file))
        bases = [file.parent, Path()] if from_own_folder else [Path(), file.parent]
        words = _words(text, bases)
        while words:
            line_number, word = words.popleft()
            line = f"{quoted(file, 200)}, line {line_number}"
            try:
                if depth > _MAX_DEPTH or len(self.files) > MAX_FILES:
                    raise InputError(f"the limits are {MAX_FILES:,} files, in lists {_MAX_DEPTH} deep")
                option = word[1:] if word.startswith("--") else word
                value = ""
                if words and _takes_value(option, words[0].text):
                    value = words.popleft().text
                if option == "-v" or _is_source(word):
                    self.files.append(ListedFile(_path_text(value or word), bases, from_own_folder, line))
                elif not self._take_option(option, value, bases, depth):
                    self.ignored.append(word)
            except InputError as error:
                raise InputError(f"{line}: {error}") from None

    def _take_option(self, option: str, value: str, bases: list[Path], depth: int) -> bool:
        """Follow an option, and return whether it is one that we know."""
        parts = [part for part in option.split("+")[2:] if part]  # the a and b of +incdir+a+b
        if option in ("-f", "-F"):
            name = _path_text(value)
            self.read(existing(name, bases) or Path(name), from_own_folder=option == "-F", depth=depth + 1)
        elif option.startswith("+incdir+"):
            self._add_folders(parts, bases)
        elif option in ("-y", "-incdir") or option.startswith("-I"):
            self._add_folders([value or option.removeprefix("-I")], bases)
        elif option.startswith("+libext+"):
            self.suffixes += [part for part in parts if re.fullmatch(r"\.\w+", part)]
        elif option.startswith("+define+"):
            for part in parts:
                _add_setting("define", self.defines, part)
        elif option.startswith("-D"):
            _add_setting("define", self.defines, value or option.removeprefix("-D"))
        elif option.startswith("-U"):
            self.defines.pop(value or option.removeprefix("-U"), None)
        elif option.startswith(("-G", "-pvalue+")):
            _add_setting("parameter", self.parameters, value or option.removeprefix("-G").removeprefix("-pvalue+"))
        else:
            return False
        return True

    def _add_folders(self, words: list[str], bases: list[Path]) -> None:
        """Add folders to search. One that is not there is no error: a list often names those of a whole project."""
        for word in words:
            if folder := existing(_path_text(word), bases):
                self.folders.append(folder)
            else:
                self.ignored.append(f"{word} (no such folder)")


def _is_source(word: str) -> bool:
    return not word.startswith(("-", "+")) and not word.lower().endswith(_NOT_RTL)


def _takes_value(option: str, following: str) -> bool:
    if option == "-j":
        return following.isdigit()
    return option in _TAKEN_WITH_A_VALUE or bool(_SKIPPED_WITH_A_VALUE.fullmatch(option))


def _add_setting(kind: str, settings: dict[str, str], text: str) -> None:
    """Add a `NAME=VALUE`, or a `NAME` with the value 1."""
    unescaped = _with_variables(text).replace('\\"', '"').replace("\\'", "'")
    name, equals, value = unescaped.partition("=")
    settings[name] = value if equals else "1"
    check_setting(kind, name, settings[name])


class _Word(NamedTuple):
    line_number: int
    text: str


def _words(text: str, bases: list[Path]) -> deque[_Word]:
    """Split a list into words. A line that is the path of a file is one word, even if it has spaces."""
    words: deque[_Word] = deque()
    for line_number, line in enumerate(text.split("\n"), 1):
        line = line.strip().removesuffix("\\").strip()
        is_one_path = " " in line and any(os.path.isfile(base / as_path(line)) for base in bases)
        for word in [line] if is_one_path else _WORD.findall(line):
            is_quoted = len(word) > 1 and word[0] == word[-1] and word[0] in "\"'"
            words.append(_Word(line_number, word[1:-1] if is_quoted else word))
    return words


def _variable_name(match: re.Match[str]) -> str:
    """Return the name in `${NAME}`, `$(NAME)` or `$NAME`."""
    return match[1] or match[2] or match[3]


def _with_variables(text: str) -> str:
    """Expand the environment's variables. One that is not set stays as it is, since `$clog2` is none."""
    return _VARIABLE.sub(lambda match: os.environ.get(_variable_name(match), match[0]), text)


def _path_text(word: str) -> str:
    """Return the path that a word stands for."""
    return _with_variables(as_path(word.replace('"', "").replace("\\ ", " ")))


def existing(name: str, bases: list[Path]) -> Path | None:
    """Return the file or folder of that name in the first of `bases` that has one. A backslash may be a slash."""
    if not name or "\0" in name:
        return None
    for spelling in (name, name.replace("\\", "/")):
        for base in bases:
            candidate = base / os.path.expanduser(spelling)
            if os.path.exists(candidate):
                return candidate
    return None


def not_found(file: ListedFile) -> InputError:
    """Return the error for a listed file that is missing."""
    if unset := _VARIABLE.search(file.name):
        return InputError(f"{file.line}: the environment variable {quoted(_variable_name(unset))} is not set")
    return InputError(f"{file.line}: there is no file or folder {quoted(file.name, 200)}")
