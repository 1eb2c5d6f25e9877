"""The declaration of a VHDL entity, as text: its context, generics and ports."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ...golden import InputError
from ...golden.errors import quoted, suggestion
from .expressions import number
from .sources import Sources

_COMMENT = re.compile(r"""('.'|"[^"\n]*")|--[^\n]*|/\*.*?(?:\*/|\Z)""", re.DOTALL)
_PIECE = re.compile(r"""'.'|"[^"\n]*"|[();]|[^'"();]+|.""", re.DOTALL)
_DECLARATION = re.compile(
    r"\s*(?:(?:constant|signal)\s)?([\w\s,]+):\s*(?:(in|out|inout|buffer|linkage)\s)?(.*?)(?::=(.*))?",
    re.DOTALL | re.IGNORECASE,
)
_CLAUSE = re.compile(r"\s*((?:library|use|context)\s+[\w\s.,]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Declaration:
    name: str
    mode: str
    type: str
    value: str  # the default, or the one that was given; empty if there is none
    given: bool = False


@dataclass(frozen=True)
class Entity:
    name: str
    context: list[str]
    generics: list[Declaration]
    ports: list[Declaration]


def _declarations(text: str, keyword: str) -> tuple[list[Declaration], str]:
    """The list in brackets after the keyword, if the text starts with that, and the text that follows."""
    if not (opening := re.match(rf"[\s;]*{keyword}\s*\(", text, re.IGNORECASE)):
        return [], text
    depth, items, end = 1, [""], len(text)
    for piece in _PIECE.finditer(text, opening.end()):
        depth += (piece[0] == "(") - (piece[0] == ")")
        if not depth:
            end = piece.end()
            break
        items[-1:] = [items[-1], ""] if piece[0] == ";" and depth == 1 else [items[-1] + piece[0]]
    return [each for item in items for each in _declared(item)], text[end:]


def _declared(item: str) -> Iterator[Declaration]:
    if found := _DECLARATION.fullmatch(item):
        for name in found[1].split(","):
            yield Declaration(name.strip(), (found[2] or "in").lower(), found[3].strip(), (found[4] or "").strip())


def _literal(generic: Declaration, value: int | str) -> str:
    """A value as VHDL, written as the generic's type needs it. What is VHDL already stays."""
    text, kind = value.strip() if isinstance(value, str) else str(int(value)), generic.type.lower()
    if kind.startswith("string"):
        return text if '"' in text else f'"{text}"'
    if not (found := number(re.sub(r"(?i)^x(?=[0-9a-f]+$)", "0x", text))):  # a shell takes the quotes off x"1F"
        return text
    if kind in ("boolean", "std_logic", "std_ulogic", "bit") and found[0] < 2:
        return str(bool(found[0])) if kind == "boolean" else f"'{found[0]}'"
    if not re.match(r"\w*(vector|signed)\b", kind):
        return str(found[0])
    if isinstance(value, str) and re.fullmatch("[01]{2,}", text):
        return f'"{text}"'
    if "(" in kind:
        return f'eccforge_bits("{found[0]:b}", width_of_{generic.name}\'length)'
    digits = text.lower().replace("_", "").removeprefix("0")
    width = found[1] or {"x": 4, "b": 1}.get(digits[:1], 0) * len(digits[1:])
    if not width and found[0]:
        raise InputError(f"{generic.name} takes its width from its value, so write it as in 0x1021 or 5'h05")
    return f'"{found[0]:0{width}b}"'


def _with_values(top: str, generics: list[Declaration], values: Mapping[str, int | str]) -> list[Declaration]:
    by_name = {each.name.lower(): each for each in generics}
    for name, value in values.items():
        if not (generic := by_name.get(name.lower())):
            names = [each.name for each in generics]
            hint = suggestion(name, names) or f" It has {', '.join(names) or 'none'}."
            raise InputError(f"{top} has no generic {quoted(name)}.{hint}")
        by_name[name.lower()] = replace(generic, value=_literal(generic, value), given=True)
    if missing := [f"{each.name}=VALUE" for each in by_name.values() if not each.value]:
        raise InputError(f"{top} has generics with no default; add --param {' '.join(missing)}")
    return list(by_name.values())


def read_entity(sources: Sources, top: str) -> Entity:
    names = []
    for file in sources.files:
        text = _COMMENT.sub(lambda found: found[1] or " ", file.read_text("utf-8"))
        for found in re.finditer(r"\bentity\s+(\w+)\s+is\b", text, re.IGNORECASE):
            names.append(found[1])
            if found[1].lower() != top.lower():
                continue
            context, statements = list[str](), text[: found.start()].split(";")[:-1]
            while statements and (clause := _CLAUSE.fullmatch(statements.pop())):
                context.insert(0, f"{clause[1]};")
            generics, rest = _declarations(text[found.end() :], "generic")
            generics = _with_values(top, generics, sources.parameters)
            return Entity(found[1], context, generics, _declarations(rest, "port")[0])
    hint = suggestion(top, names) or f" They have {', '.join(names[:20]) or 'none'}."
    raise InputError(f"the files have no entity {top}.{hint}")
