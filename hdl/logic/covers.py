"""Write a small truth table as few products, so that a LUT reads as an expression."""

from functools import lru_cache
from itertools import product

Product = tuple[tuple[int, int], ...]  # (input, value) pairs


@lru_cache(maxsize=8)
def _products(inputs: int) -> list[tuple[int, Product]]:
    """Every product with its truth table, the shortest first."""
    rows = range(1 << inputs)
    found = []
    for wanted in product((None, 1, 0), repeat=inputs):
        literals = tuple((index, value) for index, value in enumerate(wanted) if value is not None)
        care, pattern = sum(1 << index for index, _ in literals), sum(value << index for index, value in literals)
        found.append((sum(1 << row for row in rows if row & care == pattern), literals))
    return sorted(found, key=lambda entry: len(entry[1]))


@lru_cache(maxsize=4096)
def cover(table: int, inputs: int) -> tuple[Product, ...]:
    """Products whose OR is true for the inputs that, read as an integer, index a one in `table`."""
    inside = [entry for entry in _products(inputs) if not entry[0] & ~table]
    chosen = []
    while table:
        covered, literals = max(inside, key=lambda entry: (entry[0] & table).bit_count())
        chosen.append(literals)
        table &= ~covered
    return tuple(chosen)
