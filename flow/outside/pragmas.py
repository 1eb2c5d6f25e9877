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


class Lexeme(NamedTuple):
    """A token or a comment."""

    start: int  # in bytes
    text: str
    is_comment: bool


def lexemes(file: Path) -> Iterator[Lexeme]:
    """Yield the tokens and the comments of a file, in order, with no preprocessing."""
    # The lexer points into these three, so they must last as long as it does.
    manager = pyslang.SourceManager()
    memory = pyslang.BumpAllocator()
    diagnostics = pyslang.Diagnostics()
    options = parsing.LexerOptions()
    options.maxErrors = 1 << 30
    lexer: Any = parsing.Lexer(manager.readSource(str(file)), memory, diagnostics, manager, options)
    while True:
        token = lexer.lex()
        # The comments and spaces before a token have no places of their own, so those are counted back from it.
        start = token.location.offset
        comments = []
        for trivia in reversed(token.trivia):
            text = trivia.getRawText()
            start -= len(text.encode())
            if trivia.kind in COMMENTS:
                comments.append(Lexeme(start, text, is_comment=True))
        yield from reversed(comments)
        if token.kind == parsing.TokenKind.EndOfFile:
            return
        yield Lexeme(token.location.offset, token.rawText, is_comment=False)


def pragma_of(comment: str) -> str:
    """Return what a comment tells a synthesis tool, from the vendor's name on. A plain comment gives nothing."""
    match = _PRAGMA.match(comment)
    return match[1] if match else ""


def without_skipped_regions(file: Path) -> bytes:
    """Return a file's text with its translate_off regions blanked. One that is never closed runs to the end."""
    text = bytearray(file.read_bytes())
    if b"off" not in text.lower():
        return bytes(text)
    region_start = None
    for lexeme in lexemes(file):
        pragma = _REGION.match(pragma_of(lexeme.text)) if lexeme.is_comment else None
        if not pragma:
            continue
        switch = pragma[1].lower()
        if switch == "off" and region_start is None:
            region_start = lexeme.start
        elif switch == "on" and region_start is not None:
            _blank(text, region_start, lexeme.start + len(lexeme.text.encode()))
            region_start = None
    if region_start is not None:
        _blank(text, region_start, len(text))
    return bytes(text)


def _blank(text: bytearray, start: int, end: int) -> None:
    text[start:end] = re.sub(rb"[^\n]", b" ", text[start:end])
