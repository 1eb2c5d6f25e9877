"""The bytes, and their addresses, in Intel HEX, S-record and ELF files.

bincopy checks each record. The files are walked here, because it would pass one that is cut short.
"""

import io
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError, note, quoted

Piece = tuple[int, bytes]  # an address, and what is stored from there
_ALLOCATED = 2  # the flag of an ELF section that takes up memory


def _records(
    text: str, kind: str, unpack: Callable[[str], tuple[int | str, int, int, bytearray]]
) -> Iterator[tuple[int, int, int, bytes]]:
    """The line, type, address and data of each record."""
    import bincopy

    for line, typed in enumerate(io.StringIO(text), 1):
        record = typed.strip()
        if not record or record.startswith(("#", ";", "//")):
            continue
        try:
            record_type, address, _, data = unpack(record.upper())
        except (bincopy.Error, ValueError, IndexError) as error:
            cause = "has a wrong checksum" if str(error).startswith("expected crc") else f"is not a whole {kind}"
            raise InputError(f"line {line}: {quoted(record, 30)} {cause}; the file is damaged") from None
        yield line, int(record_type), address, bytes(data)


class DataRecord(NamedTuple):
    """Of Intel HEX. Its addresses count bytes, or in Quartus's files words."""

    segment: int
    offset: int
    wraps: bool  # whether the offset wraps within its segment
    data: bytes

    def pieces(self, word_bytes: int) -> tuple[Piece, Piece]:
        room = (0x10000 - self.offset) * word_bytes if self.wraps else len(self.data)
        return (self.segment + self.offset, self.data[:room]), (self.segment, self.data[room:])


def intel_hex(text: str) -> Iterator[DataRecord]:
    import bincopy

    upper, segmented, ended = 0, False, False
    for line, kind, address, data in _records(text, "Intel HEX record", bincopy.unpack_ihex):
        ended = kind == bincopy.IHEX_END_OF_FILE
        if kind == bincopy.IHEX_DATA:
            yield DataRecord(upper, address, segmented, data)
        elif ended:
            upper, segmented = 0, False
        elif kind in (bincopy.IHEX_EXTENDED_SEGMENT_ADDRESS, bincopy.IHEX_EXTENDED_LINEAR_ADDRESS) and len(data) == 2:
            segmented = kind == bincopy.IHEX_EXTENDED_SEGMENT_ADDRESS
            upper = int.from_bytes(data, "big") << (4 if segmented else 16)
        elif kind not in (bincopy.IHEX_START_SEGMENT_ADDRESS, bincopy.IHEX_START_LINEAR_ADDRESS):
            raise InputError(f"line {line}: Intel HEX has no record of type {kind} with {len(data)} bytes")
    if not ended:
        raise InputError("the Intel HEX file does not end with :00000001FF, so it may be cut short")


def addressed_bits(records: list[DataRecord], k: int) -> int:
    """How many bits an address of the file counts, for a memory of `k`-bit words.

    Quartus counts words, and nothing in the file says so. But its records would overlap if they counted bytes, and
    each one's length over the step to the next is then the size of a word.
    """
    spans = sorted({(record.segment + record.offset, len(record.data)) for record in records if record.data})
    steps = [(size, after - at) for (at, size), (after, _) in pairwise(spans) if after > at]
    word_bytes = max((size // step for size, step in steps), default=1)
    if all(size <= step for size, step in steps):
        return 8
    as_words = sum(size == word_bytes * step for size, step in steps)
    as_bytes = sum(size == step for size, step in steps)
    fits_words = word_bytes > 1 and all(size <= word_bytes * step for size, step in steps)
    fits_words = fits_words and all(size % word_bytes == 0 for _, size in spans)
    has_one_each = all(size == word_bytes for _, size in spans)
    if fits_words and word_bytes == -(-k // 8) and (has_one_each or as_words > as_bytes):
        if not has_one_each:
            note(f"the Intel HEX file's addresses are taken to count words of {k} bits; the format ihex:8 says bytes")
        return k
    if not fits_words or as_words <= as_bytes:
        note("the Intel HEX file's records overlap; if its addresses count words, give the format as ihex:BITS")
        return 8
    if not has_one_each:
        raise InputError(
            "the records overlap, unless their addresses count words;"
            f" give the format as ihex:{8 * word_bytes} for that, or as ihex:8 for bytes"
        )
    note(f"the Intel HEX file's words are taken as {8 * word_bytes} bits each; the format ihex:BITS says otherwise")
    return 8 * word_bytes


def s_records(text: str) -> Iterator[Piece]:
    import bincopy

    count, ended = 0, False
    for line, kind, address, data in _records(text, "S-record", bincopy.unpack_srec):
        ended = kind >= 5
        if kind in (1, 2, 3):
            count += 1
            yield address, data
        elif kind in (5, 6) and address != count % (1 << (16 if kind == 5 else 24)):
            raise InputError(f"line {line}: the file counts {address} data records, and has {count}")
        elif kind == 0 or kind >= 7:
            count = 0
    if not ended:
        raise InputError("the S-records end with no count or end record (S5 to S9), so the file may be cut short")


def elf(content: bytes) -> tuple[list[Piece], str]:
    """What a loader would store, at its load addresses as `objcopy` has them; and the processor's byte order."""
    from elftools.elf.elffile import ELFFile

    try:
        file = ELFFile(io.BytesIO(content))
        loaded = [segment.header for segment in file.iter_segments() if segment["p_type"] == "PT_LOAD"]
        sections = [
            (section["sh_offset"], section["sh_size"])
            for section in file.iter_sections()
            if section["sh_flags"] & _ALLOCATED and section["sh_type"] != "SHT_NOBITS"
        ]
    except Exception:  # the library lets its parser's and the stream's own errors through
        raise InputError("the ELF file is cut short or damaged") from None
    if not loaded:
        raise InputError("the ELF file has nothing to load; give the linked program, not an object file")
    physical = any(segment["p_paddr"] for segment in loaded) or len(loaded) == 1  # some linkers leave them all 0
    pieces = []
    for segment in loaded:
        start, end = segment["p_offset"], segment["p_offset"] + segment["p_filesz"]
        # A segment may take in the file's own headers, which its sections leave out.
        for offset, size in sections or [(start, end - start)]:
            if start <= offset < end:
                if offset + size > min(end, len(content)):
                    raise InputError("the ELF file is cut short or damaged")
                address = segment["p_paddr" if physical else "p_vaddr"] + offset - start
                pieces.append((address, content[offset : offset + size]))
    return pieces, "little" if file.little_endian else "big"
