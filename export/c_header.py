"""A C99 header that encodes and decodes a block code, or computes a CRC."""

import textwrap
from collections.abc import Iterable

from ..golden import Crc, InputError, LinearCode, gf2, polynomial
from ..golden.blocks.layout import bit_layout, inverted_checks
from ..golden.blocks.linear import check_block_code
from ..golden.errors import printable
from ..hdl.design import checked_name

MAX_BITS = 64


def guarded(name: str, comment: Iterable[str], body: str) -> str:
    """Return a header: the paragraphs of `comment`, and then `body` inside an include guard."""
    lines = [line for paragraph in comment for line in textwrap.wrap(printable(paragraph), 110)]
    opening = "/*\n" + "".join(f" * {line}\n" for line in lines) + " */\n"
    return f"{opening}#ifndef {name.upper()}_H\n#define {name.upper()}_H\n\n{body}\n#endif\n"


def _array(c_type: str, name: str, values: Iterable[int]) -> str:
    """Return the definition of a constant array."""
    items = ", ".join(f"0x{value:X}u" for value in values)
    lines = textwrap.wrap(items, 108, initial_indent="    ", subsequent_indent="    ")
    return "\n".join([f"static const {c_type} {name}[] = {{", *lines, "};\n"])


def _storage_bits(bits: int) -> int:
    """Return the width of the smallest C integer that holds this many bits."""
    return max(8, 1 << (bits - 1).bit_length())


def _unsigned(bits: int) -> str:
    return f"uint{_storage_bits(bits)}_t"


def c_header(code: LinearCode | Crc, name: str | None = None) -> str:
    """Return a C99 header for a block code or a CRC. Every name in the header starts with `name`."""
    if isinstance(code, Crc):
        return _crc(code, checked_name(code, name))
    check_block_code(code, "c_header", or_crc=True)
    return _block_code(code, checked_name(code, name))


def _crc(crc: Crc, name: str) -> str:
    width = crc.width
    if width > MAX_BITS:
        raise InputError(f"{crc.name} has {width} bits; the limit for C is {MAX_BITS}")
    c_type = _unsigned(width)
    size = _storage_bits(width)

    # The register is kept reflected at the low end, or plain at the high end, so that any width takes whole bytes.
    if crc.refin:
        shift = 0
        start = polynomial.reflect(crc.init, width)
        leaving_byte = "state"
        rest = "(uint64_t)state >> 8"
    else:
        shift = size - width
        start = crc.init << shift
        leaving_byte = f"(state >> {size - 8})"
        rest = "(uint64_t)state << 8"
    division = Crc(width, crc.poly, refin=crc.refin, refout=crc.refin)  # with no start value and no final XOR
    table = [division.checksum(bytes([byte])) << shift for byte in range(256)]

    result = f"state >> {shift}" if shift else "state"
    reflection = ""
    if crc.refin != crc.refout:
        reflection = f"""\
    {c_type} turned = 0;
    for (int bit = 0; bit < {width}; bit++) turned = ({c_type})(turned << 1 | (({result}) >> bit & 1));
"""
        result = "turned"

    body = f"""\
#include <stddef.h>
#include <stdint.h>

#define {name.upper()}_START (({c_type})0x{start:X}u)

{_array(c_type, f"{name}_table", table)}
/* For a message in pieces: begin with {name.upper()}_START, update with each piece, and finish. */
static inline {c_type} {name}_update({c_type} state, const void *data, size_t size) {{
    const uint8_t *bytes = (const uint8_t *)data;
    for (size_t i = 0; i < size; i++)
        state = ({c_type})({name}_table[({leaving_byte} ^ bytes[i]) & 0xFF] ^ ({rest}));
    return state;
}}

static inline {c_type} {name}_finish({c_type} state) {{
{reflection}    return ({c_type})(({result}) ^ 0x{crc.xorout:X}u);
}}

static inline {c_type} {name}_checksum(const void *data, size_t size) {{
    return {name}_finish({name}_update({name.upper()}_START, data, size));
}}
"""
    about = f"{crc.name} ({crc.parameters.replace(',', ' ')}). The checksum of 123456789 is 0x{crc.check:X}."
    return guarded(name, [about, "Made by eccforge export --format c."], body)


