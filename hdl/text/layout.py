"""Fold long statements at the joints of their expressions."""

from collections.abc import Iterable
from typing import NamedTuple

WIDTH = 116


class Group(NamedTuple):
    """Parts with a space or a line break between them. If `stacked` ones do not fit one line, each has its own."""

    parts: tuple["Text", ...]
    stacked: bool = False


Text = str | Group


def around(before: str, text: Text, after: str = "") -> Text:
    if isinstance(text, str):
        return before + text + after
    parts = [around(before, text.parts[0]), *text.parts[1:]]
    parts[-1] = around("", parts[-1], after)
    return text._replace(parts=tuple(parts))


def infix(operator: str, operands: Iterable[Text]) -> Text:
    first, *others = operands
    return Group((first, *(around(f"{operator} ", other) for other in others)))


def listed(items: Iterable[Text], *, stacked: bool = False) -> Text:
    *others, last = items
    return Group((*(around("", other, ",") for other in others), last), stacked)


def _flat(text: Text) -> str:
    return text if isinstance(text, str) else " ".join(map(_flat, text.parts))


def folded(text: Text, indent: int, *, hanging: int = 4) -> list[str]:
    lines = [" " * indent]

    def place(text: Text, margin: int) -> None:
        flat = _flat(text)
        if isinstance(text, str) or len(lines[-1]) + len(flat) <= WIDTH:
            lines[-1] += flat
            return
        broken = False
        for index, part in enumerate(text.parts):
            if index and (text.stacked or broken or len(lines[-1]) + 1 + len(_flat(part)) > WIDTH):
                lines.append(" " * margin)
            elif index:
                lines[-1] += " "
            before = len(lines)
            place(part, min(margin + 2 * (len(text.parts) > 1), WIDTH // 2))
            broken = len(lines) > before

    place(text, indent + hanging)
    return lines


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" if line else line for line in lines]
