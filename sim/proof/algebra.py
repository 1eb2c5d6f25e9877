"""Boolean functions as affine forms over GF(2).

A form is an integer: bit 0 is its constant, and each higher bit is a variable that it sums. XOR is exact and costs
nothing, however it is grouped. An AND becomes a new variable, a product, which says that some forms are all zero.
Those are kept in reduced echelon form, so two comparisons that mean the same are one variable, in whatever basis.
"""

from collections.abc import Iterable, Sequence

from ...golden.gf2 import reduced_basis
from .graph import Unknown

_MOST_FACTORS = 256


class Algebra:
    constants = (0, 1)
    xor = staticmethod(int.__xor__)

    def __init__(self) -> None:
        self.factors: dict[int, tuple[int, ...]] = {}  # by the place of each product's bit
        self.products = 0
        self.unknowns: dict[int, Unknown] = {}  # likewise by place
        self._count = 1
        self._known: dict[tuple[int, ...], int] = {}

    def variables(self, count: int) -> list[int]:
        self._count += count
        return [1 << place for place in range(self._count - count, self._count)]

    def unknown(self, about: Unknown) -> int:
        self.unknowns[self._count] = about
        return self.variables(1)[0]

    def _zeros(self, form: int) -> tuple[int, ...]:
        """Forms that are all 0 exactly when this one is 1."""
        top = form.bit_length() - 1
        return self.factors[top] if top in self.factors and form == 1 << top else (form ^ 1,)

    def both(self, a: int, b: int) -> int:
        if a < 2 or b < 2:
            return a * b
        few, many = sorted((self._zeros(a), self._zeros(b)), key=len)
        return self._product(many, few) if len(few) + len(many) <= _MOST_FACTORS else self._product((a ^ 1,), (b ^ 1,))

    def none_of(self, forms: Iterable[int]) -> int:
        return self._product((), forms)

    def _product(self, reduced: Sequence[int], more: Iterable[int]) -> int:
        rows = reduced_basis(reduced, more)
        if 1 in rows:  # the forms can be all zero only if 1 = 0
            return 0
        if len(rows) < 2:
            return sum(rows) ^ 1
        if (key := tuple(sorted(rows))) not in self._known:
            self._known[key], self.factors[self._count] = self._count, key
            self.products |= self.variables(1)[0]
        return 1 << self._known[key]

    def select(self, choice: int, when_set: int, when_clear: int) -> int:
        if choice < 2:
            return when_set if choice else when_clear
        return when_clear ^ self.both(choice, when_set ^ when_clear)

    def reach(self, forms: Iterable[int]) -> tuple[list[int], int]:
        """The places of the products that some forms lean on, in order, and the plain variables likewise."""
        seen, places, below = 0, [], self.products
        for form in forms:
            seen |= form
        while waiting := seen & below:
            places.append(top := waiting.bit_length() - 1)
            below &= (1 << top) - 1
            for factor in self.factors[top]:
                seen |= factor
        return places[::-1], seen & ~self.products & ~1

    def completed(self, values: int, places: Iterable[int]) -> int:
        """Values for the plain variables, with the constant and some products added."""
        values = values & ~self.products | 1
        for place in places:
            values |= (not any(value_of(factor, values) for factor in self.factors[place])) << place
        return values


def value_of(form: int, values: int) -> int:
    return (form & values).bit_count() & 1
