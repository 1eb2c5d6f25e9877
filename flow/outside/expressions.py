"""The right side of a port map, which is a small part of Verilog's expressions, as a list of bits."""

import re
from collections.abc import Callable

from ...golden import InputError
from ...golden.errors import quoted, suggestion
from .module import MAX_PORT_BITS, Bit, Pin, Shape, inverted, joined
from .rtl import IDENTIFIER

_TOKEN = re.compile(rf"{IDENTIFIER}|[0-9]+'\w+|[0-9]\w*|[=!]=|&&|\|\||\S", re.ASCII)
_LEVELS = (("||",), ("&&",), ("|",), ("^",), ("&",))  # from the loosest binding
_MAX_DEPTH = 32
_MAX_WORK = 1 << 19

Lookup = Callable[[str], tuple[str, Shape]]  # from a name to its wire and shape


class _Unsized(list[Bit]):
    """A number with no width of its own, which takes that of the other operand."""


def number(text: str) -> tuple[int, int | None] | None:
    """The value and the width, if it has one, of 12, 0x0C, 0b1100 or 8'h0C."""
    found = re.fullmatch(r"(?:([0-9]{1,5})'([bodh])|0([xb]))?([0-9a-f]{1,4096})", text.lower().replace("_", ""))
    try:
        value = int(found[4], {"b": 2, "o": 8, "h": 16, "x": 16}.get(found[2] or found[3], 10)) if found else None
    except ValueError:
        return None
    if not found or value is None or (found[1] and (value >> int(found[1]) or not int(found[1]))):
        return None
    return value, int(found[1]) if found[1] else None


def constant(value: int, width: int) -> list[Bit]:
    return [bool(value >> place & 1) for place in range(width)]


class _Parser:
    def __init__(self, text: str, lookup: Lookup) -> None:
        self._text, self._lookup = text, lookup
        self._tokens: list[str] = ["", *_TOKEN.findall(text)[::-1]]
        self._depth = self._work = 0

    def _error(self, cause: str) -> InputError:
        return InputError(f"cannot read {quoted(self._text)}: {cause}.")

    def _take(self, *wanted: str) -> str:
        return self._tokens.pop() if self._tokens[-1] in wanted else ""

    def _expect(self, token: str) -> None:
        if not self._take(token):
            raise self._error(f"a {token} is missing")

    def _counted(self, bits: list[Bit], times: int = 1) -> list[Bit]:
        self._work += len(bits) * times
        if len(bits) * times > MAX_PORT_BITS or self._work > _MAX_WORK:
            raise self._error(f"it is past the limit of {MAX_PORT_BITS:,} bits")
        return bits * times if times != 1 else bits

    def whole(self) -> list[Bit]:
        bits = self._list()
        if self._tokens[-1]:
            raise self._error(
                f"{quoted(self._tokens[-1])} is not expected; the operators are ~ & | ^ == != and {{a,b}}"
            )
        return bits

    def _list(self) -> list[Bit]:
        bits = self._binary(0)
        while self._take(","):
            bits = self._counted([*self._binary(0), *bits])
        return bits

    def _columns(self, operands: list[list[Bit]]) -> list[tuple[Bit, ...]]:
        width = max(map(len, operands))
        if any(len(each) != width and not isinstance(each, _Unsized) for each in operands):
            raise self._error(f"its operands have {' and '.join(str(len(each)) for each in operands[:8])} bits")
        return list(zip(*(self._counted(each + [False] * (width - len(each))) for each in operands), strict=True))

    def _binary(self, level: int) -> list[Bit]:
        if level == len(_LEVELS):
            return self._comparison()
        operands, (operator,) = [self._binary(level + 1)], _LEVELS[level]
        while self._take(operator):
            operands.append(self._binary(level + 1))
        if len(operands) == 1:
            return operands[0]
        if len(operator) == 2:
            operands = [[joined("|", each)] for each in operands]
        return [joined(operator[0], column) for column in self._columns(operands)]

    def _comparison(self) -> list[Bit]:
        left = self._unary()
        if not (operator := self._take("==", "!=")):
            return left
        differs = joined("|", [joined("^", pair) for pair in self._columns([left, self._unary()])])
        return [differs if operator == "!=" else inverted(differs)]

    def _unary(self) -> list[Bit]:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise self._error(f"it is nested deeper than the limit of {_MAX_DEPTH}")
        if self._take("~", "!"):
            bits = [inverted(bit) for bit in self._unary()]
        elif operator := self._take("|", "&", "^"):
            bits = [joined(operator, self._unary())]
        else:
            bits = self._primary()
        self._depth -= 1
        return self._counted(bits)

    def _primary(self) -> list[Bit]:
        if self._take("("):
            bits = self._binary(0)
            self._expect(")")
        elif self._take("{"):
            times = self._index() if self._tokens[-2:-1] == ["{"] and self._tokens[-1].isdigit() else None
            if times is not None and not times:
                raise self._error("it repeats something 0 times")
            bits = list(self._list()) if times is None else self._repeated(times)
            self._expect("}")
        elif found := number(self._tokens[-1]):
            self._tokens.pop()
            value, width = found
            bits = constant(value, width) if width else _Unsized(constant(value, max(1, value.bit_length())))
        elif re.fullmatch(IDENTIFIER, self._tokens[-1]):
            bits = self._selection()
        else:
            raise self._error("write name, name[0], name[7:0], ~name, a|b, a&b or {a,b}")
        return bits

    def _repeated(self, times: int) -> list[Bit]:
        bits = self._unary()
        self._work *= times if any(not isinstance(bit, Pin | bool) for bit in bits) else 1  # gates are printed anew
        return self._counted(bits, times)

    def _index(self) -> int:
        if not re.fullmatch("[0-9]{1,9}", self._tokens[-1]):
            raise self._error("an index is a plain number")
        return int(self._tokens.pop())

    def _selection(self) -> list[Bit]:
        name = self._tokens.pop()
        while self._tokens[-1] == "." and len(self._tokens) > 2 and not self._has(name):  # a VHDL record's field
            name += self._tokens.pop() + self._tokens.pop()
        (wire, shape), low = self._lookup(name), 0
        while opening := self._take(".", "[", "("):
            if opening == ".":
                if (member := self._tokens[-1]) not in shape.fields:
                    raise self._error(f"{name} has no member {quoted(member)}{suggestion(member, shape.fields)}")
                offset, shape = shape.fields[self._tokens.pop()]
                low += offset
                continue
            left = self._index()
            right = self._index() if self._take(":", "downto", "to") else None
            self._expect("]" if opening == "[" else ")")
            indices, size = shape.indices, shape.width // len(shape.indices)
            if left not in indices or (right is not None and right not in indices):
                raise self._error(f"an index is outside {name}[{indices[-1]}:{indices[0]}]")
            if right is not None:
                chosen = Shape.ranged(0, indices.index(left), indices.index(right)).indices
                return [Pin(wire, low + at * size + place) for at in chosen for place in range(size)]
            low, shape = low + indices.index(left) * size, shape.element or Shape(1)
        return [Pin(wire, low + place) for place in range(shape.width)]

    def _has(self, name: str) -> bool:
        try:
            self._lookup(name)
        except InputError:
            return False
        return True


def parse(text: str, lookup: Lookup) -> list[Bit]:
    """The bits, lowest first. A range that is written against its port's direction reverses the bits."""
    return _Parser(text, lookup).whole()
