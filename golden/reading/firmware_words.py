"""The words, and their addresses, in text for `$readmemh` and `$readmemb`.

bincopy's reader is not used: it drops words that no @address precedes, and knows neither their width nor byte order.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ..errors import InputError, note, quoted
from .firmware_records import Piece
from .text import line_at

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.S)


def without_comments(text: str) -> str:
    return _COMMENT.sub(lambda found: " " + "\n" * found[0].count("\n"), text)


@dataclass(frozen=True)
class WordFile:
    """Runs of words, each with the address of its first."""

    runs: list[tuple[int, list[str]]]
    radix: int

    @classmethod
    def parse(cls, text: str, radix: int) -> "WordFile":
        if "/*" in text and any(found[0][1] == "*" and found[0][2:][-2:] != "*/" for found in _COMMENT.finditer(text)):
            raise InputError("a /* comment is never closed; the file may be cut short")
        text = re.sub(r"\n[qQ]\s*\Z", "", without_comments(text))  # TI-TXT is the same, but for its last line
        digits = "0-9a-fA-F" if radix == 16 else "01"
        good = re.match(rf"(?:\s++|(?:@[0-9a-fA-F][0-9a-fA-F_]{{0,31}}+|[{digits}][{digits}_]*+)(?!\S))*+", text)
        if good and good.end() < len(text):
            stray = quoted(text[good.end() : good.end() + 40].split()[0], 30)
            kind = "hexadecimal" if radix == 16 else "binary"
            raise InputError(
                f"line {line_at(text, good.end())}: {stray} is neither a {kind} word nor an @address;"
                " mend it, or give the format as binary to encode the text as it is"
            )
        runs = [run.split() for run in ("0 " + text.replace("_", "")).split("@")]
        return cls([(int(run[0], 16), run[1:]) for run in runs if run[1:]], radix)

    def width(self, k: int) -> int:
        """How many bits each word has: `k`, as `$readmemh` would have it, unless all are written to another size."""
        lengths = [len(word) for _, words in self.runs for word in words]
        digits, digit_bits = max(lengths, default=0), self.radix.bit_length() - 1
        written = digits * digit_bits
        if not digits or digits == -(-k // digit_bits):
            return k
        if self.radix == 16 and (digits == k or digits >= 32) and self._only("01") and not self._only("0"):
            raise InputError("the words may be binary or hexadecimal; give the format as readmemb or readmemh:BITS")
        # objcopy cuts the last word of a run short.
        padded = all(len(word) == digits for _, words in self.runs for word in words[:-1])
        is_size = padded and written >= 8 and written.bit_count() == 1
        rounded_up = k % 8 and written // 2 < k < written
        width = written if is_size and not rounded_up else k
        is_dump = width == 8 and any(address or len(words) > 1 for address, words in self.runs) and k % 8 == 0
        if (width != k and not is_dump) or (width == k and written <= k // 2):
            name = "readmemh" if self.radix == 16 else "readmemb"
            note(f"the words of the ${name} text are taken as {width} bits each; the format {name}:BITS says otherwise")
        return width

    def pieces(self, width: int, byte_order: Literal["little", "big"]) -> Iterator[Piece]:
        """Each word takes whole bytes, and addresses count bytes."""
        size = -(-width // 8)
        for address, words in self.runs:
            values = [int(word, self.radix) for word in words]
            if max(values) >> width:
                wide = next(word for word, value in zip(words, values, strict=True) if value >> width)
                raise InputError(
                    f"the word {quoted(wide, 30)} has more than {width} bits;"
                    " if the file is not encoded already, give its words' width in the format, as in readmemh:32"
                )
            yield address * size, b"".join(value.to_bytes(size, byte_order) for value in values)

    def _only(self, digits: str) -> bool:
        return not any(word.strip(digits) for _, words in self.runs for word in words)
