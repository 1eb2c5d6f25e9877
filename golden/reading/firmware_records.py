"""The bytes, and their addresses, in Intel HEX, S-record and ELF files.

bincopy checks each record. The files are walked here, because it would pass one that is cut short.
"""

import io
from collections.abc import Callable, Iterator

from ..errors import InputError, quoted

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


def intel_hex(text: str) -> Iterator[Piece]:
    import bincopy

    upper, segmented, ended = 0, False, False
    for line, kind, address, data in _records(text, "Intel HEX record", bincopy.unpack_ihex):
        ended = kind == bincopy.IHEX_END_OF_FILE
        if kind == bincopy.IHEX_DATA:
            room = 0x10000 - address if segmented else len(data)  # an offset wraps within its segment
            yield from ((upper + address, data[:room]), (upper, data[room:]))
        elif ended:
            upper, segmented = 0, False
        elif kind in (bincopy.IHEX_EXTENDED_SEGMENT_ADDRESS, bincopy.IHEX_EXTENDED_LINEAR_ADDRESS) and len(data) == 2:
            segmented = kind == bincopy.IHEX_EXTENDED_SEGMENT_ADDRESS
            upper = int.from_bytes(data, "big") << (4 if segmented else 16)
        elif kind not in (bincopy.IHEX_START_SEGMENT_ADDRESS, bincopy.IHEX_START_LINEAR_ADDRESS):
            raise InputError(f"line {line}: Intel HEX has no record of type {kind} with {len(data)} bytes")
    if not ended:
        raise InputError("the Intel HEX file does not end with :00000001FF, so it may be cut short")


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
