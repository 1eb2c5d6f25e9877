"""Conversion between integers, as ports and files hold words, and the arrays of bits that the model takes."""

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
    """Return the `width` bits of an integer or a cocotb value, bit 0 first.

    A list or an array of values gives a batch, with the bits on its last axis.
    """
    width = check_range("the width", width, 1, _MAX_WIDTH)
    shape, items = _flattened(value, _MAX_AXES)
    numbers = [_unsigned(item, width) for item in items]
    return gf2.from_ints(numbers, width).reshape(*shape, width)


def to_integer(bits: ArrayLike) -> Any:
    """Return the integer whose bit i is `bits[i]`, or nested lists of integers for a batch."""
    if isinstance(bits, bytes | bytearray | memoryview):
        raise InputError("the word must be a list or array of 0 and 1; for bytes, use int.from_bytes")
    words = gf2.as_bits(bits, "the word")
    *batch_shape, width = words.shape
    if not width:
        raise InputError("the word has no bits")
    numbers = gf2.to_ints(words.reshape(-1, width))
    return np.array(numbers, object).reshape(batch_shape).tolist()


def _flattened(value: Any, axes: int) -> tuple[tuple[int, ...], list[Any]]:
    """Return the shape and the items of lists that are nested up to `axes` deep.

    numpy's own flattening would take a cocotb value apart, and turn wide integers into floats.
    """
    if isinstance(value, np.ndarray):
        return value.shape, list(value.flat)
    if not axes or not isinstance(value, list | tuple | range):
        return (), [value]
    rows = [_flattened(row, axes - 1) for row in value]
    shapes = {shape for shape, _ in rows}
    if len(shapes) > 1:
        raise InputError("the rows of the batch differ in length")
    row_shape = shapes.pop() if shapes else ()
    return (len(rows), *row_shape), [item for _, items in rows for item in items]


def _unsigned(value: Any, width: int) -> int:
    """Return the value as a plain integer, and refuse it unless it is an unsigned number of `width` bits."""
    try:
        number = operator.index(value)
    except TypeError:
        hint = "; for a signal, give its .value" if hasattr(value, "value") else ""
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
