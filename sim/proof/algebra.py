"""Boolean functions as affine forms over GF(2), the values of the prover's symbolic simulation.

SAT solvers are poor at showing that two long XORs, grouped in different ways, are equal. Here that costs nothing. A
form is a sum of variables and a constant, held as an integer: bit 0 is the constant, and bit i is variable number i. So
0 and 1 are the constants, `form ^ 1` is the inverse, and the XOR of two forms is that of their integers.

An AND is not affine, so it becomes a new variable, called a product. A product is defined by its factors: it is 1
exactly when those forms are all 0. The factors are kept in reduced echelon form, so two comparisons that mean the same
are one variable, in whatever basis they were written. They hold only variables that are older than the product.

Nothing is approximated. Equal forms are always the same function. Different forms may be so too, through their
products, and `claims` decides that from the products' definitions.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...golden.gf2 import reduced_basis
from .graph import Unknown

_MOST_FACTORS = 256  # in a product that merges two others


class Support(NamedTuple):
    """The variables on which some forms depend, directly or through products."""

    products: list[int]  # their numbers, the oldest first
    free_variables: int  # a bit for each variable that is not a product


class Algebra:
    """The variables of one symbolic simulation, and the `Logic` of their forms."""

    constants = (0, 1)
    xor = staticmethod(int.__xor__)

    def __init__(self) -> None:
        self.factors: dict[int, tuple[int, ...]] = {}  # of each product, by its number
        self.products = 0  # a bit for each variable that is a product
        self.unknowns: dict[int, Unknown] = {}  # by number
        self._next_number = 1
        self._product_numbers: dict[tuple[int, ...], int] = {}  # by their factors

    def variables(self, count: int) -> list[int]:
        """Add some free variables, and return their forms."""
        first = self._next_number
        self._next_number += count
        return [1 << number for number in range(first, first + count)]

    def variable(self) -> int:
        """Add one free variable, and return its form."""
        return self.variables(1)[0]

    def unknown(self, description: Unknown) -> int:
        """Add a free variable that a report names if a counterexample depends on it, and return its form."""
        self.unknowns[self._next_number] = description
        return self.variable()

    def both(self, a: int, b: int) -> int:
        """Return `a & b`. A tree of ANDs becomes one product, whatever its shape, unless that would be too large."""
        if a < 2 or b < 2:
            return a * b
        fewer, more = sorted((self._as_factors(a), self._as_factors(b)), key=len)
        if len(fewer) + len(more) > _MOST_FACTORS:
            return self._product((a ^ 1,), (b ^ 1,))
        return self._product(more, fewer)

    def none_of(self, forms: Iterable[int]) -> int:
        """Return the NOR of some forms."""
        return self._product((), forms)

    def select(self, choice: int, when_set: int, when_clear: int) -> int:
        """Return `choice ? when_set : when_clear`."""
        if choice < 2:
            return when_set if choice else when_clear
        return when_clear ^ self.both(choice, when_set ^ when_clear)

    def _as_factors(self, form: int) -> tuple[int, ...]:
        """Return forms that are all 0 exactly when this one is 1."""
        number = form.bit_length() - 1
        if number in self.factors and form == 1 << number:  # a product on its own
            return self.factors[number]
        return (form ^ 1,)

    def _product(self, reduced: Sequence[int], more: Iterable[int]) -> int:
        """Return the form that says that all of these forms are 0. The first are in reduced echelon form already."""
        basis = reduced_basis(reduced, more)
        if 1 in basis:  # the forms can be all zero only if 1 = 0
            return 0
        if not basis:
            return 1
        if len(basis) == 1:
            return basis[0] ^ 1
        factors = tuple(sorted(basis))
        if factors not in self._product_numbers:
            number = self._next_number
            self.products |= self.variable()
            self.factors[number] = factors
            self._product_numbers[factors] = number
        return 1 << self._product_numbers[factors]

    def support(self, forms: Iterable[int]) -> Support:
        """Return the variables on which some forms depend."""
        seen = 0
        for form in forms:
            seen |= form
        # Factors are older than their product, so one pass from the newest product to the oldest finds them all.
        products = []
        older_products = self.products
        while waiting := seen & older_products:
            number = waiting.bit_length() - 1
            products.append(number)
            older_products &= (1 << number) - 1
            for factor in self.factors[number]:
                seen |= factor
        return Support(products[::-1], seen & ~self.products & ~1)

    def with_products(self, assignment: int, products: Iterable[int]) -> int:
        """Extend an assignment of the free variables with the true values of some products, given oldest first."""
        assignment = (assignment & ~self.products) | 1
        for number in products:
            if not any(value_of(factor, assignment) for factor in self.factors[number]):
                assignment |= 1 << number
        return assignment


def value_of(form: int, assignment: int) -> int:
    """Evaluate a form. Bit i of an assignment is the value of variable i, and its bit 0 is always 1."""
    return (form & assignment).bit_count() & 1
