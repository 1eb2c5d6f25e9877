"""The declared indices of a variable, which Yosys drops when it flattens the variable into bits."""

from typing import Any

from pyslang import ast

# The outermost comes first. Each runs from the rightmost element, so [31:2] is range(2, 32), and [0:3] counts down.
Dimensions = tuple[range, ...]

_ARRAYS = (ast.SymbolKind.PackedArrayType, ast.SymbolKind.FixedSizeUnpackedArrayType)


def dimensions_of(declared: Any) -> Dimensions:
    """Return the dimensions of one of slang's types. A structure or an enumeration counts as a vector."""
    declared = declared.canonicalType
    if declared.kind == ast.SymbolKind.EnumType:
        return dimensions_of(declared.baseType)
    if declared.kind in _ARRAYS:
        left, right = declared.range.left, declared.range.right
        step = 1 if left >= right else -1
        return (range(right, left + step, step), *dimensions_of(declared.elementType))
    return plain_dimensions(declared.bitstreamWidth)


def plain_dimensions(width: int) -> Dimensions:
    """Return those of a vector [width-1:0]. A single bit has none."""
    return (range(width),) if width > 1 else ()
