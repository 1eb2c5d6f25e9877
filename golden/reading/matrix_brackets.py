"""Text as a tree of brackets, and which of them hold bits."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from .matrix_lines import MAX_LINES, like_bits, line_ends, refusal, tokens_of

_MAX_DEPTH = 40


@dataclass
class Brackets:
    line: int
    opener: str
    follows_name: bool = False
    parts: "Parts" = field(default_factory=list)
    closer: str = ""
    more_lines: int = 0

    @cached_property
    def is_innermost(self) -> bool:
        return all(isinstance(part, str) for part in self.parts)

    @cached_property
    def holds_bits(self) -> bool:
        """Unlike the brackets of `(15,11) code`, `G[0, 1]` or `[100,]`."""
        if holders(self.parts):
            return True
        body = text_of(self.parts, 2000)
        tokens = tokens_of(body)
        if self.opener == "[" and body.endswith(";"):  # a LaTeX table, which may have much text
            return sum(map(like_bits, tokens)) > 1
        if re.search(r"(?<![\d'\"])[=:]|(?<=['\"]) ?:", body) and not re.search("[01]{3}|[01], ?[01]", body):
            return False
        if "to" in tokens or "downto" in tokens:
            return False
        if len(tokens) < 3 and re.fullmatch(r"[\d, ]+", body):
            is_size = all(len(token) < 3 for token in tokens) and not set(tokens) <= {"0", "1"}
            if is_size or len(tokens) == body.count(",") or (self.follows_name and len(body) < 5):
                return False
        entries = [token for token in tokens if token != "=>"]
        known = set(filter(like_bits, set(entries))) - {"."}
        like = [token for token in entries if token in known]
        long = sum(len(token) > 2 for token in like)
        return len("".join(like)) > 1 and (2 * len(like) > len(entries) or (long > 1 and 2 * long >= len(entries)))


Parts = list[str | Brackets]


def holders(parts: Parts) -> list[int]:
    """Which of the parts hold bits."""
    return [index for index, part in enumerate(parts) if isinstance(part, Brackets) and part.holds_bits]


def text_of(parts: Parts, limit: int | None = None) -> str:
    texts = (
        part[:limit] if isinstance(part, str) else part.opener + text_of(part.parts, limit) + part.closer
        for part in parts[:limit]
    )
    return "".join(texts)[:limit]


def tree(text: str) -> Parts:
    stack, done, line = [Brackets(1, "")], 0, 1
    for count, found in enumerate(re.finditer(r"[\[\]{}()]", text) if any(map(text.__contains__, "[{(")) else ()):
        before, bracket = text[done : found.start()], found[0]
        if count > 10 * MAX_LINES or len(stack) > _MAX_DEPTH:
            raise refusal(line, f"the file is past the limit of {5 * MAX_LINES:,} brackets, {_MAX_DEPTH} deep")
        if bracket in ")]}" and len(stack) == 1:
            continue
        stack[-1].parts.append(before)
        done, line = found.end(), line + line_ends(before)
        if bracket in "[{(":
            stack.append(Brackets(line, bracket, before[-1:].isalnum() or (not before and len(stack[-1].parts) > 1)))
        else:
            closed = stack.pop()
            closed.closer, closed.more_lines = bracket, line - closed.line
            stack[-1].parts.append(closed)
    stack[-1].parts.append(text[done:])
    while len(stack) > 1:  # one left open in prose does no harm
        left = stack.pop()
        start = text_of(left.parts, 400)
        is_prose = left.opener == "(" and not left.follows_name and re.match(r"[^\W\d]+ ", start)
        if not is_prose and (holders(left.parts) or re.match(r"[\s\[{(\"']*+[01]\b|[\s\"']*+[01]{3}", start)):
            raise refusal(left.line, "a bracket is never closed; the file may be cut short")
        stack[-1].parts += [left.opener, *left.parts]
    return stack[0].parts


def split(parts: Parts, line: int, separator: str) -> Iterator[tuple[int, Parts]]:
    """The parts between separators outside brackets, each with its line. Blank ones are left out."""
    current: Parts = []
    start = line
    for part in [*parts, None]:
        if isinstance(part, Brackets):
            current.append(part)
            line += part.more_lines
            continue
        done, text = 0, "\n" if part is None else part
        for found in re.finditer(r"\n" if part is None else rf"(?:{separator})(?:\s*\n)?", text):
            current.append(text[done : found.start()])
            if any(isinstance(each, Brackets) or each.strip() for each in current):
                yield start, current
            line += line_ends(text[done : found.end()])
            current, start, done = [], line, found.end()
        current.append(text[done:])
        line += line_ends(text[done:])
