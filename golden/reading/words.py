"""Words as people type them, and results in the same notation."""

import re
import unicodedata
from dataclasses import dataclass

from .. import gf2
from ..crcs.crc import Crc
from ..errors import InputError, quoted
from ..gf2 import Bits

_INTEGER = re.compile(r"(?:0(?P<c>[xb])|(?P<size>[0-9]{0,9})'(?P<verilog>[hbd]))(?P<digits>[0-9a-f]+)")
_BASES = {"x": 16, "h": 16, "b": 2, "d": 10}


@dataclass(frozen=True)
class Word:
    """Some bits, and how they were written."""

    bits: Bits
    prefix: str = ""  # empty for a bit string, else 0x, 0b, 'h, 'b or 'd
    high_first: bool = False  # in a CRC's integer, index 0 is the most significant bit

    def format(self, bits: Bits) -> str:
        """Other bits in this word's notation."""
        if not self.prefix or not len(bits):
            return gf2.to_text(bits)
        value = gf2.to_int(bits[::-1] if self.high_first else bits)
        digits = {16: f"0{-(-len(bits) // 4)}X", 2: f"0{len(bits)}b", 10: "d"}[_BASES[self.prefix[1]]]
        return f"{len(bits) if self.prefix[0] == chr(39) else ''}{self.prefix}{value:{digits}}"


def parse_word(text: str, length: int | None, what: str = "the word") -> Word:
    """Read `1011`, `1 0 1 1` or `[1,0,1,1]` (index 0 first), or `0xD`, `0b1101` or `4'hD` (an integer)."""
    plain = re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", text)).lower().replace("\u2019", "'")
    if integer := _INTEGER.fullmatch(plain):
        return _from_integer(integer, length, what)
    listed = re.sub(r"\.0*(?![0-9])", "", text.lower()).replace("array", "").replace("np", "")
    digits = re.sub(r"""[\s_,;|\[\](){}"']""", "", unicodedata.normalize("NFKC", listed))
    if not re.fullmatch("[01]+", digits):
        raise InputError(f"cannot read {what} {quoted(text)}; write bits (1011), hexadecimal (0xD) or 4'hD")
    return Word(gf2.as_bits(digits, what, length))


def _from_integer(found: re.Match[str], length: int | None, what: str) -> Word:
    letter = found["c"] or found["verilog"]
    try:
        value = int(found["digits"], _BASES[letter])
    except ValueError:
        raise InputError(f"{what} {quoted(found[0])} is not a number in base {_BASES[letter]}") from None
    written = int(found["size"]) if found["size"] else len(found["digits"]) * (1 if letter == "b" else 4)
    if length is None:
        length = written
        if not 0 < length <= 1 << 20:
            raise InputError(f"{what} has {length} bits; the limit is 1 to {1 << 20}")
    if found["size"] and written != length:
        raise InputError(f"{what} has {written} bits; {length} were expected")
    if value >> length:
        raise InputError(f"{what} has {value.bit_length()} bits; {length} were expected")
    return Word(gf2.from_int(value, length), ("0" if found["c"] else "'") + letter)


def parse_crc_word(text: str, crc: Crc, what: str = "the word") -> Word:
    """Bits in the order of sending. An integer is as long as it is written, and starts with its top bit."""
    word = parse_word(text, None, what)
    if word.prefix and crc.refin:
        raise InputError(
            f"{crc.name} sends each byte low bit first, so a number is ambiguous here;"
            " give a bit string in the order of sending, or use `eccforge crc --hex`"
        )
    return Word(word.bits[::-1], word.prefix, high_first=True) if word.prefix else word