def _data_shares(code: LinearCode) -> dict[int, int]:
    """Return what each codeword bit that carries data adds to the data word, before any correction."""
    shares = [1 << bit for bit in range(code.k)] if code.recovery is None else gf2.to_ints(code.recovery)
    return dict(zip(code.data_positions, shares, strict=True))


def _data_change(shares: dict[int, int], flipped: Iterable[int]) -> int:
    """Return the data bits that change when these codeword bits are flipped."""
    change = 0
    for position in flipped:
        change ^= shares.get(position, 0)
    return change


def _block_code(code: LinearCode, name: str) -> str:
    k, n = code.k, code.n
    checks = len(code.H)
    upper = name.upper()
    if k > MAX_BITS or checks > MAX_BITS:
        raise InputError(f"{code.name} has {k} data bits and {checks} checks; the limit for C is {MAX_BITS} of each")
    low = (1 << MAX_BITS) - 1
    rows = gf2.to_ints(code.G)
    table = sorted(code.syndrome_table().items())  # in order, for the decoder's binary search
    shares = _data_shares(code)
    repairs = [_data_change(shares, flipped) for _, flipped in table]
    offset = gf2.to_int(code.offset)

    # Decoding starts from what the all-zero word gives, which undoes the inverted bits.
    syndrome_of_zero = gf2.to_int(inverted_checks(code))
    data_of_zero = _data_change(shares, code.offset.nonzero()[0].tolist())

    data_type = _unsigned(k)
    syndrome_type = _unsigned(checks)
    arrays = [
        _array(_unsigned(min(n, 64)), f"{name}_rows_low", (row & low for row in rows)),
        _array(_unsigned(max(1, n - 64)), f"{name}_rows_high", (row >> MAX_BITS for row in rows)),
        _array(syndrome_type, f"{name}_columns", gf2.to_ints(code.H.T)),
        _array(data_type, f"{name}_shares", (shares.get(position, 0) for position in range(n))),
        _array(syndrome_type, f"{name}_syndromes", [0, *(syndrome for syndrome, _ in table)]),
        _array(data_type, f"{name}_repairs", [0, *repairs]),
    ]
    body = f"""\
#include <stdint.h>

#define {upper}_DATA_BITS {k}
#define {upper}_CODEWORD_BITS {n}

/* Codeword bits 0 to 63 are in `low`, and any others in `high`. */
typedef struct {{ uint64_t low, high; }} {name}_codeword;
typedef enum {{ {upper}_CLEAN, {upper}_CORRECTED, {upper}_UNCORRECTABLE }} {name}_status;
typedef struct {{ uint64_t data, syndrome; {name}_status status; }} {name}_result;

/* G's rows; H's columns; what each received bit adds to the data; the correctable syndromes and their repairs. */
{"".join(arrays)}
static inline {name}_codeword {name}_encode(uint64_t data) {{
    {name}_codeword word = {{0x{offset & low:X}u, 0x{offset >> MAX_BITS:X}u}};
    for (int bit = 0; bit < {k}; bit++) {{
        if (data >> bit & 1) {{
            word.low ^= {name}_rows_low[bit];
            word.high ^= {name}_rows_high[bit];
        }}
    }}
    return word;
}}

/* The data of an uncorrectable word is returned as it was received. */
static inline {name}_result {name}_decode({name}_codeword word) {{
    {name}_result result = {{0x{data_of_zero:X}u, 0x{syndrome_of_zero:X}u, {upper}_UNCORRECTABLE}};
    for (int bit = 0; bit < {n}; bit++) {{
        if ((bit < 64 ? word.low : word.high) >> (bit & 63) & 1) {{
            result.syndrome ^= {name}_columns[bit];
            result.data ^= {name}_shares[bit];
        }}
    }}
    uint32_t first = 0, end = {len(table) + 1};
    while (end - first > 1) {{
        uint32_t middle = (first + end) / 2;
        if ({name}_syndromes[middle] <= result.syndrome) first = middle; else end = middle;
    }}
    if ({name}_syndromes[first] == result.syndrome) {{
        result.data ^= {name}_repairs[first];
        result.status = first ? {upper}_CORRECTED : {upper}_CLEAN;
    }}
    return result;
}}
"""
    about = f"{code.name}: ({n},{k}), {code.promise}, fingerprint {code.fingerprint}; {bit_layout(code)}."
    return guarded(name, [about, "Made by eccforge export --format c."], body)
