"""Read the bytes, and their addresses, in Intel HEX, S-record and ELF files.

    Intel HEX = (data | extended address | start address)* end of file
    S-records = (header | data | count)* (count | end)

Blank lines and comments may stand between records. Refused are a damaged record, a count that is wrong, a file with no
last record, and an ELF file with nothing to load. bincopy checks each record, but the files are walked here, because
it would pass one that is cut short.
"""

import io
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError, note, quoted

Piece = tuple[int, bytes]  # an address, and what is stored from there
_ALLOCATED = 2  # the flag of an ELF section that takes up memory
_SEGMENT_SIZE = 0x10000

# The types of S-record, by the digit after the S.
_S_HEADER = 0
_S_DATA = (1, 2, 3)
_S_COUNT_BITS = {5: 16, 6: 24}
_S_END = (7, 8, 9)


def _records(
    text: str, kind: str, unpack: Callable[[str], tuple[int | str, int, int, bytearray]]
) -> Iterator[tuple[int, int, int, bytes]]:
    """Yield the line, type, address and data of each record. Errors call a record a `kind`."""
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
    """A data record of Intel HEX. Its addresses count bytes, or in Quartus's files words."""

    segment: int  # the address that its offset is counted from
    offset: int
    wraps: bool  # whether the offset wraps within its segment
    data: bytes

    def pieces(self, word_bytes: int) -> tuple[Piece, Piece]:
        """Return the data before the offset wraps, and any after, where each address has `word_bytes` bytes."""
        room = (_SEGMENT_SIZE - self.offset) * word_bytes if self.wraps else len(self.data)
        return (self.segment + self.offset, self.data[:room]), (self.segment, self.data[room:])


def intel_hex(text: str) -> Iterator[DataRecord]:
    """Yield the data records of an Intel HEX file, or of several such files one after another."""
    import bincopy

    segment = 0
    wraps = False
    has_ended = False
    for line, kind, address, data in _records(text, "Intel HEX record", bincopy.unpack_ihex):
        has_ended = kind == bincopy.IHEX_END_OF_FILE
        if kind == bincopy.IHEX_DATA:
            yield DataRecord(segment, address, wraps, data)
        elif has_ended:
            segment = 0
            wraps = False
        elif kind == bincopy.IHEX_EXTENDED_SEGMENT_ADDRESS and len(data) == 2:
            segment = int.from_bytes(data, "big") << 4
            wraps = True
        elif kind == bincopy.IHEX_EXTENDED_LINEAR_ADDRESS and len(data) == 2:
            segment = int.from_bytes(data, "big") << 16
            wraps = False
        elif kind not in (bincopy.IHEX_START_SEGMENT_ADDRESS, bincopy.IHEX_START_LINEAR_ADDRESS):
            raise InputError(f"line {line}: Intel HEX has no record of type {kind} with {len(data)} bytes")
    if not has_ended:
        raise InputError("the Intel HEX file does not end with :00000001FF, so it may be cut short")


def addressed_bits(records: list[DataRecord], k: int) -> int:
    """Return how many bits each address of an Intel HEX file holds, for a memory of `k`-bit words.

    Quartus counts words, and nothing in the file says so. But its records would overlap if they counted bytes, and
    each one's length over the step to the next is then the size of a word.
    """
    spans = sorted({(record.segment + record.offset, len(record.data)) for record in records if record.data})
    # The size of each record in bytes, and the step from its address to the next record's.
    steps = [(size, following - address) for (address, size), (following, _) in pairwise(spans) if following > address]
    if all(size <= step for size, step in steps):
        return 8

    word_bytes = max(size // step for size, step in steps)
    sizes = {size for _, size in spans}
    could_count_words = (
        word_bytes > 1
        and all(size <= word_bytes * step for size, step in steps)
        and all(size % word_bytes == 0 for size in sizes)
    )
    # Count the records that would just touch the next, in each case.
    touch_as_words = sum(size == word_bytes * step for size, step in steps)
    touch_as_bytes = sum(size == step for size, step in steps)
    likely_counts_words = could_count_words and touch_as_words > touch_as_bytes
    has_one_word_each = sizes == {word_bytes}

    if word_bytes == -(-k // 8):  # its words would be the memory's
        if could_count_words and has_one_word_each:
            return k
        if likely_counts_words:
            note(f"the Intel HEX file's addresses are taken to count words of {k} bits; the format ihex:8 says bytes")
            return k
    if not likely_counts_words:
        note("the Intel HEX file's records overlap; if its addresses count words, give the format as ihex:BITS")
        return 8
    if not has_one_word_each:
        raise InputError(
            "the records overlap, unless their addresses count words;"
            f" give the format as ihex:{8 * word_bytes} for that, or as ihex:8 for bytes"
        )
    note(f"the Intel HEX file's words are taken as {8 * word_bytes} bits each; the format ihex:BITS says otherwise")
    return 8 * word_bytes


def s_records(text: str) -> Iterator[Piece]:
    """Yield the address and the data of each data record in a file of S-records."""
    import bincopy

    count = 0
    has_ended = False
    for line, kind, address, data in _records(text, "S-record", bincopy.unpack_srec):
        has_ended = kind in _S_COUNT_BITS or kind in _S_END
        if kind in _S_DATA:
            count += 1
            yield address, data
        elif kind in _S_COUNT_BITS and address != count % (1 << _S_COUNT_BITS[kind]):  # its address is the count
            raise InputError(f"line {line}: the file counts {address} data records, and has {count}")
        elif kind == _S_HEADER or kind in _S_END:
            count = 0
    if not has_ended:
        raise InputError("the S-records end with no count or end record (S5 to S9), so the file may be cut short")


def elf(content: bytes) -> tuple[list[Piece], str]:
    """Return what a loader would store, at its load addresses as `objcopy` has them; and the processor's byte order."""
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
    # Some linkers leave all the physical addresses 0.
    has_physical = any(segment["p_paddr"] for segment in loaded) or len(loaded) == 1
    address_field = "p_paddr" if has_physical else "p_vaddr"
    pieces = []
    for segment in loaded:
        start = segment["p_offset"]
        end = start + segment["p_filesz"]
        # A segment may take in the file's own headers, which its sections leave out.
        for offset, size in sections or [(start, end - start)]:
            if start <= offset < end:
                if offset + size > min(end, len(content)):
                    raise InputError("the ELF file is cut short or damaged")
                address = segment[address_field] + offset - start
                pieces.append((address, content[offset : offset + size]))
    return pieces, "little" if file.little_endian else "big"
