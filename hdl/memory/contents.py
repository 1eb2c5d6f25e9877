"""What a RAM holds at power-up."""

import os

import numpy as np

from ...golden import InputError, LinearCode, gf2
from ...golden.blocks.folding import address_columns, folded
from ...golden.errors import note
from ...golden.gf2 import Bits
from ...golden.reading.firmware import read_firmware
from .features import Features

Image = str | os.PathLike[str] | bytes | bytearray | memoryview
MAX_IMAGE_WORDS = 1 << 20


def image_words(width: int, depth: int, init: Image | None, form: str | None, base: int | None) -> Bits:
    """Return the data bits of each word that the firmware image covers, one word of `width` bits to a row."""
    if init is None:
        if form is not None or base is not None:
            raise InputError("--init-format and --init-base describe an image; give that with --init")
        return np.zeros((0, width), np.uint8)
    firmware = read_firmware(init, width, input_format=form, base=base, most_words=min(depth, MAX_IMAGE_WORDS))
    if not firmware.count:
        raise InputError("the image for --init is empty")
    return firmware.words()


def encoded(code: LinearCode, data: Bits) -> Bits:
    """Return the codeword of each row of `data`."""
    words = np.tile(code.offset, (len(data), 1))
    if len(data):
        words ^= gf2.unpack(gf2.Product(code.G).packed(gf2.pack(data)), code.n)
    return words


def codewords(features: Features, data: Bits) -> list[int]:
    """Return the first codewords of a RAM that starts with `data`. The rest are that of zero, or will be filled."""
    code = features.code
    depth = features.depth
    words = encoded(code, data)

    # With the address folded in, zero has a different codeword at each address. With no fill, all must be listed.
    if features.fold_address and not features.fill:
        if depth <= MAX_IMAGE_WORDS:
            zeros = np.tile(code.offset, (depth - len(data), 1))
            words = np.concatenate([words, zeros])
        else:
            note("so deep a RAM with the address folded in and no fill starts with no valid words; write each first")
    if features.fold_address:
        words ^= folded(address_columns(code, depth), np.arange(len(words)))
    return gf2.to_ints(words) if len(words) else []
