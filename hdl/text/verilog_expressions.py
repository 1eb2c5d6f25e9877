"""Spell names, numbers, attributes and expressions in Verilog-2005.

Operands are as wide as their result, so no rule of widths comes into play.
"""

import re

from . import keywords, vendors
from .layout import Group, Text, around, folded, infix, listed
from .netlist import Attributes
from .syntax import (
    Constant,
    Expression,
    Operation,
    Slice,
    Wire,
    Word,
    is_a,
)

_INFIX = {"and": "&", "or": "|", "xor": "^", "add": "+", "sub": "-", "mul": "*", "shl": "<<", "shr": ">>"}
_INFIX |= {"div": "/", "mod": "%"}
_INFIX |= {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_SIGNED = {"signed_mul": "*", "signed_div": "/", "signed_mod": "%", "signed_shr": ">>>"}
_PREFIX = {"not": "~", "any": "|", "all": "&", "parity": "^"}
_LOGICAL = {"not": "!", "and": "&&", "or": "||"}


def identifier(name: str) -> str:
    """A name such as `lane[0].count`, from a generate block, is escaped."""
    is_plain = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_$]*", name) and name not in keywords.VERILOG
    return name if is_plain else f"\\{name} "


def literal(value: int, width: int) -> str:
    return f"1'b{value}" if width == 1 else f"{width}'d{value}" if value < 10 else f"{width}'h{value:x}"


def bit_range(low: int, width: int, whole: int) -> str:
    return "" if width == whole else f"[{low}]" if width == 1 else f"[{low + width - 1}:{low}]"


def declared_range(wire: Wire) -> str:
    return f"[{wire.indices[-1]}:{wire.indices[0]}]" if wire.indices else bit_range(0, wire.width, 1)


def _slice(part: Slice) -> str:
    """A signed wire is always read through a part-select, which makes it unsigned."""
    wire, low, width = part
    if width == wire.width and not (wire.is_signed and declared_range(wire)):
        return identifier(wire.name)
    indices = (wire.indices or range(wire.width))[low : low + width]
    return identifier(wire.name) + (f"[{indices[-1]}:{indices[0]}]" if width > 1 else f"[{indices[0]}]")


def _operand(value: Expression, *, condition: bool = False) -> Text:
    text = expression_text(value, condition=condition)
    bare = not isinstance(value, Operation) or value.operator in ("concat", "repeat", "floating", *_SIGNED)
    inverted = isinstance(value, Operation) and value.operator == "not" and not _is_reduction(value.operands[0])
    return text if bare or inverted else around("(", text, ")")


def _is_reduction(value: Expression) -> bool:
    return isinstance(value, Operation) and value.operator in ("any", "all", "parity")


def expression_text(value: Expression, *, condition: bool = False) -> Text:
    if isinstance(value, Constant):
        return value.label or literal(value.value, value.width)
    if isinstance(value, Slice):
        return _slice(value)
    if isinstance(value, Word) and value.array.is_table:
        return around(f"{identifier(value.array.name)}(", expression_text(value.address), ")")
    if isinstance(value, Word):
        bits = bit_range(value.low, value.width, value.array.width)
        return around(f"{identifier(value.array.name)}[", expression_text(value.address), f"]{bits}")
    operator, operands, width = value
    if operator == "concat":
        return around("{", listed(map(expression_text, operands)), "}")
    if operator == "floating":
        return f"{width}'bz"
    if operator in _SIGNED:  # $unsigned keeps the expression round it from making its operands unsigned
        first, second = (around("$signed(", expression_text(operand), ")") for operand in operands)
        second = _operand(operands[1]) if operator == "signed_shr" else second
        return around("$unsigned(", infix(_SIGNED[operator], [first, second]), ")")
    if operator == "repeat":
        return around(f"{{{width // operands[0].width}{{", expression_text(operands[0]), "}}")
    if operator == "mux":
        ways = []
        while isinstance(value, Operation) and value.operator == "mux":
            select, taken, value = value.operands
            ways.append(infix("?", [_operand(select, condition=True), _operand(taken)]))
        return Group((ways[0], *(around(": ", way) for way in (*ways[1:], _operand(value)))), stacked=True)
    if operator == "not" and _is_reduction(operands[0]):
        return around("~", expression_text(operands[0]))
    condition &= operator in _LOGICAL
    symbol = (_LOGICAL if condition else _PREFIX | _INFIX)[operator]
    texts = [_operand(operand, condition=condition) for operand in operands]
    if operator in _PREFIX:
        return around(f"{symbol}(", texts[0], ")") if is_a("not", operands[0]) else around(symbol, texts[0])
    if operator in ("eq", "ne") and is_a("concat", operands[0]) and isinstance(pattern := operands[1], Constant):
        texts[1] = f"{pattern.width}'b{pattern.value:0{pattern.width}b}"
    return infix(symbol, texts)


def string(text: str) -> str:
    """Return a text as a Verilog string. A star is escaped too, since `*)` would end an attribute for some tools."""
    escaped = (chr(byte) if 32 <= byte < 127 and byte not in b'"\\*' else f"\\{byte:03o}" for byte in text.encode())
    return f'"{"".join(escaped)}"'


def attribute_lines(attributes: Attributes, indent: int = 2) -> list[str]:
    """The lines that stand above a declaration."""
    pairs = [
        f"{identifier(name)} = {string(value) if isinstance(value, str) else int(value)}"
        for name, value in vendors.for_verilog(attributes).items()
    ]
    return folded(around("(* ", listed(pairs), " *)"), indent, hanging=3) if pairs else []
