"""Boolean functions as affine forms over GF(2), for many cases at once.

A form is (variables, constant): the XOR of the variables in a bitset, plus a constant that has one bit for each
case. XOR is exact and costs nothing, however it is grouped. An AND of two unknown forms becomes a new variable.
"""

import time
from collections.abc import Callable, Iterable

Form = tuple[int, int]
Bit = Form | None  # None is a value about which nothing is assumed

ZERO: Form = (0, 0)


class Undecided(Exception):
    """The search ran out of time."""


class Algebra:
    def __init__(self, cases: int = 1) -> None:
        self.cases, self.one = cases, (0, (1 << cases) - 1)
        self._count = 0
        self._products: dict[tuple[Form, Form], int] = {}
        self._factors: dict[int, tuple[Form, Form]] = {}
        self._product_mask = 0

    def variables(self, count: int) -> list[Form]:
        self._count += count
        return [(1 << index, 0) for index in range(self._count - count, self._count)]

    def constant(self, value: int, width: int = 1) -> list[Form]:
        return [self.one if value >> bit & 1 else ZERO for bit in range(width)]

    def xor(self, a: Bit, b: Bit) -> Bit:
        return None if a is None or b is None else (a[0] ^ b[0], a[1] ^ b[1])

    def invert(self, a: Bit) -> Bit:
        return self.xor(a, self.one)

    def both(self, a: Bit, b: Bit) -> Bit:
        if ZERO in (a, b):
            return ZERO
        if a is None or b is None:
            return None
        if not a[0] and not b[0]:
            return 0, a[1] & b[1]
        if self.one in (a, b) or a == b:
            return b if a == self.one else a
        if (a, b) not in self._products:
            self._factors[self._count] = a, b
            self._products[a, b] = self.variables(1)[0][0]
            self._product_mask |= self._products[a, b]
        return self._products[a, b], 0

    def either(self, a: Bit, b: Bit) -> Bit:
        return self.invert(self.both(self.invert(a), self.invert(b)))

    def parity(self, bits: Iterable[Bit]) -> Bit:
        return _fold(self.xor, bits, ZERO)

    def all_of(self, bits: Iterable[Bit]) -> Bit:
        return _fold(self.both, bits, self.one)

    def any_of(self, bits: Iterable[Bit]) -> Bit:
        return _fold(self.either, bits, ZERO)

    def select(self, choice: Bit, when_set: Bit, when_clear: Bit) -> Bit:
        if choice in (self.one, ZERO):
            return when_set if choice == self.one else when_clear
        return self.xor(when_clear, self.both(choice, self.xor(when_set, when_clear)))

    def is_affine(self, form: Form) -> bool:
        return not form[0] & self._product_mask

    def witness(self, form: Form, deadline: float) -> tuple[int, int] | None:
        """A case and the values of the variables for which `form` is 1; None if there is none."""
        if not form[0]:
            return ((form[1] & -form[1]).bit_length() - 1, 0) if form[1] else None
        for case in range(self.cases):
            if (values := self._solve(form, case, deadline)) is not None:
                return case, values
        return None

    def _solve(self, form: Form, case: int, deadline: float) -> int | None:
        """Gaussian elimination, which splits on each product v = a b that matters: a = v = 0, or a = 1 and v = b."""
        branches: list[tuple[dict[int, Form], int, int, list[Form]]] = [({}, 0, 0, [(form[0], ~form[1] >> case & 1)])]
        while branches:
            if time.monotonic() > deadline:
                raise Undecided
            rows, mentioned, settled, equations = branches.pop()
            rows = dict(rows)
            if not all(_eliminate(rows, *equation) for equation in equations):
                continue
            for variables, _ in equations:
                mentioned |= variables
            if not (unsettled := mentioned & self._product_mask & ~settled):
                values = 0
                for top, (variables, total) in sorted(rows.items()):
                    values |= ((variables & values).bit_count() + total) % 2 << top
                return values
            product = 1 << (index := unsettled.bit_length() - 1)
            (a, a_constant), (b, b_constant) = ((v, c >> case & 1) for v, c in self._factors[index])
            branches.append((rows, mentioned, settled | product, [(a, a_constant ^ 1), (b ^ product, b_constant)]))
            branches.append((rows, mentioned, settled | product, [(a, a_constant), (product, 0)]))
        return None

    def evaluate(self, bits: Iterable[Form], case: int, values: int) -> int:
        """Some forms, as one integer, in a case and for some values of the free variables."""
        values &= ~self._product_mask

        def value(form: Form) -> int:
            return ((form[0] & values).bit_count() ^ form[1] >> case) & 1

        for index, (a, b) in self._factors.items():
            values |= (value(a) & value(b)) << index
        return sum(value(form) << place for place, form in enumerate(bits))


def _fold(join: Callable[[Bit, Bit], Bit], bits: Iterable[Bit], total: Bit) -> Bit:
    for bit in bits:
        total = join(total, bit)
    return total


def _eliminate(rows: dict[int, Form], variables: int, total: int) -> bool:
    """Add an equation to some rows, each filed under its highest variable. False if it contradicts them."""
    while (top := variables.bit_length() - 1) in rows:
        variables, total = variables ^ rows[top][0], total ^ rows[top][1]
    if variables:
        rows[top] = variables, total
    return bool(variables) or not total
