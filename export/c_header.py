"""A C99 header that encodes and decodes a block code, or computes a CRC."""

import textwrap
from collections.abc import Iterable
from functools import reduce
from operator import xor

from ..golden import Crc, InputError, LinearCode, gf2, polynomial
from ..golden.blocks.layout import bit_layout, inverted_checks
from ..golden.blocks.linear import check_block_code
from ..golden.errors import printable
from ..hdl.design import checked_name

MAX_BITS = 64


def guarded(name: str, comment: Iterable[str], body: str) -> str:
    """A header with its opening comment and include guard."""
    lines = [line for paragraph in comment for line in textwrap.wrap(printable(paragraph), 110)]
    opening = "/*\n" + "".join(f" * {line}\n" for line in lines) + " */\n"
    return f"{opening}#ifndef {name.upper()}_H\n#define {name.upper()}_H\n\n{body}\n#endif\n"


def _array(kind: str, name: str, values: Iterable[int]) -> str:
    items = textwrap.wrap(
        ", ".join(f"0x{value:X}u" for value in values), 108, initial_indent="    ", subsequent_indent="    "
    )
    return "\n".join([f"static const {kind} {name}[] = {{", *items, "};\n"])


def _unsigned(bits: int) -> str:
    return f"uint{max(8, 1 << (bits - 1).bit_length())}_t"


def c_header(code: LinearCode | Crc, name: str | None = None) -> str:
    """Every name in it starts with `name`."""
    if isinstance(code, Crc):
        return _crc(code, checked_name(code, name))
    check_block_code(code, "c_header", or_crc=True)
    return _block_code(code, checked_name(code, name))


def _crc(crc: Crc, name: str) -> str:
    width = crc.width
    if width > MAX_BITS:
        raise InputError(f"{crc.name} has {width} bits; the limit for C is {MAX_BITS}")
    kind = _unsigned(width)
    size, plain = int(kind[4:-2]), Crc(width, crc.poly, refin=crc.refin, refout=crc.refin)
    # The register is kept reflected at the low end, or plain at the high end, so that any width takes whole bytes.
    shift = 0 if crc.refin else size - width
    start = polynomial.reflect(crc.init, width) if crc.refin else crc.init << shift
    index, rest = ("state", "(uint64_t)state >> 8") if crc.refin else (f"(state >> {size - 8})", "(uint64_t)state << 8")
    value = f"state >> {shift}" if shift else "state"
    turn = f"""\
    {kind} turned = 0;
    for (int bit = 0; bit < {width}; bit++) turned = ({kind})(turned << 1 | (({value}) >> bit & 1));
""" * (crc.refin != crc.refout)
    body = f"""\
#include <stddef.h>
#include <stdint.h>

#define {name.upper()}_START (({kind})0x{start:X}u)

{_array(kind, f"{name}_table", (plain.checksum(bytes([byte])) << shift for byte in range(256)))}
/* For a message in pieces: begin with {name.upper()}_START, update with each piece, and finish. */
static inline {kind} {name}_update({kind} state, const void *data, size_t size) {{
    const uint8_t *bytes = (const uint8_t *)data;
    for (size_t i = 0; i < size; i++)
        state = ({kind})({name}_table[({index} ^ bytes[i]) & 0xFF] ^ ({rest}));
    return state;
}}

static inline {kind} {name}_finish({kind} state) {{
{turn}    return ({kind})(({"turned" if turn else value}) ^ 0x{crc.xorout:X}u);
}}

static inline {kind} {name}_checksum(const void *data, size_t size) {{
    return {name}_finish({name}_update({name.upper()}_START, data, size));
}}
"""
    about = f"{crc.name} ({crc.parameters.replace(',', ' ')}). The checksum of 123456789 is 0x{crc.check:X}."
    return guarded(name, [about, "Made by eccforge export --format c."], body)


def _block_code(code: LinearCode, name: str) -> str:
    k, n, checks, upper = code.k, code.n, len(code.H), name.upper()
    if k > MAX_BITS or checks > MAX_BITS:
        raise InputError(f"{code.name} has {k} data bits and {checks} checks; the limit for C is {MAX_BITS} of each")
    low = (1 << MAX_BITS) - 1
    rows, table = gf2.to_ints(code.G), sorted(code.syndrome_table().items())
    # What each codeword bit adds to the data, before any correction.
    shares = dict(
        zip(
            code.data_positions,
            [1 << i for i in range(k)] if code.recovery is None else gf2.to_ints(code.recovery),
            strict=True,
        )
    )
    repairs = [0] * len(table)
    for entry, (_, pattern) in enumerate(table):
        for position in pattern:
            repairs[entry] ^= shares.get(position, 0)
    offset, data_type, syndrome_type = gf2.to_int(code.offset), _unsigned(k), _unsigned(checks)
    # Decoding starts from what the all-zero word gives, which undoes the inverted bits.
    syndrome_of_zero = gf2.to_int(inverted_checks(code))
    data_of_zero = reduce(xor, (share for position, share in shares.items() if code.offset[position]), 0)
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
