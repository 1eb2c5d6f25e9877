"""The text as synthesis tools read it: they skip what lies between a translate_off comment and a translate_on.

The comments are found by slang's lexer. A region is overwritten with spaces, so a place in this text is the same
place in the user's.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pyslang
from pyslang import parsing

_VENDORS = r"pragma|synthesis|synopsys|synplify|xilinx|altera|quartus|exemplar|ambit|cadence|rtl_synthesis|lattice"
_PRAGMA = re.compile(rf"/[/*][\s/*$]*(?=(?:{_VENDORS})\b)(.*)", re.IGNORECASE | re.DOTALL)
_REGION = re.compile(r"(?:\w+\s+){0,2}?(?:translate|synthesis)[ _](off|on)\b", re.IGNORECASE)
COMMENTS = (parsing.TriviaKind.LineComment, parsing.TriviaKind.BlockComment)


class Piece(NamedTuple):
    """A token or a comment."""

    start: int  # in bytes
    text: str
    is_comment: bool


def pieces(file: Path) -> Iterator[Piece]:
    manager, memory, diagnostics = pyslang.SourceManager(), pyslang.BumpAllocator(), pyslang.Diagnostics()
    options = parsing.LexerOptions()
    options.maxErrors = 1 << 30
    lexer: Any = parsing.Lexer(manager.readSource(str(file)), memory, diagnostics, manager, options)
    while True:
        token = lexer.lex()
        start = token.location.offset
        comments = []
        for trivia in reversed(token.trivia):
            text = trivia.getRawText()
            start -= len(text.encode())
            if trivia.kind in COMMENTS:
                comments.append(Piece(start, text, True))
        yield from reversed(comments)
        if token.kind == parsing.TokenKind.EndOfFile:
            return
        yield Piece(token.location.offset, token.rawText, False)


def pragma_of(comment: str) -> str:
    """What a comment tells a synthesis tool, from the vendor's name on; empty if it is a plain comment."""
    found = _PRAGMA.match(comment)
    return found[1] if found else ""


def without_skipped_regions(file: Path) -> bytes:
    """A region that is never closed runs to the end of its file."""
    text = bytearray(file.read_bytes())
    opened = None
    for start, piece, is_comment in pieces(file) if b"off" in text.lower() else ():
        region = _REGION.match(pragma_of(piece)) if is_comment else None
        if region and region[1].lower() == "off" and opened is None:
            opened = start
        elif region and region[1].lower() == "on" and opened is not None:
            _blank(text, opened, start + len(piece.encode()))
            opened = None
    if opened is not None:
        _blank(text, opened, len(text))
    return bytes(text)


def _blank(text: bytearray, start: int, end: int) -> None:
    text[start:end] = re.sub(rb"[^\n]", b" ", text[start:end])
