"""Conversion to `bytes` from the many forms in which Python programs hold them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import islice
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, note, quoted

Octets = bytes | bytearray | memoryview | Sequence[int] | NDArray[Any]

_GATHERED_VALUES = 1 << 16


def as_bytes(values: object, what: str) -> bytes:
    """Return a bytes-like object, or a row of whole numbers from 0 to 255, as bytes. Messages call it `what`.

    An array of wider items is refused, because it could mean either its values or its bytes in memory.
    """
    if isinstance(values, bytes | bytearray | memoryview):
        return bytes(values)
    if isinstance(values, str):
        raise InputError(f"{what} must be bytes; encode the text first, or use bytes.fromhex")
    if isinstance(values, list | tuple | range):
        try:
            return bytes(values)
        except (TypeError, ValueError):
            raise InputError(f"{what} must be bytes, or whole numbers from 0 to 255") from None
    try:
        array = values if isinstance(values, np.ndarray) else np.asarray(memoryview(values))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError(f"{what} must be bytes, or whole numbers from 0 to 255, not {quoted(values)}") from None
    if array.ndim != 1:
        raise InputError(f"{what} must be one row of bytes; its shape is {array.shape}")
    if array.size and (array.itemsize > 1 or array.dtype.kind not in "uiS"):
        raise InputError(
            f"{what} holds {array.dtype}, not bytes; use .astype('uint8') if each item is a byte,"
            " or .tobytes() for the bytes in memory"
        )
    return array.tobytes()


def pieces_of(data: object, what: str) -> Iterator[bytes]:
    """Yield the data a piece at a time. It is some bytes, or an iterable of byte values or of pieces."""
    if isinstance(data, Set | Mapping):
        raise InputError(f"{what} must be bytes in some order, not a {type(data).__name__}")
    if isinstance(data, list | tuple | np.ndarray) and _looks_like_bits(data):
        note(f"{what} holds only 0 and 1, and each is taken as a byte; checksum_bits and encode take bits")
    if isinstance(data, str | np.ndarray) or not isinstance(data, Iterable) or _is_buffer(data):
        yield as_bytes(data, what)
        return
    items = iter(data)
    for item in items:
        if isinstance(item, int | np.integer):  # gather single values into a piece
            yield as_bytes([item, *islice(items, _GATHERED_VALUES)], what)
        else:
            yield as_bytes(item, what)


def _is_buffer(data: Any) -> bool:
    try:
        memoryview(data).release()
    except TypeError:
        return False
    return True


def _looks_like_bits(values: Any) -> bool:
    """Return whether a list, tuple or array starts with several integers that are a mix of 0 and 1."""
    if isinstance(values, np.ndarray) and values.ndim != 1:
        return False
    first = values[:4096]
    return len(first) >= 4 and all(isinstance(value, int | np.integer) for value in first) and set(first) == {0, 1}


def whole_words(pieces: Iterable[bytes], size: int, *, swap: bool) -> Iterator[bytes]:
    """Yield the same bytes, cut only between words of `size` bytes. With `swap`, each word's bytes are reversed."""
    rest = b""
    for piece in pieces:
        piece = rest + piece
        whole = len(piece) - len(piece) % size
        rest = piece[whole:]
        words = np.frombuffer(piece, np.uint8, whole).reshape(-1, size)
        if swap:
            words = words[:, ::-1]
        yield words.tobytes()
    if rest:
        raise InputError(f"the last word has {len(rest)} of its {size} bytes; pad the data as the processor sees it")


def checked_byte_order(name: object) -> Literal["little", "big"]:
    """Return the name of a byte order, and refuse anything else."""
    if not isinstance(name, str) or name not in ("little", "big"):
        raise InputError(f"the byte order is little or big, not {quoted(name)}")
    return "little" if name == "little" else "big"
