"""The two formats that list where a matrix's ones are: MacKay's alist, and MatrixMarket."""

import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...errors import InputError, quoted
from ...gf2 import Bits
from .literals import MAX_COLUMNS
from .tables import stray
from .tokens import refusal

_MAX_ENTRIES = 1 << 22
Line = tuple[int, list[str]]


def _lines(text: str) -> Iterator[Line]:
    for number, line in enumerate(io.StringIO(text), 1):
        if (fields := line.split()) and fields[0][0] not in "%#":
            yield number, fields


def _numbers(line: Line, lowest: int, highest: int) -> list[int]:
    for field in line[1]:
        if not (field.isdecimal() and len(field) < 10 and lowest <= int(field) <= highest):
            raise refusal(line[0], f"{quoted(field, 30)} is not a number from {lowest} to {highest}")
    return list(map(int, line[1]))


def is_alist(text: str) -> bool:
    """Two sizes, two greatest weights, and then a weight for each column."""
    head = [fields for _, fields in islice(_lines(text[: 1 << 18]), 3)]
    if len(head) < 3 or not len(head[0]) == len(head[1]) == 2 or not all(map(str.isdecimal, head[0] + head[1])):
        return False
    return len(head[2]) > 2 and bool("".join(head[0]).strip("01") or head[0][0] == str(len(head[2])))


def read_alist(text: str) -> Bits:
    lines = _lines(text)
    columns, rows = _numbers(next(lines), 1, MAX_COLUMNS)
    next(lines)
    # Lists may be padded with zeros or wrapped, so the rest is one run of numbers.
    numbers = ((line[0], number) for line in lines for number in _numbers(line, 0, max(rows, columns)))
    weights = [number for _, number in islice(numbers, columns + rows)]
    if sum(weights) > 2 * _MAX_ENTRIES:
        raise InputError(f"the alist file is past the limit of {_MAX_ENTRIES:,} ones")
    places = ((line, number) for line, number in numbers if number)
    matrix = np.zeros((rows, columns), np.uint8)
    for index, weight in enumerate(weights):
        listed = list(islice(places, weight))
        if len(listed) < weight:
            break
        ones = [number - 1 for _, number in listed]
        if index < columns and max(ones, default=0) < rows and len(set(ones)) == weight:
            matrix[ones, index] = 1
        elif index < columns or sorted(ones) != np.flatnonzero(matrix[index - columns]).tolist():
            where = f"line {listed[0][0]}: " if listed else ""
            raise InputError(f"{where}the alist file's weights, columns and rows do not agree")
    else:
        if extra := next(places, None):
            raise refusal(extra[0], "the alist file goes on after its last row")
        if len(weights) == columns + rows:
            return matrix
    raise InputError("the alist file is cut short")


def is_matrix_market(text: str) -> bool:
    return bool(re.match(r"(?i)\s*%%?MatrixMarket\b", text[:4096]))


def read_matrix_market(text: str) -> Bits:
    banner = text.lstrip()[:200].partition("\n")[0].lower()
    kind = re.search(r"matrix\s+(coordinate|array)\s+(\S*integer|real|pattern)\s+(general|symmetric)\b", banner)
    if not kind or (kind[1], kind[3]) == ("array", "symmetric"):
        raise refusal(1, "of MatrixMarket's forms, general matrices of integers, reals or a pattern are read")
    lines, is_dense = _lines(text), kind[1] == "array"
    first = next(lines, (1, []))
    if len(first[1]) != 3 - is_dense:
        raise refusal(first[0], "the MatrixMarket file does not give its size here")
    rows, columns = _numbers((first[0], first[1][:2]), 1, MAX_COLUMNS)
    count = rows * columns if is_dense else _numbers((first[0], first[1][2:]), 0, 10**9)[0]
    if count > _MAX_ENTRIES:
        raise refusal(first[0], f"the matrix is past the limit of {_MAX_ENTRIES:,} listed entries")
    matrix, seen = np.zeros((rows, columns), np.uint8), set()
    for index, (line, fields) in enumerate(lines):
        if index == count or len(fields) != (1 if is_dense else 2 if kind[2] == "pattern" else 3):
            raise refusal(line, f"{quoted(' '.join(fields))} is not one of the file's {count} entries")
        value = "1" if kind[2] == "pattern" else fields[-1]
        if not re.fullmatch(r"[01](?:\.0*)?(?:[eE][-+]?0+)?", value):
            raise refusal(line, stray(fields[-1]))
        if is_dense:
            column, row = divmod(index, rows)
        else:
            row, column = _numbers((line, fields[:1]), 1, rows)[0] - 1, _numbers((line, fields[1:2]), 1, columns)[0] - 1
        if row * columns + column in seen:
            raise refusal(line, "this entry is given twice")
        seen.add(row * columns + column)
        matrix[row, column] = value[0] == "1"
    if len(seen) < count:
        raise InputError(f"the MatrixMarket file has {len(seen)} of its {count} entries; it may be cut short")
    if kind[3] == "symmetric" and rows != columns:
        raise refusal(first[0], "a symmetric matrix must be square")
    return matrix | matrix.T if kind[3] == "symmetric" else matrix
