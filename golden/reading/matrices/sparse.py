"""Read the two formats that list where a matrix's ones are: MacKay's alist, and MatrixMarket.

    alist        = columns rows, two greatest weights, each column's weight, each row's weight,
                   the places of each column's ones, the places of each row's ones
    MatrixMarket = banner, rows columns count, (row column [value])*
                 | banner, rows columns, value*

Places count from 1. Refused are a file that is cut short or goes on too long, an alist whose rows and columns disagree,
an entry that is given twice, and a value other than 0 and 1.
"""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...errors import InputError, quoted
from ...gf2 import Bits
from .literals import MAX_COLUMNS
from .tables import why_not_bits
from .tokens import refusal

_MAX_ENTRIES = 1 << 22
_BANNER = re.compile(
    r"matrix\s+(?P<layout>coordinate|array)\s+(?P<values>\S*integer|real|pattern)\s+(?P<symmetry>general|symmetric)\b"
)
_BIT = re.compile(r"[01](?:\.0*)?(?:[eE][-+]?0+)?")  # 1, 1.0 or 1.0e+00


class _Line(NamedTuple):
    number: int
    fields: list[str]


def _lines(text: str) -> Iterator[_Line]:
    """Yield the lines that are neither blank nor comments."""
    for number, line in enumerate(io.StringIO(text), 1):
        fields = line.split()
        if fields and fields[0][0] not in "%#":
            yield _Line(number, fields)


def _number(line: int, field: str, lowest: int, highest: int) -> int:
    if not (field.isdecimal() and len(field) < 10 and lowest <= int(field) <= highest):
        raise refusal(line, f"{quoted(field, 30)} is not a number from {lowest} to {highest}")
    return int(field)


def _numbers(line: _Line, lowest: int, highest: int) -> list[int]:
    return [_number(line.number, field, lowest, highest) for field in line.fields]


def is_alist(text: str) -> bool:
    """Return whether the text starts with two sizes, two greatest weights, and then a weight for each column."""
    head = [line.fields for line in islice(_lines(text[: 1 << 18]), 3)]
    if len(head) < 3:
        return False
    sizes, greatest, weights = head
    if len(sizes) != 2 or len(greatest) != 2 or len(weights) <= 2 or not all(map(str.isdecimal, sizes + greatest)):
        return False
    # Sizes such as 100 10 could be bits, unless the first is the number of weights.
    return bool("".join(sizes).strip("01")) or sizes[0] == str(len(weights))


def read_alist(text: str) -> Bits:
    """Return the matrix in an alist file. The lists of its columns give it, and those of its rows are the check."""
    lines = _lines(text)
    columns, rows = _numbers(next(lines), 1, MAX_COLUMNS)
    next(lines)  # the greatest weights
    # Lists may be padded with zeros or wrapped, so the rest is one run of numbers.
    numbers = ((line.number, number) for line in lines for number in _numbers(line, 0, max(rows, columns)))
    weights = [number for _, number in islice(numbers, columns + rows)]
    if sum(weights) > 2 * _MAX_ENTRIES:
        raise InputError(f"the alist file is past the limit of {_MAX_ENTRIES:,} ones")
    places = ((line, number) for line, number in numbers if number)

    cut_short = InputError("the alist file is cut short")
    matrix = np.zeros((rows, columns), np.uint8)
    for index, weight in enumerate(weights):
        listed = list(islice(places, weight))
        if len(listed) < weight:
            raise cut_short
        ones = [number - 1 for _, number in listed]
        is_column = index < columns
        if is_column:
            agrees = max(ones, default=0) < rows and len(set(ones)) == weight
        else:
            agrees = sorted(ones) == np.flatnonzero(matrix[index - columns]).tolist()
        if not agrees:
            where = f"line {listed[0][0]}: " if listed else ""
            raise InputError(f"{where}the alist file's weights, columns and rows do not agree")
        if is_column:
            matrix[ones, index] = 1
    if extra := next(places, None):
        raise refusal(extra[0], "the alist file goes on after its last row")
    if len(weights) < columns + rows:
        raise cut_short
    return matrix


def is_matrix_market(text: str) -> bool:
    return bool(re.match(r"(?i)\s*%%?MatrixMarket\b", text[:4096]))


def read_matrix_market(text: str) -> Bits:
    """Return the matrix in a MatrixMarket file, which lists either some entries by place, or all of them by column."""
    first_line = text.lstrip()[:200].partition("\n")[0]
    banner = _BANNER.search(first_line.lower())
    if not banner or (banner["layout"], banner["symmetry"]) == ("array", "symmetric"):
        raise refusal(1, "of MatrixMarket's forms, general matrices of integers, reals or a pattern are read")
    is_dense = banner["layout"] == "array"
    is_pattern = banner["values"] == "pattern"  # it gives only places, and a 1 is in each
    lines = _lines(text)
    size = next(lines, _Line(1, []))
    rows, columns, count = _stated_size(size, is_dense=is_dense)
    field_count = 2 if is_pattern else 3
    if is_dense:
        field_count = 1

    matrix = np.zeros((rows, columns), np.uint8)
    seen = set()
    for index, (line, fields) in enumerate(lines):
        if index == count or len(fields) != field_count:
            raise refusal(line, f"{quoted(' '.join(fields))} is not one of the file's {count} entries")
        value = "1" if is_pattern else fields[-1]
        if not _BIT.fullmatch(value):
            raise refusal(line, why_not_bits(value))
        if is_dense:
            column, row = divmod(index, rows)
        else:
            row = _number(line, fields[0], 1, rows) - 1
            column = _number(line, fields[1], 1, columns) - 1
        place = row * columns + column
        if place in seen:
            raise refusal(line, "this entry is given twice")
        seen.add(place)
        matrix[row, column] = value[0] == "1"
    if len(seen) < count:
        raise InputError(f"the MatrixMarket file has {len(seen)} of its {count} entries; it may be cut short")
    if banner["symmetry"] == "general":
        return matrix
    if rows != columns:
        raise refusal(size.number, "a symmetric matrix must be square")
    return matrix | matrix.T


def _stated_size(size: _Line, *, is_dense: bool) -> tuple[int, int, int]:
    """Return the numbers of rows, of columns and of listed entries that a MatrixMarket file states."""
    line, fields = size
    if len(fields) != (2 if is_dense else 3):
        raise refusal(line, "the MatrixMarket file does not give its size here")
    rows = _number(line, fields[0], 1, MAX_COLUMNS)
    columns = _number(line, fields[1], 1, MAX_COLUMNS)
    count = rows * columns if is_dense else _number(line, fields[2], 0, 10**9)
    if count > _MAX_ENTRIES:
        raise refusal(line, f"the matrix is past the limit of {_MAX_ENTRIES:,} listed entries")
    return rows, columns, count
