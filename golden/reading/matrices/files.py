"""Read a matrix file, and return its code. Nothing in the file is evaluated or unpickled.

    file = .npy | MatrixMarket | alist | what `info --json` printed | text

The format is known by the content. Refused are documents and archives, and matrices that are likely to be a mistake:
one that is transposed, a list of all the codewords, and G stacked on H.
"""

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
from .grouping import Candidate, candidates
from .labels import role_of
from .literals import Grammar, not_evaluated
from .statements import Statement, statements_in
from .tables import as_array
from .tokens import flattened, tokenize

# How these start: zip (and so .xlsx and .npz), .xls, two kinds of .mat, PDF, RTF and gzip.
_CONTAINERS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB 5", b"MATLAB 7", b"%PDF", b"{\\rtf", b"\x1f\x8b")
_FAMILIES = {"G": "matrix", "H": "check-matrix"}
_SEARCHED_ROWS = 1024  # a larger matrix is not searched for the likely mistakes

_INFO_TEXT = re.compile(r"\s*name +\S+.*\nsize ")  # the first lines that `eccforge info` prints
_OPEN_ASSIGNMENT = re.compile("[^=]*=")  # "G =", with the matrix on the lines below
_BINARY_NUMBER = re.compile(r"(?:\d'[bB]|\b0b)[01_]{2}")  # the start of 7'b1000110 or 0b1000110
_SAYS_TRANSPOSED = re.compile(r"(?i:transpos)|\b[GH](?:'|[_^.]?[tT]r?\b)")  # H', Ht, H^T or H.T


@dataclass(frozen=True)
class Matrix:
    """A matrix, and what its file says of it."""

    bits: Bits
    lines: list[int]  # where each row starts, if the format has rows
    role: str = ""  # G or H, if the file says which it is
    is_transposed: bool = False


def code_from_file(path: Path, *, generator: bool, name: str) -> LinearCode:
    """Return the code whose generator matrix, or else whose parity-check matrix, is in the file."""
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
    """Return the matrix, and the code's other facts if the file is what `info --json` or `identify --json` printed."""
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
    if _INFO_TEXT.match(text[:4096]):
        raise InputError("the text that `info` prints leaves out some of a code; save that of `info --json`")
    facts = {}
    if re.match(r"\s*\{", text[:4096]) and '"inverted"' in text:
        with contextlib.suppress(ValueError, RecursionError):
            facts = json.loads(text)
    if "parity_check" in facts and "generator" in facts:  # keep the matrix, and not the codewords and syndromes
        key = "generator" if wanted == "G" else "parity_check"
        text = json.dumps({wanted: facts[key]}, indent=0)
    return _from_text(text, wanted), facts


def _from_text(text: str, wanted: str) -> Matrix:
    grammar = Grammar()
    statements = list(statements_in(tokenize(text), grammar))
    matrices = candidates(statements)
    if not matrices:
        raise _no_matrix(statements, wanted)
    chosen, copies = choose(matrices, wanted)
    rows = rows_of(chosen)
    watcher = Watcher(chosen, wanted, grammar)
    watcher.check(_other_statements(statements, copies))
    if any(_BINARY_NUMBER.search(token.text[:20]) for token in flattened(chosen.first.tokens)):
        note("the file's binary numbers are read as rows are, so the leftmost digit is bit 0 of the codeword")
    title = chosen.label or " ".join(statement.text for statement in chosen.above[-2:])
    return Matrix(
        as_array(rows),
        lines=[row.line for row in rows],
        role=watcher.role or chosen.role,
        is_transposed=bool(_SAYS_TRANSPOSED.search(title)),
    )


def _no_matrix(statements: list[Statement], wanted: str) -> InputError:
    """Return the error for a text with no rows. It may compute its matrix, as `G = hammgen(3)` does."""
    for statement in statements:
        if role_of(statement.label) == wanted and len(statement.tokens) > 2:
            return not_evaluated(statement.line, statement.label)
    return InputError("the file holds no row of 0 and 1")


def _other_statements(statements: list[Statement], copies: list[Candidate]) -> list[Statement]:
    """Return the statements that are neither a part of some copy of the matrix, nor the `G =` above one."""
    own = set()
    for copy in copies:
        own.update(copy.statements)
        own.update(statement for statement in copy.above[-2:] if _OPEN_ASSIGNMENT.fullmatch(statement.text))
    return [statement for statement in statements if statement not in own]


def _as_described(code: LinearCode, facts: dict[str, Any]) -> LinearCode:
    """Give the code the inverted bits and the decoder that the facts describe."""
    inverted = facts.get("inverted") or []
    if not isinstance(inverted, list) or not all(type(bit) is int and 0 <= bit < code.n for bit in inverted):
        raise InputError(f"inverted must list positions from 0 to {code.n - 1}")
    code = replace(code, offset=np.isin(np.arange(code.n), inverted).astype(np.uint8))
    if facts.get("symbol") not in (None, 1):
        return code.by_symbol(facts["symbol"])
    if facts.get("burst") not in (None, 1):
        return code.by_burst(facts["burst"])
    corrects = facts.get("corrects")
    if type(corrects) is int and corrects < code.corrects:
        return code.correcting(corrects)
    return code


def _code(matrix: Matrix, wanted: str, name: str) -> LinearCode:
    """Return the matrix's code, and refuse a shape that shows a mistake."""
    bits = matrix.bits
    rows, columns = bits.shape
    is_small = columns <= _SEARCHED_ROWS
    if rows > columns:
        has_full_rank = is_small and gf2.rank(bits) == columns
        if matrix.is_transposed and has_full_rank:
            return _code(Matrix(bits.T, []), wanted, name)
        if wanted == "G" and rows.bit_count() == 1 and is_small and gf2.is_linear(bits):
            raise InputError(
                f"the {rows} rows are all the codewords of a code; keep {rows.bit_length() - 1} independent ones"
            )
        if wanted == "G" or has_full_rank:  # H may be tall if some of its rows depend on the others
            raise InputError(
                f"{wanted} has {rows} rows of {columns} bits, so it looks transposed;"
                f" save it with a column for each codeword bit, or put the line {wanted}^T = above it"
            )
    if rows == columns and is_small and (first := _first_row_of_dual(bits)):
        where = f"line {matrix.lines[first]}: " if matrix.lines else ""
        raise InputError(f"{where}the rows from row {first + 1} on check those above, so this is G and H; label them")
    make = LinearCode.from_generator if wanted == "G" else LinearCode.from_parity_check
    try:
        return make(bits, name=name)
    except DependentRowError as error:
        where = f"line {matrix.lines[error.row]}: " if matrix.lines else ""
        raise InputError(f"{where}{error}") from None


def _first_row_of_dual(square: Bits) -> int | None:
    """Return the row at which a square matrix parts into the generators of a code and of its dual, if it does."""
    inner_products = square.astype(np.float32) @ square.T.astype(np.float32) % 2
    for first in range(1, len(square)):
        # One row is tried before all of them, since it rules out nearly every place.
        if inner_products[first - 1, first:].any() or inner_products[:first, first:].any():
            continue
        if gf2.rank(square[:first]) + gf2.rank(square[first:]) == len(square):
            return first
        if first > 64:  # ranks are too slow to go on taking
            break
    return None


def _from_npy(content: bytes) -> Bits:
    """Return the array in a .npy file. Its header is checked first, so that nothing is unpickled."""
    stream = io.BytesIO(content)
    npy = np.lib.format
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
    not_bits = (array != 0) & (array != 1)
    if array.ndim == 2 and not_bits.any():
        row, column = divmod(int(not_bits.argmax()), array.shape[1])
        raise InputError(f"row {row + 1} has the entry {array[row, column]}; only 0 and 1 are allowed")
    return gf2.as_matrix(array, "the array")
