"""Between integers, as ports and files hold words, and the arrays of bits that the model takes."""

import operator
from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import gf2
from .errors import InputError, check_range, quoted
from .gf2 import Bits

_MAX_WIDTH = 1 << 24
_MAX_AXES = 32


def from_integer(value: Any, width: int) -> Bits:
    """The `width` bits of an integer or a cocotb value, bit 0 first; for a list or array of them, a batch."""
    width = check_range("the width", width, 1, _MAX_WIDTH)
    shape, values = _flattened(value, _MAX_AXES)
    return gf2.from_ints([_number(each, width) for each in values], width).reshape(*shape, width)


def to_integer(bits: ArrayLike) -> Any:
    """The integer whose bit i is `bits[i]`; for a batch, nested lists of them."""
    if isinstance(bits, bytes | bytearray | memoryview):
        raise InputError("the word must be a list or array of 0 and 1; for bytes, use int.from_bytes")
    words = gf2.as_bits(bits, "the word")
    if not words.shape[-1]:
        raise InputError("the word has no bits")
    return np.array(gf2.to_ints(words.reshape(-1, words.shape[-1])), object).reshape(words.shape[:-1]).tolist()


def _flattened(value: Any, axes: int) -> tuple[tuple[int, ...], list[Any]]:
    """numpy's own flattening would take a cocotb value apart, and turn wide integers into floats."""
    if isinstance(value, np.ndarray):
        return value.shape, list(value.flat)
    if not (axes and isinstance(value, list | tuple | range)):
        return (), [value]
    parts = [_flattened(each, axes - 1) for each in value]
    if len(shapes := {shape for shape, _ in parts}) > 1:
        raise InputError("the rows of the batch differ in length")
    return (len(parts), *next(iter(shapes), ())), [each for _, values in parts for each in values]


def _number(value: Any, width: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        hint = "; for a signal, give its .value" * hasattr(value, "value")
        raise InputError(
            f"a word must be a whole number, not the {type(value).__name__} {quoted(value)}{hint}"
        ) from None
    except ValueError:
        raise InputError(f"the value {quoted(value)} has bits that are neither 0 nor 1") from None
    if isinstance(value, Sized) and not isinstance(value, np.ndarray) and len(value) != width:
        raise InputError(f"the value has {len(value)} bits; {width} were expected")
    if number < 0:
        raise InputError("a word cannot be negative; for two's complement, mask it with (1 << width) - 1")
    if number >> width:
        raise InputError(f"the value has {number.bit_length()} bits; {width} were expected")
    return number
