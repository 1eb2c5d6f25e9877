"""Bytes as C and Python write them.

    literal = array | string+ | ("bytes" | "bytearray") "(" literal ")"
    array   = "{" items "}" | "[" items "]"
    items   = number, ... | literal, ...

A number in a program is decimal unless it says otherwise. An array of literals is several messages.
"""

import ast
import re
import warnings

from ..errors import InputError, quoted
from .hex_message import Message

DECLARATION = re.compile(
    r"(?P<type>(?:[A-Za-z_][\w:<>,]{0,40}(?:\[\])?[ \t*]+){0,6})(?P<name>[A-Za-z_]\w*)(?P<sizes>(?:\[\w*\]){0,2})"
    r"(?: PROGMEM)?\s*=\s*(?=[{\[]|b?[\"']|bytes\(|bytearray\()"
)
LENGTH = re.compile(r"(?:[a-z_]+ ){0,3}\w+_(?:len|LEN|size|SIZE) = (\d{1,9});")  # `xxd -i` ends with one
_BYTE_TYPE = re.compile(r"(?i)\b(?:char|u?int8(?:_t)?|_*u8|u?byte|uchar|guint8|let|var)\b|^\s*(const)?\s*$")
_BLANK = re.compile(r"(?:\s+|\\\n|/\*.*?\*/|(?://|#)[^\n]*)*+", re.S)
_STRING = re.compile(r"""(b?)("(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')""")
_NUMBER = re.compile(r"(?i)(0x[0-9a-f]{1,2}|0b[01]{1,8}|0|[1-9][0-9]{0,2})u?(?![\w.])")
_CALL = re.compile(r"(?:bytes|bytearray)\(")
_DEEPEST = 4


class Literals:
    """Reads literals from anywhere in one text. `position` and `line` are left at the end of each."""

    def __init__(self, text: str, position: int, line: int) -> None:
        self._text, self.position, self.line = text, position, line

    def declared(self, declaration: re.Match[str]) -> list[Message]:
        if not _BYTE_TYPE.search(declaration["type"]):
            raise self._error(f"the items of {quoted(declaration['name'])} may be wider than bytes; give them as bytes")
        self._move_to(declaration.end())
        is_string = self._text[self.position] == '"'
        messages = self.literal(is_declared=True)
        sizes = re.findall(r"\[(\w*)\]", declaration["sizes"])
        if sizes and re.fullmatch("[0-9]{1,9}", sizes[-1]):  # C would fill the rest with zeros
            for message in messages:
                if int(sizes[-1]) - len(message.digits) // 2 not in ((0, 1) if is_string else (0,)):
                    size = len(message.digits) // 2
                    raise InputError(f"line {message.line}: the array has room for {sizes[-1]} bytes, and lists {size}")
        return messages

    def literal(self, depth: int = 0, *, is_declared: bool = False) -> list[Message]:
        if depth > _DEEPEST:
            raise self._error(f"the brackets are past the limit of {_DEEPEST} deep")
        if self._take(_CALL):
            self._take(_BLANK)
            messages = self.literal(depth + 1, is_declared=True)
            self._expect(")")
            return messages
        if _STRING.match(self._text, self.position):
            return [Message(self.line, self._strings(may_span_lines=is_declared).hex())]
        closing = {"{": "}", "[": "]"}.get(self._text[self.position : self.position + 1])
        if not closing:
            raise self._stray("a byte from 0 to 255, such as 0x31")
        return self._array(closing, depth)

    def _array(self, closing: str, depth: int) -> list[Message]:
        line, numbers, inner = self.line, bytearray(), list[Message]()
        self.position += 1
        self._take(_BLANK)
        while not self._text.startswith(closing, self.position):
            number = _NUMBER.match(self._text, self.position)
            if number and int(number[1], 0) < 256:
                numbers.append(int(number[1], 0))
                self.position = number.end()
            else:
                inner += self.literal(depth + 1)
            if numbers and inner:
                raise self._error("the array holds both bytes and other arrays")
            self._take(_BLANK)
            if not self._text.startswith((closing, "0x"), self.position):  # people leave out commas between those
                self._expect(",", f"a comma or {closing}")
                self._take(_BLANK)
        self.position += 1
        return inner or [Message(line, numbers.hex())]

    def _strings(self, *, may_span_lines: bool) -> bytes:
        """Strings that touch are one string, in both languages."""
        data = bytearray()
        while found := self._take(_STRING):
            data += self._bytes_of(found)
            blank = _BLANK.match(self._text, self.position)
            assert blank
            is_next_line = "\n" in blank[0].replace("\\\n", "")
            if not _STRING.match(self._text, blank.end()) or (is_next_line and not may_span_lines):
                break
            self._move_to(blank.end())
        return bytes(data)

    def _bytes_of(self, string: re.Match[str]) -> bytes:
        inside = string[2][1:-1]
        if re.fullmatch(r"(?:[0-9a-fA-F]{2}[ :-]?)++", inside):
            raise self._error(f"{quoted(string[0], 30)} could be text or hexadecimal digits; give the digits alone")
        if not string[1] and not re.fullmatch(r"(?:\\x[0-9a-fA-F]{2})*+", inside):  # C's \x takes any number of digits
            raise self._error(f"{quoted(string[0], 30)} is not bytes; write each as \\x31, or use Python's b'...'")
        try:
            with warnings.catch_warnings(action="error"):
                return bytes(ast.literal_eval("b" + string[2]))
        except (SyntaxError, ValueError, Warning):
            raise self._error(f"{quoted(string[0], 30)} is not bytes as Python writes them") from None

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self.position):
            self._move_to(found.end())
        return found

    def _move_to(self, position: int) -> None:
        self.line += self._text.count("\n", self.position, position)
        self.position = position

    def _expect(self, mark: str, what: str = "") -> None:
        self._take(_BLANK)
        if not self._text.startswith(mark, self.position):
            raise self._stray(what or mark)
        self.position += 1

    def _stray(self, expected: str) -> InputError:
        words = self._text[self.position : self.position + 30].replace(",", " ").split()
        return self._error(f"expected {expected}, and found {quoted(words[0]) if words else 'nothing'}")

    def _error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")
