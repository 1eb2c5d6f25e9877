"""Check a decoder on many errors at once, each for all data.

A value is a form in the data bits, plus a constant that has one bit for each error. A decoder decides by the
syndrome, in which the data cancels, so nearly every gate takes one operation on integers for all the errors.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .algebra import Algebra
from .claims import Undecided, require
from .graph import Ports

Value = tuple[int, int]
_ZERO = (0, 0)
_MOST_WORK = 40_000_000  # gates, in the runs that a batch is split into


class View(NamedTuple):
    """What becomes of one word: the results, as gates on the word's leaves. Any other leaf is unknown."""

    results: Ports
    word: Sequence[int]


class Expected(NamedTuple):
    bits: Sequence[Value]
    cases: int  # those in which it matters


class _Cases:
    """None stands for a product of the data with something that differs between the cases in `split` and the rest."""

    def __init__(self, cases: int, data_bits: int) -> None:
        self.algebra, self.cases, self.split = Algebra(), cases, 0
        self.algebra.variables(data_bits)
        self.constants: tuple[Value | None, Value | None] = (_ZERO, (0, cases))

    def xor(self, a: Value | None, b: Value | None) -> Value | None:
        return a and b and (a[0] ^ b[0], a[1] ^ b[1])

    def both(self, a: Value | None, b: Value | None) -> Value | None:
        if a and b and not a[0] and not b[0]:
            return 0, a[1] & b[1]
        if _ZERO in (a, b):
            return _ZERO
        if (one := self.constants[1]) in (a, b):
            return b if a == one else a
        if a is None or b is None:
            return None
        if mixed := [cases for _, cases in (a, b) if cases not in (0, self.cases)]:
            self.split = self.split or mixed[0]
            return None
        product = self.algebra.both(a[0] | bool(a[1]), b[0] | bool(b[1]))
        return product & ~1, self.cases * (product & 1)

    def select(self, choice: Value | None, when_set: Value | None, when_clear: Value | None) -> Value | None:
        if choice in self.constants:
            return when_clear if choice == _ZERO else when_set
        return self.xor(when_clear, self.both(choice, self.xor(when_set, when_clear)))


def require_cases(view: View, what: str, inputs: Mapping[str, Expected], expected: Mapping[str, Expected]) -> None:
    """The first input is the word, and the others are for the report. Their forms use the lowest variables."""
    word = next(iter(inputs.values()))
    data_bits = max(form.bit_length() for each in inputs.values() for form, _ in each.bits)
    waiting, work = [word.cases], 0
    while waiting:
        if (work := work + view.results.size) > _MOST_WORK:
            raise Undecided(f"{what}: the data does not cancel in the decoder's decisions")
        logic = _Cases(cases := waiting.pop(), data_bits)
        given = {leaf: (form, each & cases) for leaf, (form, each) in zip(view.word, word.bits, strict=True)}
        for leaf in set(view.results.leaves) - given.keys():
            given[leaf] = logic.algebra.unknown(view.results.graph.unknowns[leaf]), 0
        results = view.results.words(logic, given.__getitem__)
        wanted = {name: each for name, each in expected.items() if name in results and each.cases & cases}
        if any(None in results[name] for name in wanted):
            waiting += sorted((logic.split, cases ^ logic.split), key=int.bit_count, reverse=True)
        else:
            _compare(logic, what, inputs, wanted, {name: [bit for bit in results[name] if bit] for name in wanted})


def _compare(
    logic: _Cases,
    what: str,
    inputs: Mapping[str, Expected],
    expected: Mapping[str, Expected],
    actual: Mapping[str, Sequence[Value]],
) -> None:
    """A bit's difference is one form or its inverse, so one case of each kind stands for them all."""
    suspects = set()
    for name, (bits, cases) in expected.items():
        for (form, ones), (their_form, their_ones) in zip(bits, actual[name], strict=True):
            differing = (ones ^ their_ones) & cases & logic.cases
            kinds = [differing, cases & logic.cases ^ differing] if form != their_form else [differing]
            suspects |= {(kind & -kind).bit_length() - 1 for kind in kinds if kind}
    for case in sorted(suspects):
        sides = [
            {name: each.bits for name, each in side.items() if each.cases >> case & 1} for side in (inputs, expected)
        ]
        forms = ({n: [f | ones >> case & 1 for f, ones in bits] for n, bits in s.items()} for s in (*sides, actual))
        require(logic.algebra, what, *forms)
