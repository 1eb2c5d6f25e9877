"""The matrices of a CRC engine, over GF(2). A matrix is a list of its columns, and each column is an integer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...golden import gf2, polynomial

# The search for a basis tries fewer in proportion as the matrices grow past `_SMALL_MATRIX` entries.
_MOST_BASES_TRIED = 96
_FEWEST_BASES_TRIED = 4
_SMALL_MATRIX = 4096


def apply(columns: Sequence[int], vector: int) -> int:
    """Return the matrix times the vector."""
    return gf2.sum_of(columns, vector)


def rows_of(columns: Sequence[int], height: int) -> list[int]:
    """Return the rows of the matrix, each as an integer."""
    return gf2.to_ints(gf2.from_ints(columns, height).T)


def _count_ones(columns: Iterable[int]) -> int:
    return sum(column.bit_count() for column in columns)


def backwards(generator: int, steps: int) -> list[int]:
    """Return the matrix that undoes a multiplication by x^steps, modulo the generator.

    If the generator is x^j q, that can be undone only modulo q, and the result is the one that x^j divides.
    """
    odd_part = polynomial.without_factor_x(generator)
    factors_of_x = generator.bit_length() - odd_part.bit_length()
    multiplier = polynomial.remainder(1, odd_part)
    for _ in range(steps + factors_of_x):
        # Divide by x. Adding the modulus first clears a constant term.
        if multiplier & 1:
            multiplier ^= odd_part
        multiplier >>= 1
    return polynomial.powers_of_x(generator, generator.bit_length() - 1, multiplier << factors_of_x)


@dataclass(frozen=True)
class StateSpace:
    """A CRC's step s' = A s + B d, rewritten for a state y with s = `basis` y, as y' = `feedback` y + `data` d."""

    basis: list[int]
    inverse: list[int]  # of `basis`
    feedback: list[int]
    data: list[int]


def untransformed(step: Sequence[int], data: Sequence[int]) -> StateSpace:
    """Return the step in the CRC register's own basis, where the feedback is dense."""
    identity = [1 << bit for bit in range(len(step))]
    return _in_basis(identity, step, data)


def companion(step: Sequence[int], data: Sequence[int]) -> StateSpace:
    """Return the step in a basis where its feedback is in companion form, so that the loop is shallow.

    The feedback is then a shift with one dense column for each block, and most CRCs need one block (J. H. Derby,
    "High-speed CRC computation using state-space transformations", 2001). Any Krylov basis does that. Of those that
    are tried, the best has the shallowest loop, and then the fewest ones in the matrices outside it.
    """
    width = len(step)

    def cost(form: StateSpace) -> tuple[int, int]:
        loop_inputs = max(row.bit_count() for row in rows_of(form.feedback, width))
        return max(2, loop_inputs), _count_ones(form.basis) + _count_ones(form.data)

    entries = width * (width + len(data))
    tries = max(_FEWEST_BASES_TRIED, _MOST_BASES_TRIED * _SMALL_MATRIX // max(_SMALL_MATRIX, entries))
    small_vectors = range(2, min(tries // 2, 1 << width))
    starts = dict.fromkeys([1, *data[: tries // 2], *small_vectors])
    forms = (_in_basis(_krylov(step, start), step, data) for start in starts)
    return min(forms, key=cost)


def _krylov(step: Sequence[int], start: int) -> list[int]:
    """Return a basis: start, A start, A^2 start, ... while those are independent, then likewise from unit vectors."""
    basis = []
    span = gf2.Span()
    unit_vectors = [1 << bit for bit in range(len(step))]
    for vector in (start, *unit_vectors):
        while span.add(vector):
            basis.append(vector)
            vector = apply(step, vector)
    return basis


def _in_basis(basis: list[int], step: Sequence[int], data: Sequence[int]) -> StateSpace:
    inverse = gf2.to_ints(gf2.inverse(gf2.from_ints(basis, len(basis))))
    return StateSpace(
        basis=basis,
        inverse=inverse,
        feedback=[apply(inverse, apply(step, vector)) for vector in basis],
        data=[apply(inverse, column) for column in data],
    )
