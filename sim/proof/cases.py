"""Check a decoder on a batch of error patterns at once, each for all data.

Each error pattern is a case, and a set of cases is an integer with a bit for each. A signal's value is a form in the
data bits, which all cases share, plus the set of cases in which that form is inverted. An XOR is exact on such values.
So is an AND of two values that do not depend on the data, and that is nearly every AND of a decoder: it decides by the
syndrome, in which the data cancels. Each gate then takes one operation on integers for the whole batch.

An AND of the data with something that differs between the cases has no such value, and gives None. If a None reaches an
output that is compared, the batch is split in two so that the operand no longer differs, and each half is run again.
Nothing is approximated and no case is dropped, so a pass holds for every case and all data.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .algebra import Algebra
from .claims import Undecided, require
from .graph import PortCircuit

# A form with no constant term, and the cases in which it is inverted. It is a bare tuple for speed.
Value = tuple[int, int]
_ZERO = (0, 0)
_MOST_WORK = 40_000_000  # gates, over all the runs that a batch is split into


class Datapath(NamedTuple):
    """The results for one word, as combinational logic on the leaves in `word`. Any other leaf is an unknown."""

    results: PortCircuit
    word: Sequence[int]


class BatchWord(NamedTuple):
    """The value of a port in each case of a batch, and the set of cases to which it applies."""

    bits: Sequence[Value]
    cases: int


class _BatchLogic:
    """The logic of one run over a set of cases. After a gate has given None, `split` is the half to split off."""

    def __init__(self, cases: int, data_bits: int) -> None:
        self.cases = cases
        self.split = 0
        self.algebra = Algebra()
        self.algebra.variables(data_bits)
        self.constants: tuple[Value | None, Value | None] = (_ZERO, (0, cases))

    def xor(self, a: Value | None, b: Value | None) -> Value | None:
        if a is None or b is None:
            return None
        return a[0] ^ b[0], a[1] ^ b[1]

    def both(self, a: Value | None, b: Value | None) -> Value | None:
        if a is not None and b is not None and not a[0] and not b[0]:  # neither depends on the data
            return 0, a[1] & b[1]
        if _ZERO in (a, b):
            return _ZERO
        one = self.constants[1]
        if a == one:
            return b
        if b == one:
            return a
        if a is None or b is None:
            return None
        return self._product_with_data(a, b)

    def _product_with_data(self, a: Value, b: Value) -> Value | None:
        """Return the AND of two values if each is the same in all cases, and else None."""
        for _, inverted in (a, b):
            if inverted not in (0, self.cases):
                if not self.split:
                    self.split = inverted
                return None
        product = self.algebra.both(a[0] | bool(a[1]), b[0] | bool(b[1]))
        return in_all_cases(product, self.cases)

    def select(self, choice: Value | None, when_set: Value | None, when_clear: Value | None) -> Value | None:
        if choice in self.constants:
            return when_clear if choice == _ZERO else when_set
        return self.xor(when_clear, self.both(choice, self.xor(when_set, when_clear)))


def in_all_cases(form: int, cases: int) -> Value:
    """Return the value that equals `form` in each of the cases."""
    inverted = cases if form & 1 else 0
    return form & ~1, inverted


def require_cases(
    datapath: Datapath, what: str, inputs: Mapping[str, BatchWord], expected: Mapping[str, BatchWord]
) -> None:
    """Raise `Refuted`, with a counterexample, unless the results are as expected in every case and for all data.

    The first of `inputs` drives the datapath, and the others are only for the report. The data bits must be the lowest
    variables of their forms.
    """
    word = next(iter(inputs.values()))
    data_bits = max(form.bit_length() for port in inputs.values() for form, _ in port.bits)
    batches = [word.cases]
    work = 0
    while batches:
        work += datapath.results.size
        if work > _MOST_WORK:
            raise Undecided(f"{what}: the data does not cancel in the decoder's decisions")
        cases = batches.pop()
        logic = _BatchLogic(cases, data_bits)
        results = _run(datapath, logic, word)
        compared = {name: port for name, port in expected.items() if name in results and port.cases & cases}
        if any(None in results[name] for name in compared):
            halves = (logic.split, cases ^ logic.split)
            batches += sorted(halves, key=int.bit_count, reverse=True)  # the smaller is run first
        else:
            actual = {name: [bit for bit in results[name] if bit is not None] for name in compared}
            _compare(logic, what, inputs, compared, actual)


def _run(datapath: Datapath, logic: _BatchLogic, word: BatchWord) -> dict[str, list[Value | None]]:
    """Return the results of the datapath for `word`, in the logic's cases."""
    values: dict[int, Value] = {}
    for leaf, (form, inverted) in zip(datapath.word, word.bits, strict=True):
        values[leaf] = form, inverted & logic.cases
    for leaf in set(datapath.results.leaves) - values.keys():
        values[leaf] = logic.algebra.unknown(datapath.results.graph.unknowns[leaf]), 0
    return datapath.results.run_ports(logic, values.__getitem__)


def _compare(
    logic: _BatchLogic,
    what: str,
    inputs: Mapping[str, BatchWord],
    expected: Mapping[str, BatchWord],
    actual: Mapping[str, Sequence[Value]],
) -> None:
    """Decide the miter of each case that may differ."""
    for case in sorted(_representative_cases(logic.cases, expected, actual)):
        actual_forms = {name: _forms_in_case(bits, case) for name, bits in actual.items()}
        require(logic.algebra, what, _ports_in_case(inputs, case), _ports_in_case(expected, case), actual_forms)


def _representative_cases(
    batch: int, expected: Mapping[str, BatchWord], actual: Mapping[str, Sequence[Value]]
) -> set[int]:
    """Return the numbers of a few cases, such that the whole batch is right if those are.

    In any case, the difference between an expected bit and the actual one is one form or its inverse. So the cases fall
    into two groups for each bit, and the first of each group stands for the rest.
    """
    representatives = set()
    for name, port in expected.items():
        cases = port.cases & batch
        for (form, inverted), (actual_form, actual_inverted) in zip(port.bits, actual[name], strict=True):
            inverse_group = (inverted ^ actual_inverted) & cases
            if inverse_group:
                representatives.add(_first_case(inverse_group))
            if form != actual_form and inverse_group != cases:  # with equal forms, the other group has no difference
                representatives.add(_first_case(cases ^ inverse_group))
    return representatives


def _first_case(cases: int) -> int:
    return (cases & -cases).bit_length() - 1


def _forms_in_case(bits: Sequence[Value], case: int) -> list[int]:
    return [form | ((inverted >> case) & 1) for form, inverted in bits]


def _ports_in_case(ports: Mapping[str, BatchWord], case: int) -> dict[str, list[int]]:
    """Return the forms of the ports that apply to one case."""
    return {name: _forms_in_case(port.bits, case) for name, port in ports.items() if (port.cases >> case) & 1}
