"""The words, and their addresses, in text for `$readmemh` and `$readmemb`.

bincopy's reader is not used: it drops words that no @address precedes, and knows neither their width nor byte order.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ..errors import InputError, note, quoted
from .firmware_records import DataRecord, Piece
from .text import line_at

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.S)


def without_comments(text: str) -> str:
    return _COMMENT.sub(lambda found: " " + "\n" * found[0].count("\n"), text)


@dataclass(frozen=True)
class WordFile:
    """Runs of words, each with the address of its first."""

    runs: list[tuple[int, list[str]]]
    radix: int
    is_objcopy: bool = False  # whether it starts as objcopy's do, with an address of eight digits or more

    @classmethod
    def of_records(cls, records: list[DataRecord], width: int) -> "WordFile":
        """Intel HEX whose addresses count words. Each word has its top byte first."""
        size, runs = -(-width // 8), []
        for address, data in (piece for record in records for piece in record.pieces(size) if piece[1]):
            if len(data) % size:
                raise InputError(f"the record at {address:#x} has {len(data)} bytes, which are not {width}-bit words")
            runs.append((address, data.hex(" ", size).split()))
        return cls(runs, 16)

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
        is_objcopy = radix == 16 and bool(re.match(r"\s*@[0-9a-fA-F]{8}", text))
        return cls([(int(run[0], 16), run[1:]) for run in runs if run[1:]], radix, is_objcopy)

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

    def pieces(self, width: int, byte_order: Literal["little", "big"], pad: int) -> Iterator[Piece]:
        """Each word takes whole bytes, and addresses count bytes."""
        size, is_cut = -(-width // 8), self._cuts_last_words(width)
        # As a number or as the first bytes of a word, it is the same if it is little-endian and padded with zeros.
        if is_cut and (byte_order == "big" or (pad and self.is_objcopy)):
            short = next(words[-1] for _, words in self.runs if len(words[-1]) < 2 * size)
            meaning = "its word's first bytes, as objcopy means" if self.is_objcopy else "a number, as $readmemh does"
            note(f"the short last word {short} is taken as {meaning}; write all its digits if it is not")
        for address, words in self.runs:
            values = [int(word, self.radix) for word in words]
            if max(values) >> width:
                wide = next(word for word, value in zip(words, values, strict=True) if value >> width)
                raise InputError(
                    f"the word {quoted(wide, 30)} has more than {width} bits;"
                    " if the file is not encoded already, give its words' width in the format, as in readmemh:32"
                )
            last_size = len(words[-1]) // 2 if is_cut and self.is_objcopy else size
            data = b"".join(value.to_bytes(size, byte_order) for value in values[:-1])
            yield address * size, data + values[-1].to_bytes(last_size, byte_order)

    def _cuts_last_words(self, width: int) -> bool:
        """Whether every word is written in full but for the last of some runs, where a section's bytes ran out."""
        if self.radix != 16 or width % 8:
            return False
        inner = {len(word) for _, words in self.runs for word in words[:-1]}
        last = {len(words[-1]) for _, words in self.runs}
        are_bytes = all(digits % 2 == 0 for digits in last)
        return inner <= {width // 4} and are_bytes and min(last, default=0) < width // 4 == max(inner | last, default=0)

    def _only(self, digits: str) -> bool:
        return not any(word.strip(digits) for _, words in self.runs for word in words)
