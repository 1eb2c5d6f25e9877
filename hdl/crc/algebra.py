"""The matrices of a CRC engine. A matrix is a list of its columns, each an integer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...golden import gf2, polynomial
from ..logic.sharing import members

_BASES_TRIED = 96


def apply(columns: Sequence[int], vector: int) -> int:
    total = 0
    for index in members(vector):
        total ^= columns[index]
    return total


def rows_of(columns: Sequence[int], height: int) -> list[int]:
    return gf2.to_ints(gf2.from_ints(columns, height).T)


def ones(columns: Iterable[int]) -> int:
    return sum(column.bit_count() for column in columns)


def backwards(generator: int, steps: int) -> list[int]:
    """The matrix that undoes a multiplication by x^steps.

    If the generator is x^j q, that can be undone only modulo q, and the result is the one that x^j divides.
    """
    odd = polynomial.without_factor_x(generator)
    zeros = generator.bit_length() - odd.bit_length()
    factor = polynomial.remainder(1, odd)
    for _ in range(steps + zeros):
        factor = (factor ^ odd if factor & 1 else factor) >> 1
    return polynomial.powers_of_x(generator, generator.bit_length() - 1, factor << zeros)


@dataclass(frozen=True)
class Companion:
    """The step s' = A s + B d, rewritten for s = `basis` y as y' = `feedback` y + `data` d.

    The feedback is a shift with one dense column for each block, and most CRCs need one block (J. H. Derby,
    "High-speed CRC computation using state-space transformations", 2001).
    """

    basis: list[int]
    inverse: list[int]
    feedback: list[int]
    data: list[int]


def unchanged(step: Sequence[int], data: Sequence[int]) -> Companion:
    """The step in the register's own basis, where the feedback is dense."""
    return _in_basis([1 << bit for bit in range(len(step))], step, data)


def companion(step: Sequence[int], data: Sequence[int]) -> Companion:
    """Of some Krylov bases, the one with the shallowest loop, and then with the fewest ones outside it."""
    width = len(step)

    def cost(form: Companion) -> tuple[int, int]:
        loop = max(row.bit_count() for row in rows_of(form.feedback, width))
        return max(2, loop), ones(form.basis) + ones(form.data)

    tried = max(4, _BASES_TRIED * 4096 // max(4096, width * (width + len(data))))
    starts = dict.fromkeys([1, *data[: tried // 2], *range(2, min(tried // 2, 1 << width))])
    return min((_in_basis(_krylov(step, start), step, data) for start in starts), key=cost)


def _krylov(step: Sequence[int], start: int) -> list[int]:
    """start, A start, A^2 start, ... until they repeat themselves; then likewise from other vectors."""
    basis: list[int] = []
    echelon: dict[int, int] = {}
    for vector in (start, *(1 << bit for bit in range(len(step)))):
        while True:
            rest = vector
            while rest.bit_length() in echelon:
                rest ^= echelon[rest.bit_length()]
            if not rest:
                break
            echelon[rest.bit_length()] = rest
            basis.append(vector)
            vector = apply(step, vector)
    return basis


def _in_basis(basis: list[int], step: Sequence[int], data: Sequence[int]) -> Companion:
    inverse = gf2.to_ints(gf2.inverse(gf2.from_ints(basis, len(basis))))
    feedback = [apply(inverse, apply(step, vector)) for vector in basis]
    return Companion(basis, inverse, feedback, [apply(inverse, column) for column in data])
