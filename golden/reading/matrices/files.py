"""From a matrix file to its code. Nothing in the file is evaluated or unpickled."""

import contextlib
import io
import json
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import gf2
from ...blocks.linear import DependentRowError, LinearCode
from ...errors import InputError, note, quoted
from ...gf2 import Bits
from ..text import decode, read_bytes
from . import sparse
from .changes import Watcher
from .choice import choose, rows_of
from .grouping import candidates
from .labels import role_of
from .literals import Grammar, expression
from .statements import statements_in
from .tables import as_array
from .tokens import flattened, tokenize

_CONTAINERS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB 5", b"MATLAB 7", b"%PDF", b"{\\rtf", b"\x1f\x8b")
_FAMILIES = {"G": "matrix", "H": "check-matrix"}
_SEARCHED_ROWS = 1024


@dataclass(frozen=True)
class Matrix:
    bits: Bits
    lines: list[int]  # where each row starts, if the format has rows
    role: str = ""  # G or H, if the file says which it is
    is_transposed: bool = False  # by what the file says


def code_from_file(path: Path, *, generator: bool, name: str) -> LinearCode:
    """The code whose generator or parity-check matrix is in the file."""
    wanted = "G" if generator else "H"
    try:
        matrix, facts = _read(read_bytes(path), wanted)
        code = _as_described(_code(matrix, wanted, name), facts)
    except InputError as error:
        raise InputError(f"{quoted(path, 200)}: {error}") from None
    role = matrix.role or path.stem.upper()
    if role in _FAMILIES and role != wanted:
        note(
            f"{quoted(path, 200)} calls its matrix {role}, and it is taken as {wanted}, which gives the dual code;"
            f" for the code itself, write {_FAMILIES[role]}:FILE"
        )
    elif len(matrix.bits) == 1 and not matrix.bits.all():
        note(f"{quoted(path, 200)} has a single row, which makes a ({code.n},{code.k}) code")
    return replace(code, name=name, source=path.expanduser())


def _read(content: bytes, wanted: str) -> tuple[Matrix, dict[str, Any]]:
    """The matrix; and the other facts, if the file is what `info --json` or `identify --json` printed."""
    if content.startswith(np.lib.format.MAGIC_PREFIX):
        return Matrix(_from_npy(content), []), {}
    if content.startswith(_CONTAINERS):
        raise InputError("this is a document or an archive, not text; save the matrix as CSV, text or .npy")
    text = decode(content)
    if "\0" in text:
        raise InputError("this is not a text file; save the matrix as CSV, text or .npy")
    if sparse.is_matrix_market(text):
        return Matrix(sparse.read_matrix_market(text), []), {}
    if sparse.is_alist(text):  # which some tools write rows first
        return Matrix(sparse.read_alist(text), [], "H", is_transposed=True), {}
    if re.match(r"\s*name +\S+.*\nsize ", text[:4096]):
        raise InputError("the text that `info` prints leaves out some of a code; save that of `info --json`")
    facts = {}
    if re.match(r"\s*\{", text[:4096]) and '"inverted"' in text:
        with contextlib.suppress(ValueError, RecursionError):
            facts = json.loads(text)
    if "parity_check" in facts and "generator" in facts:  # without the lists of codewords and syndromes
        text = json.dumps({wanted: facts["generator" if wanted == "G" else "parity_check"]}, indent=0)
    return _from_text(text, wanted), facts


def _from_text(text: str, wanted: str) -> Matrix:
    grammar = Grammar()
    statements = list(statements_in(tokenize(text), grammar))
    if not (found := candidates(statements)):
        if named := next((each for each in statements if role_of(each.label) == wanted and each.tokens[2:]), None):
            raise expression(named.line, named.label)
        raise InputError("the file holds no row of 0 and 1")
    chosen, repeats = choose(found, wanted)
    rows = rows_of(chosen)
    read = {statement for each in repeats for statement in each.statements}
    read |= {text for each in repeats for text in each.above[-2:] if re.fullmatch("[^=]*=", text.text)}  # `G =`
    watcher = Watcher(chosen, wanted, grammar)
    watcher.check([statement for statement in statements if statement not in read])
    if any(re.search(r"(?:\d'[bB]|\b0b)[01_]{2}", token.text[:20]) for token in flattened(chosen.first.tokens)):
        note("the file's binary numbers are read as rows are, so the leftmost digit is bit 0 of the codeword")
    title = chosen.label or " ".join(each.text for each in chosen.above[-2:])
    is_transposed = re.search(r"(?i:transpos)|\b[GH](?:'|[_^.]?[tT]r?\b)", title)
    return Matrix(as_array(rows), [row.line for row in rows], watcher.role or chosen.role, bool(is_transposed))


def _as_described(code: LinearCode, facts: dict[str, Any]) -> LinearCode:
    inverted = facts.get("inverted") or []
    if not isinstance(inverted, list) or not all(type(bit) is int and 0 <= bit < code.n for bit in inverted):
        raise InputError(f"inverted must list positions from 0 to {code.n - 1}")
    code = replace(code, offset=np.isin(np.arange(code.n), inverted).astype(np.uint8))
    symbol, burst, corrects = (facts.get(key) for key in ("symbol", "burst", "corrects"))
    if symbol not in (None, 1) or burst not in (None, 1):
        return code.by_symbol(symbol) if symbol not in (None, 1) else code.by_burst(burst)  # type: ignore[arg-type]
    return code.correcting(corrects) if type(corrects) is int and corrects < code.corrects else code


def _code(matrix: Matrix, wanted: str, name: str) -> LinearCode:
    bits, (rows, columns) = matrix.bits, matrix.bits.shape
    if rows > columns:
        is_full = columns <= _SEARCHED_ROWS and gf2.rank(bits) == columns
        if matrix.is_transposed and is_full:
            return _code(Matrix(bits.T, []), wanted, name)
        if wanted == "G" and rows.bit_count() == 1 and columns <= _SEARCHED_ROWS and gf2.is_linear(bits):
            raise InputError(
                f"the {rows} rows are all the codewords of a code; keep {rows.bit_length() - 1} independent ones"
            )
        if wanted == "G" or is_full:
            raise InputError(
                f"{wanted} has {rows} rows of {columns} bits, so it looks transposed;"
                f" save it with a column for each codeword bit, or put the line {wanted}^T = above it"
            )
    if rows == columns <= _SEARCHED_ROWS and (first := _stacked(bits)):
        where = f"line {matrix.lines[first]}: " if matrix.lines else ""
        raise InputError(f"{where}the rows from row {first + 1} on check those above, so this is G and H; label them")
    try:
        return (LinearCode.from_generator if wanted == "G" else LinearCode.from_parity_check)(bits, name=name)
    except DependentRowError as error:
        raise InputError(f"line {matrix.lines[error.row]}: {error}" if matrix.lines else str(error)) from None


def _stacked(square: Bits) -> int | None:
    """Where a square matrix parts into the generators of a code and of its dual, if it does."""
    overlaps = square.astype(np.float32) @ square.T.astype(np.float32) % 2
    for first in range(1, len(square)):
        if not overlaps[first - 1, first:].any() and not overlaps[:first, first:].any():
            if gf2.rank(square[:first]) + gf2.rank(square[first:]) == len(square):
                return first
            if first > 64:
                break
    return None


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
