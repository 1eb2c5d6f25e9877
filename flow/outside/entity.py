"""The declaration of a VHDL entity, as text: its context, generics and ports."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ...golden import InputError
from ...golden.errors import quoted, suggestion
from .literals import BITS_PER_DIGIT, Number, parse_number
from .sources import Sources

# A character or a string is matched first, as group 1, since it may hold what looks like a comment or a bracket.
_COMMENT = re.compile(r"""('.'|"[^"\n]*")|--[^\n]*|/\*.*?(?:\*/|\Z)""", re.DOTALL)
_PIECE = re.compile(r"""'.'|"[^"\n]*"|[();]|[^'"();]+|.""", re.DOTALL)
_DECLARATION = re.compile(
    r"\s*(?:(?:constant|signal)\s)?(?P<names>[\w\s,]+):"
    r"\s*(?:(?P<mode>in|out|inout|buffer|linkage)\s)?(?P<type>.*?)(?::=(?P<default>.*))?",
    re.DOTALL | re.IGNORECASE,
)
_CLAUSE = re.compile(r"\s*((?:library|use|context)\s+[\w\s.,]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Declaration:
    """A generic or a port."""

    name: str
    mode: str
    type: str
    value: str  # the default, or the one that was given; empty if there is none
    given: bool = False  # whether the user set its value


@dataclass(frozen=True)
class Entity:
    name: str
    context: list[str]  # the library and use clauses before it
    generics: list[Declaration]
    ports: list[Declaration]


def _declarations(text: str, keyword: str) -> tuple[list[Declaration], str]:
    """Return the list in brackets after the keyword, if the text starts with that, and the text that follows."""
    opening = re.match(rf"[\s;]*{keyword}\s*\(", text, re.IGNORECASE)
    if not opening:
        return [], text
    depth = 1
    items = [""]
    rest = ""
    for piece in _PIECE.finditer(text, opening.end()):
        if piece[0] == "(":
            depth += 1
        elif piece[0] == ")":
            depth -= 1
        if depth == 0:
            rest = text[piece.end() :]
            break
        if piece[0] == ";" and depth == 1:
            items.append("")
        else:
            items[-1] += piece[0]
    return [declaration for item in items for declaration in _declared(item)], rest


def _declared(item: str) -> Iterator[Declaration]:
    """Yield a declaration for each name in an item such as `a, b: in bit := '0'`."""
    match = _DECLARATION.fullmatch(item)
    if not match:
        return
    mode = (match["mode"] or "in").lower()
    default = (match["default"] or "").strip()
    for name in match["names"].split(","):
        yield Declaration(name.strip(), mode, match["type"].strip(), default)


def _literal(generic: Declaration, value: int | str) -> str:
    """Return a value as VHDL, written as the generic's type needs it. What is VHDL already stays."""
    text = value.strip() if isinstance(value, str) else str(int(value))
    type_name = generic.type.lower()
    if type_name.startswith("string"):
        return text if '"' in text else f'"{text}"'
    number = parse_number(re.sub(r"(?i)^x(?=[0-9a-f]+$)", "0x", text))  # a shell takes the quotes off x"1F"
    if not number:
        return text
    if type_name == "boolean" and number.value < 2:
        return str(bool(number.value))
    if type_name in ("std_logic", "std_ulogic", "bit") and number.value < 2:
        return f"'{number.value}'"
    if not re.match(r"\w*(vector|signed)\b", type_name):
        return str(number.value)
    if isinstance(value, str) and re.fullmatch("[01]{2,}", text):  # and off "0101"
        return f'"{text}"'
    return _vector_literal(generic, number, text)


def _vector_literal(generic: Declaration, number: Number, text: str) -> str:
    if "(" in generic.type:
        # Its range may depend on other generics, so a function of the wrapper's pads the bits to that.
        return f'eccforge_bits("{number.value:b}", width_of_{generic.name}\'length)'
    prefix_and_digits = text.lower().replace("_", "").removeprefix("0")
    prefix, digits = prefix_and_digits[:1], prefix_and_digits[1:]
    width = number.width or BITS_PER_DIGIT.get(prefix, 0) * len(digits)
    if not width and number.value:
        raise InputError(f"{generic.name} takes its width from its value, so write it as in 0x1021 or 5'h05")
    return f'"{number.value:0{width}b}"'


def _with_values(top: str, generics: list[Declaration], values: Mapping[str, int | str]) -> list[Declaration]:
    """Return the generics with the user's values. Each must then have one."""
    by_name = {generic.name.lower(): generic for generic in generics}
    for name, value in values.items():
        if name.lower() not in by_name:
            names = [generic.name for generic in generics]
            hint = suggestion(name, names) or f" It has {', '.join(names) or 'none'}."
            raise InputError(f"{top} has no generic {quoted(name)}.{hint}")
        generic = by_name[name.lower()]
        by_name[name.lower()] = replace(generic, value=_literal(generic, value), given=True)
    if missing := [f"{generic.name}=VALUE" for generic in by_name.values() if not generic.value]:
        raise InputError(f"{top} has generics with no default; add --param {' '.join(missing)}")
    return list(by_name.values())


def _context_clauses(text_before: str) -> list[str]:
    """Return the library and use clauses with which a text ends."""
    clauses: list[str] = []
    for statement in reversed(text_before.split(";")[:-1]):
        clause = _CLAUSE.fullmatch(statement)
        if not clause:
            break
        clauses.insert(0, f"{clause[1]};")
    return clauses


def read_entity(sources: Sources, top: str) -> Entity:
    """Find an entity in the sources, and give its generics the sources' parameters."""
    names = []
    for file in sources.files:
        text = _COMMENT.sub(lambda match: match[1] or " ", file.read_text("utf-8"))
        for heading in re.finditer(r"\bentity\s+(\w+)\s+is\b", text, re.IGNORECASE):
            name = heading[1]
            names.append(name)
            if name.lower() == top.lower():
                context = _context_clauses(text[: heading.start()])
                generics, rest = _declarations(text[heading.end() :], "generic")
                ports, _ = _declarations(rest, "port")
                return Entity(name, context, _with_values(top, generics, sources.parameters), ports)
    hint = suggestion(top, names) or f" They have {', '.join(names[:20]) or 'none'}."
    raise InputError(f"the files have no entity {top}.{hint}")
