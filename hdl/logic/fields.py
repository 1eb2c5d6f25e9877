"""Arithmetic in GF(2^m) as gates.

Every bit that is linear in an element x is Tr(r x) for some r, its *reader*. Which readers give the bits of a result
is free, and they are chosen so that the products in it share their XORs.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from operator import xor

import numpy as np
from numpy.typing import NDArray

from ...golden import gf2
from ...golden.blocks.field import Field
from .forms import Forms
from .network import Network
from .recognition import among


class Element:
    """A field element on wires: the sum of those of `basis` whose signals are set."""

    def __init__(self, network: Network, field: Field, signals: Sequence[int], basis: Sequence[int]) -> None:
        self.network, self.field, self.signals, self.basis = network, field, list(signals), list(basis)
        self.forms = Forms(network, signals)

    @cached_property
    def form_of(self) -> NDArray[np.intp]:
        """For each reader, the signals whose XOR it reads."""
        return readings(self.field, self.basis)

    @cached_property
    def values(self) -> list[int]:
        """The element for each value of the signals."""
        return reduce(lambda values, unit: values + [value ^ unit for value in values], self.basis, [0])

    def frobenius(self, times: int) -> "Element":
        """This to the power 2^times, which is linear and so takes no gate."""
        basis = [power(self.field, unit, 1 << times) for unit in self.basis]
        return Element(self.network, self.field, self.signals, basis)

    def mapped(self, function: Callable[[int], int], basis: Sequence[int]) -> "Element":
        """Any function of this, by table."""
        result = Element(self.network, self.field, [], basis)
        coordinates = {value: bits for bits, value in enumerate(result.values)}
        table = [coordinates[function(value)] for value in self.values]
        ones = ([row for row, bits in enumerate(table) if bits >> bit & 1] for bit in range(len(basis)))
        signals = [self.network.any_of(among(self.network, self.signals, rows, paired=True)) for rows in ones]
        return Element(self.network, self.field, signals, basis)

    def times(self, early: "Element", space: Sequence[int] = (), *, plus: int = 0, first: int = 0) -> "Element":
        """This times `early`, `plus` a constant, where `space` is a basis of a subspace that holds the result.

        Only `early` passes through XORs before the products. `first` is the reader of the first bit.
        """
        space = space or [1 << bit for bit in range(self.field.m)]
        readers = self.cheapest_readers(early, space, first)
        constant = readings(self.field, [plus])
        signals = [self.network.xor(self.terms(early, reader), int(constant[reader])) for reader in readers]
        return Element(self.network, self.field, signals, dual_basis(self.field, readers, space))

    def terms(self, early: "Element", reader: int) -> list[int]:
        """Signals whose XOR is one bit of this times `early`."""
        forms = (int(early.form_of[self.field.times(reader, unit)]) for unit in self.basis)
        pairs = [(signal, early.forms[form]) for signal, form in zip(self.signals, forms, strict=True) if form]
        return self.network.products(pairs)

    def cheapest_readers(self, early: "Element", space: Sequence[int], first: int = 0) -> list[int]:
        """Readers that tell the elements of `space` apart, each in turn needing the fewest new XORs of `early`."""
        field = self.field
        needs = early.form_of[field.exp[field.log[:, None] + field.log[self.basis]]]
        tells = readings(field, space)
        price = 64 + np.bitwise_count(np.arange(1 << len(early.basis))).astype(np.intp)
        price[[0, *early.forms.made]] = 0
        readers, told = [first] * bool(first), {0, int(tells[first])}
        price[needs[first]] = 0
        while len(readers) < len(space):
            costs = np.where(np.isin(tells, list(told)), np.iinfo(np.intp).max, price[needs].sum(axis=1))
            readers.append(reader := int(costs.argmin()))
            told |= {known ^ int(tells[reader]) for known in told}
            price[needs[reader]] = 0
        return readers


def power(field: Field, element: int, exponent: int) -> int:
    """Zero stays zero, whatever the exponent."""
    return element and field.power(int(field.log[element]) * exponent)


def readings(field: Field, elements: Iterable[int]) -> NDArray[np.intp]:
    """For each reader, a bitset of what it reads in each of the elements."""
    logs = np.arange(field.order)
    traces = reduce(xor, (field.exp[(logs << shift) % field.order] for shift in range(field.m)))
    by_log = np.concatenate([traces, traces, np.zeros(2 * field.order + 1)]).astype(np.intp)
    read = np.zeros(field.order + 1, np.intp)
    for bit, element in enumerate(elements):
        read |= by_log[field.log + field.log[element]] << bit
    return read


def dual_basis(field: Field, readers: Sequence[int], space: Sequence[int] = ()) -> list[int]:
    """For each reader, the element in which it alone reads a one; from the span of `space`, if that is given."""
    space = space or [1 << bit for bit in range(field.m)]
    inverse = gf2.inverse(gf2.from_ints(readings(field, space)[list(readers)].tolist(), len(space)))
    return [reduce(xor, (space[row] for row in np.flatnonzero(column).tolist())) for column in inverse.T]
