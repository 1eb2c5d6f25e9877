"""Embedded Python blocks for GNU Radio, which need only numpy. Their streams carry one bit in each byte."""

import textwrap

from ..golden import Crc, InputError, LinearCode, gf2
from ..golden.blocks.linear import check_block_code
from ..golden.errors import printable
from ..golden.gf2 import Bits
from ..hdl.design import checked_name

_BLOCK = '''\
"""The {role} of {code}, for an Embedded Python Block. Made by eccforge export --format gnuradio.

Each byte holds one bit. {about}
"""

import numpy as np
from gnuradio import gr


def matrix(text, columns):
    """Rows of bits, from their bytes in hexadecimal."""
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8), bitorder="little")
    return bits.reshape(-1, -(-columns // 8) * 8)[:, :columns].astype(np.float32)


def times(words, rows):
    return (words @ rows % 2).astype(np.uint8)


TAKES, GIVES = {takes}, {gives}
{constants}

class blk(gr.basic_block):
    def __init__(self):
        gr.basic_block.__init__(self, name="{name} {role}", in_sig=[np.uint8], out_sig=[np.uint8])
        self.set_output_multiple(GIVES)
        self.set_relative_rate(GIVES / TAKES)
{counters}
    def forecast(self, noutput_items, ninputs):
        return [max(1, noutput_items // GIVES) * TAKES] * ninputs

    def general_work(self, input_items, output_items):
        count = min(len(input_items[0]) // TAKES, len(output_items[0]) // GIVES)
        words = input_items[0][: count * TAKES].reshape(count, TAKES) & 1
{work}
        self.consume_each(count * TAKES)
        return count * GIVES
'''
_ENCODE = "        output_items[0][: count * GIVES] = (times(words, G) ^ INVERTED).ravel()"
_DECODE = """\
        words ^= INVERTED
        syndromes = np.packbits(times(words, H.T), axis=1, bitorder="little")
        for index in np.flatnonzero(syndromes.any(axis=1)):
            flips = FLIPS.get(int.from_bytes(syndromes[index].tobytes(), "little"), [])
            words[index, flips] ^= 1
            self.corrected += bool(flips)
            self.uncorrectable += not flips
        data = words[:, DATA_POSITIONS]
        output_items[0][: count * GIVES] = {data}.ravel()"""


def _matrix(bits: Bits) -> str:
    """Return the Python expression that rebuilds this matrix in the exported block."""
    digits = gf2.pack(bits).tobytes().hex()
    columns = bits.shape[1]
    if len(digits) < 60:
        return f'matrix("{digits}", {columns})'
    lines = "".join(f'    "{digits[at : at + 100]}"\n' for at in range(0, len(digits), 100))
    return f"matrix(\n{lines}    , {columns}\n)"


def gnuradio_blocks(code: LinearCode | Crc, name: str | None = None) -> dict[str, str]:
    """Return the text of `<name>_encoder.py` and `<name>_decoder.py`, by file name."""
    if isinstance(code, Crc):
        raise InputError(f"{code.name} is a CRC; GNU Radio blocks are made for block codes such as hamming:4")
    check_block_code(code, "gnuradio_blocks")
    name = checked_name(code, name)
    shared = {"name": name, "code": printable(code.name)}
    inverted = f"INVERTED = {_matrix(code.offset[None])}.astype(np.uint8)\n"
    flips = {syndrome: list(pattern) for syndrome, pattern in code.syndrome_table().items()}
    tables = (f"FLIPS = {flips}", f"DATA_POSITIONS = {list(code.data_positions)}")
    constants = f"H = {_matrix(code.H)}\n{inverted}"
    constants += "".join(textwrap.fill(table, 110, subsequent_indent="    ") + "\n" for table in tables)
    if code.recovery is not None:
        constants += f"RECOVERY = {_matrix(code.recovery)}\n"
    encoder = _BLOCK.format(
        **shared,
        role="encoder",
        about=f"Every {code.k} data bits become {code.n}.",
        takes=code.k,
        gives=code.n,
        constants=f"G = {_matrix(code.G)}\n{inverted}",
        counters="",
        work=_ENCODE,
    )
    decoder = _BLOCK.format(
        **shared,
        role="decoder",
        about=f"Every {code.n} bits become {code.k} of data; `corrected` and `uncorrectable` count words.",
        takes=code.n,
        gives=code.k,
        constants=constants,
        counters="        self.corrected = self.uncorrectable = 0\n",
        work=_DECODE.format(data="data" if code.recovery is None else "times(data, RECOVERY)"),
    )
    return {f"{name}_encoder.py": encoder, f"{name}_decoder.py": decoder}
