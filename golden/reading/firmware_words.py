"""Read the words, and their addresses, in text for `$readmemh` and `$readmemb`.

    text = (word | "@" address | comment)*

A word is hexadecimal or binary, and an address is hexadecimal and counts words. Refused are any other token, a comment
that is never closed, a word that is too wide, and words that could be in either radix.

bincopy's reader is not used: it drops words that no @address precedes, and knows neither their width nor byte order.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ..errors import InputError, note, quoted
from .firmware_records import DataRecord, Piece
from .text import line_at

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TI_TXT_END = re.compile(r"\n[qQ]\s*\Z")  # TI-TXT is the same format, but for a last line that has a q
_OBJCOPY_START = re.compile(r"\s*@[0-9a-fA-F]{8}")  # objcopy starts with an address of eight digits or more


def _valid_text(digits: str) -> re.Pattern[str]:
    """Return the pattern that matches as much of a text as is valid, where words have these digits."""
    return re.compile(
        rf"""(?:
            \s++
          | (?: @ [0-9a-fA-F] [0-9a-fA-F_]{{0,31}}+  # an address
              | [{digits}] [{digits}_]*+             # a word
            ) (?!\S)
        )*+""",
        re.VERBOSE,
    )


_VALID_TEXT = {16: _valid_text("0-9a-fA-F"), 2: _valid_text("01")}


def without_comments(text: str) -> str:
    """Return the text with a space for each comment. Its lines keep their numbers."""
    return _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)


def _is_left_open(comment: str) -> bool:
    return comment.startswith("/*") and not comment[2:].endswith("*/")


@dataclass(frozen=True)
class WordFile:
    """The words of a file as they are written, in runs that each have the address of their first word."""

    runs: list[tuple[int, list[str]]]
    radix: int
    is_objcopy: bool = False  # whether it starts as objcopy's files do

    @classmethod
    def of_records(cls, records: list[DataRecord], width: int) -> "WordFile":
        """Return the words of an Intel HEX file whose addresses count words. Each word has its top byte first."""
        size = -(-width // 8)
        runs = []
        for record in records:
            for address, data in record.pieces(size):
                if len(data) % size:
                    raise InputError(
                        f"the record at {address:#x} has {len(data)} bytes, which are not {width}-bit words"
                    )
                if data:
                    runs.append((address, data.hex(" ", size).split()))
        return cls(runs, 16)

    @classmethod
    def parse(cls, text: str, radix: int) -> "WordFile":
        if "/*" in text and any(map(_is_left_open, _COMMENT.findall(text))):
            raise InputError("a /* comment is never closed; the file may be cut short")
        text = _TI_TXT_END.sub("", without_comments(text))
        valid = _VALID_TEXT[radix].match(text)
        if valid and valid.end() < len(text):
            stray = text[valid.end() : valid.end() + 40].split()[0]
            kind = "hexadecimal" if radix == 16 else "binary"
            raise InputError(
                f"line {line_at(text, valid.end())}: {quoted(stray, 30)} is neither a {kind} word nor an @address;"
                " mend it, or give the format as binary to encode the text as it is"
            )
        runs = []
        for run in ("0 " + text.replace("_", "")).split("@"):  # words before any address start at 0
            fields = run.split()
            if len(fields) > 1:
                runs.append((int(fields[0], 16), fields[1:]))
        is_objcopy = radix == 16 and bool(_OBJCOPY_START.match(text))
        return cls(runs, radix, is_objcopy)

    def width(self, k: int) -> int:
        """Return how many bits each word has: `k`, as `$readmemh` would have it, unless all have another size."""
        digits = max((len(word) for _, words in self.runs for word in words), default=0)
        digit_bits = 4 if self.radix == 16 else 1
        if not digits or digits == -(-k // digit_bits):
            return k
        could_be_binary = self.radix == 16 and (digits == k or digits >= 32)
        if could_be_binary and self._has_only("01") and not self._has_only("0"):
            raise InputError("the words may be binary or hexadecimal; give the format as readmemb or readmemh:BITS")

        written = digits * digit_bits
        # The last word of a run is left out, because objcopy cuts it short.
        are_padded = all(len(word) == digits for _, words in self.runs for word in words[:-1])
        is_usual_size = written >= 8 and written.bit_count() == 1
        is_k_rounded_up = k % 8 and written // 2 < k < written
        width = written if are_padded and is_usual_size and not is_k_rounded_up else k

        if width == k:
            is_surprising = written <= k // 2
        else:
            has_more_than_one_word = any(address or len(words) > 1 for address, words in self.runs)
            is_byte_dump = width == 8 and k % 8 == 0 and has_more_than_one_word
            is_surprising = not is_byte_dump
        if is_surprising:
            name = "readmemh" if self.radix == 16 else "readmemb"
            note(f"the words of the ${name} text are taken as {width} bits each; the format {name}:BITS says otherwise")
        return width

    def pieces(self, width: int, byte_order: Literal["little", "big"], pad: int) -> Iterator[Piece]:
        """Yield a piece for each run. In a piece each word takes whole bytes, and the address counts bytes."""
        size = -(-width // 8)
        is_cut = self._cuts_last_words(width)
        # A short word is the same as a number or as a word's first bytes, if it is little-endian and padded with zeros.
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
        """Return whether every word is written in full but the last of some runs, where a section's bytes ran out."""
        if self.radix != 16 or width % 8 or not self.runs:
            return False
        full = width // 4  # digits
        inner_lengths = {len(word) for _, words in self.runs for word in words[:-1]}
        last_lengths = {len(words[-1]) for _, words in self.runs}
        are_bytes = all(length % 2 == 0 for length in last_lengths)
        longest_is_full = max(inner_lengths | last_lengths) == full
        return inner_lengths <= {full} and are_bytes and longest_is_full and min(last_lengths) < full

    def _has_only(self, digits: str) -> bool:
        return not any(word.strip(digits) for _, words in self.runs for word in words)
