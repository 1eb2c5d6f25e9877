"""Read words as people type them, and write results in the same notation.

    word    = bits | integer
    bits    = 1011, 1 0 1 1 or [1, 0, 1, 1], with index 0 first
    integer = 0xD, 0b1101 or Verilog's 4'hD, whose least significant bit is index 0

Refused are a word of the wrong length, and an integer for a CRC that sends each byte low bit first.
"""

import re
import unicodedata
from dataclasses import dataclass

from .. import gf2
from ..crcs.crc import Crc
from ..errors import InputError, quoted
from ..gf2 import Bits

_INTEGER = re.compile(
    r"""(?: 0 (?P<c_radix>[xb])                                  # 0x, as in C
          | (?P<size>[0-9]{0,9}) ' (?P<verilog_radix>[hbd])      # 4'h, as in Verilog
        )
        (?P<digits>[0-9a-f]+)""",
    re.VERBOSE,
)
_ZERO_FRACTION = re.compile(r"\.0*(?![0-9])")  # the end of 1. or 1.0, as numpy prints a float
_LIST_PUNCTUATION = re.compile(r"""[\s_,;|\[\](){}"']""")
_BASES = {"x": 16, "h": 16, "b": 2, "d": 10}


@dataclass(frozen=True)
class Word:
    """Some bits, and how they were written."""

    bits: Bits
    prefix: str = ""  # empty for a bit string, else 0x, 0b, 'h, 'b or 'd
    high_first: bool = False  # in a CRC's integer, index 0 is the most significant bit

    def format(self, bits: Bits) -> str:
        """Return other bits as text in this word's notation."""
        if not self.prefix or not len(bits):
            return gf2.to_text(bits)
        value = gf2.to_int(bits[::-1] if self.high_first else bits)
        formats = {16: f"0{-(-len(bits) // 4)}X", 2: f"0{len(bits)}b", 10: "d"}
        digits = format(value, formats[_BASES[self.prefix[1]]])
        size = len(bits) if self.prefix.startswith("'") else ""
        return f"{size}{self.prefix}{digits}"


def parse_word(text: str, length: int | None, what: str = "the word") -> Word:
    """Read a word of `length` bits, or of as many as are written if that is None. Errors call it `what`."""
    plain = re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", text)).lower().replace("\u2019", "'")
    if integer := _INTEGER.fullmatch(plain):
        return _from_integer(integer, length, what)
    listed = _ZERO_FRACTION.sub("", text.lower()).replace("array", "").replace("np", "")
    digits = _LIST_PUNCTUATION.sub("", unicodedata.normalize("NFKC", listed))
    if not re.fullmatch("[01]+", digits):
        raise InputError(f"cannot read {what} {quoted(text)}; write bits (1011), hexadecimal (0xD) or 4'hD")
    return Word(gf2.as_bits(digits, what, length))


def _from_integer(integer: re.Match[str], length: int | None, what: str) -> Word:
    letter = integer["c_radix"] or integer["verilog_radix"]
    try:
        value = int(integer["digits"], _BASES[letter])
    except ValueError:
        raise InputError(f"{what} {quoted(integer[0])} is not a number in base {_BASES[letter]}") from None
    digit_bits = 1 if letter == "b" else 4
    written = int(integer["size"]) if integer["size"] else digit_bits * len(integer["digits"])
    if length is None:
        length = written
        if not 0 < length <= 1 << 20:
            raise InputError(f"{what} has {length} bits; the limit is 1 to {1 << 20}")
    if integer["size"] and written != length:
        raise InputError(f"{what} has {written} bits; {length} were expected")
    if value >> length:
        raise InputError(f"{what} has {value.bit_length()} bits; {length} were expected")
    prefix = f"0{letter}" if integer["c_radix"] else f"'{letter}"
    return Word(gf2.from_int(value, length), prefix)


def parse_crc_word(text: str, crc: Crc, what: str = "the word") -> Word:
    """Read a word for a CRC, in the order of sending. An integer is as long as it is written, top bit first."""
    word = parse_word(text, None, what)
    if word.prefix and crc.refin:
        raise InputError(
            f"{crc.name} sends each byte low bit first, so a number is ambiguous here;"
            " give a bit string in the order of sending, or use `eccforge crc --hex`"
        )
    return Word(word.bits[::-1], word.prefix, high_first=True) if word.prefix else word
