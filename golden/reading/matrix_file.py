"""Open a matrix file, whatever its encoding. Nothing in it is evaluated or unpickled."""

import codecs
import io
import math
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import gf2
from ..blocks.linear import MAX_CHECK_BITS, MAX_DATA_BITS, DependentRowError, LinearCode
from ..errors import InputError, quoted
from ..gf2 import Bits
from .matrix_text import parse_matrix

MAX_FILE_BYTES = 64 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTAINERS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB 5", b"MATLAB 7", b"%PDF", b"{\\rtf", b"\x1f\x8b")
_INVISIBLE = "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"


def code_from_file(path: Path, *, generator: bool, name: str) -> LinearCode:
    """The code whose generator or parity-check matrix is in the file."""
    try:
        matrix, lines = read_matrix(path, generator=generator)
        build = LinearCode.from_generator if generator else LinearCode.from_parity_check
        return replace(build(matrix, name=name), source=path.expanduser())
    except DependentRowError as error:
        where = f"line {lines[error.row]}: " if lines else ""
        raise InputError(f"{quoted(path, 200)}: {where}{error}") from None
    except InputError as error:
        raise InputError(f"{quoted(path, 200)}: {error}") from None


def read_matrix(path: Path, *, generator: bool) -> tuple[Bits, list[int]]:
    """The matrix, and the line on which each row starts (none for a .npy file)."""
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"the file is past the limit of {MAX_FILE_BYTES >> 20} MiB")
    if content.startswith(np.lib.format.MAGIC_PREFIX):
        return _from_npy(content), []
    if content.startswith(_CONTAINERS):
        raise InputError("this is a document or an archive, not text; save the matrix as CSV, text or .npy")
    rows = MAX_DATA_BITS if generator else MAX_CHECK_BITS
    return parse_matrix(_decode(content), max_rows=rows, max_columns=MAX_DATA_BITS + MAX_CHECK_BITS)


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    sample = content[:4096]
    if encoding == "utf-8" and 4 * sample.count(0) > len(sample):
        encoding = "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    # A legacy code page can spoil only titles and no-break spaces, because the digits are ASCII in all of them.
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the file starts as {encoding.upper()} but is cut short or damaged") from None
        text = content.decode("latin-1")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        for character in _INVISIBLE:
            text = text.replace(character, "")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("this is not a text file; save the matrix as CSV, text or .npy")
    return text


def _from_npy(content: bytes) -> Bits:
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, fortran_order, dtype = read_header(stream)
    except Exception:  # numpy lets its tokenizer's and parser's own errors through
        raise InputError("the .npy header is damaged") from None
    if dtype.kind not in "biuf":
        raise InputError(f"the .npy file holds {dtype}, not numbers; save it with numpy.save(file, G.astype('uint8'))")
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize > len(content) - stream.tell():
        raise InputError("the .npy file is cut short")
    values = np.frombuffer(content, dtype, math.prod(shape), stream.tell())
    array = np.atleast_2d(values.reshape(shape, order="F" if fortran_order else "C"))
    if array.ndim == 2 and (strays := (array != 0) & (array != 1)).any():
        row, column = divmod(int(strays.argmax()), array.shape[1])
        raise InputError(f"row {row + 1} has the entry {array[row, column]}; only 0 and 1 are allowed")
    return gf2.as_matrix(array, "the array")
