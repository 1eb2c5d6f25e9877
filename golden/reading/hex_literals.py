"""Read bytes as C and Python write them.

    declaration = [type] name [sizes] "=" literal
    literal     = array | string+ | ("bytes" | "bytearray") "(" literal ")"
    array       = "{" items "}" | "[" items "]"
    items       = number, ... | literal, ...

A number in a program is decimal unless it says otherwise. An array of literals is several messages. Refused are a type
that may be wider than a byte, a declared size that the items do not fill, and a string that could be text or digits.
"""

import ast
import re
import warnings

from ..errors import InputError, quoted
from .hex_message import Message

DECLARATION = re.compile(
    r"""(?P<type> (?: [A-Za-z_][\w:<>,]{0,40} (?:\[\])? [ \t*]+ ){0,6} )  # static const uint8_t
        (?P<name> [A-Za-z_]\w* )
        (?P<sizes> (?: \[\w*\] ){0,2} )                                   # [2][8]
        (?: [ ]PROGMEM )?                                                 # as on an Arduino
        \s* = \s* (?= [{\[] | b?["'] | bytes\( | bytearray\( )""",
    re.VERBOSE,
)
# The start of what can only be a program's literal. Plain brackets could also hold hexadecimal digits.
LITERAL_START = re.compile(
    r"""  b["'] | bytes\( | bytearray\( | ["']\\x
        | [{\[] \s* (?:
              [{\[] | b["'] | bytes | bytearray  # an array that holds another literal,
            | /\* | // | \# | $                  # or that goes on after a comment or on the next line
          )""",
    re.VERBOSE,
)
# The line with which `xxd -i` ends: unsigned int frame_len = 12;
LENGTH = re.compile(r"(?:[a-z_]+ ){0,3}\w+_(?:len|LEN|size|SIZE) = (\d{1,9});")

_BYTE_TYPE = re.compile(
    r"""  \b (?: char | u?int8(?:_t)? | _*u8 | u?byte | uchar | guint8 | let | var ) \b
        | ^ \s* (const)? \s* $  # no type at all, as in Python""",
    re.IGNORECASE | re.VERBOSE,
)
_BLANK = re.compile(r"(?:\s+|\\\n|/\*.*?\*/|(?://|#)[^\n]*)*+", re.DOTALL)  # spaces, continued lines and comments
_STRING = re.compile(r"""(?P<prefix>b?)(?P<quoted>"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')""")
_HEX_DIGITS = re.compile(r"(?:[0-9a-fA-F]{2}[ :-]?)++")  # 3132, or 31:32
_HEX_ESCAPES = re.compile(r"(?:\\x[0-9a-fA-F]{2})*+")  # \x31\x32
_NUMBER = re.compile(r"(?i)(0x[0-9a-f]{1,2}|0b[01]{1,8}|0|[1-9][0-9]{0,2})u?(?![\w.])")  # 0x31, 0b110001, 49 or 49u
_CALL = re.compile(r"(?:bytes|bytearray)\(")
_CLOSERS = {"{": "}", "[": "]"}
_DEEPEST = 4


class Literals:
    """A parser that starts anywhere in a text. It leaves `position` and `line` at the end of what it has read."""

    def __init__(self, text: str, position: int, line: int) -> None:
        self._text = text
        self.position = position
        self.line = line

    def declared(self, declaration: re.Match[str]) -> list[Message]:
        """Read the literal that follows a match of `DECLARATION`, and check it against the declared type and size."""
        if not _BYTE_TYPE.search(declaration["type"]):
            raise self._error(f"the items of {quoted(declaration['name'])} may be wider than bytes; give them as bytes")
        self._move_to(declaration.end())
        is_string = self._text[self.position] == '"'
        messages = self.literal(is_declared=True)
        sizes = re.findall(r"\[(\w*)\]", declaration["sizes"])
        if sizes and re.fullmatch("[0-9]{1,9}", sizes[-1]):
            # C would fill any spare room with zeros. A string may leave room for the one that ends it.
            allowed_spare = (0, 1) if is_string else (0,)
            for message in messages:
                size = len(message.digits) // 2
                if int(sizes[-1]) - size not in allowed_spare:
                    raise InputError(f"line {message.line}: the array has room for {sizes[-1]} bytes, and lists {size}")
        return messages

    def literal(self, depth: int = 0, *, is_declared: bool = False) -> list[Message]:
        """Read one literal, and return the messages in it."""
        if depth > _DEEPEST:
            raise self._error(f"the brackets are past the limit of {_DEEPEST} deep")
        if self._take(_CALL):
            self._take(_BLANK)
            messages = self.literal(depth + 1, is_declared=True)
            self._expect(")")
            return messages
        if _STRING.match(self._text, self.position):
            return [Message(self.line, self._strings(may_span_lines=is_declared).hex())]
        closing = _CLOSERS.get(self._text[self.position : self.position + 1])
        if not closing:
            raise self._unexpected("a byte from 0 to 255, such as 0x31")
        return self._array(closing, depth)

    def _array(self, closing: str, depth: int) -> list[Message]:
        line = self.line
        numbers = bytearray()
        inner: list[Message] = []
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
            if not self._text.startswith((closing, "0x"), self.position):  # a comma may be left out before 0x
                self._expect(",", f"a comma or {closing}")
                self._take(_BLANK)
        self.position += 1
        return inner or [Message(line, numbers.hex())]

    def _strings(self, *, may_span_lines: bool) -> bytes:
        """Read some strings that follow one another, which are one string in both languages."""
        data = bytearray()
        while string := self._take(_STRING):
            data += self._bytes_of(string)
            blank = _BLANK.match(self._text, self.position)
            assert blank
            is_next_line = "\n" in blank[0].replace("\\\n", "")
            if not _STRING.match(self._text, blank.end()) or (is_next_line and not may_span_lines):
                break
            self._move_to(blank.end())
        return bytes(data)

    def _bytes_of(self, string: re.Match[str]) -> bytes:
        inside = string["quoted"][1:-1]
        if _HEX_DIGITS.fullmatch(inside):
            raise self._error(f"{quoted(string[0], 30)} could be text or hexadecimal digits; give the digits alone")
        # C's \x takes any number of digits, so a string of C is safe to read only if it holds nothing but escapes.
        if not string["prefix"] and not _HEX_ESCAPES.fullmatch(inside):
            raise self._error(f"{quoted(string[0], 30)} is not bytes; write each as \\x31, or use Python's b'...'")
        try:
            with warnings.catch_warnings(action="error"):
                return bytes(ast.literal_eval("b" + string["quoted"]))
        except (SyntaxError, ValueError, Warning):
            raise self._error(f"{quoted(string[0], 30)} is not bytes as Python writes them") from None

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Match the pattern here, and move past it if it matches."""
        if match := pattern.match(self._text, self.position):
            self._move_to(match.end())
        return match

    def _move_to(self, position: int) -> None:
        self.line += self._text.count("\n", self.position, position)
        self.position = position

    def _expect(self, mark: str, what: str = "") -> None:
        self._take(_BLANK)
        if not self._text.startswith(mark, self.position):
            raise self._unexpected(what or mark)
        self.position += 1

    def _unexpected(self, expected: str) -> InputError:
        words = self._text[self.position : self.position + 30].replace(",", " ").split()
        return self._error(f"expected {expected}, and found {quoted(words[0]) if words else 'nothing'}")

    def _error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")
