"""Yosys's word-wide operators as cells of our netlist. Wherever Verilog would give an x, these give 0."""

from collections.abc import Mapping

from ...golden import InputError
from ...hdl.protection.gates import Gates
from ...hdl.text.netlist import Net, Nets, constant, value_of
from ...hdl.text.reading import extended, number, operator_output
from .arrays import Json

_LONGEST_EXPONENT = 64


class Operator:
    """One cell, with the nets at its pins. `negated` has the operand of each negation so far, by its output."""

    def __init__(self, gates: Gates, cell: Json, pins: Mapping[str, Nets], negated: Mapping[Nets, Nets]) -> None:
        self._gates = gates
        self._cell = cell
        self._pins = pins
        self._negated = negated
        self._kind: str = cell["type"]
        self._a, self._b = pins.get("A", ()), pins.get("B", ())
        self._width = len(cell["connections"].get("Y", ()))
        self._a_is_signed = bool(number(cell, "A_SIGNED"))
        self._b_is_signed = bool(number(cell, "B_SIGNED"))

    def output(self) -> Nets | None:
        """Return None for a cell that is not an operator."""
        value = self._value()
        return None if value is None else extended(value, self._width)

    def _value(self) -> Nets | None:
        gates, a, b, pins = self._gates, self._a, self._b, self._pins
        match self._kind:
            case "$buf" | "$pos":
                return extended(a, self._width, self._a_is_signed)
            case "$not":
                return self._inverted(extended(a, self._width, self._a_is_signed))
            case "$xnor":
                return gates.cell("not", gates.cell("xor", *self._operands(self._width)))
            case "$reduce_xnor":
                return gates.cell("not", gates.cell("parity", a))
            case "$logic_not":
                return (self._is_zero(a),)
            case "$logic_and":
                return gates.cell("and", self._is_true(a), self._is_true(b))
            case "$logic_or":
                return gates.cell("or", self._is_true(a), self._is_true(b))
            case "$eqx" | "$nex":
                return self._case_equality()
            case "$mul" if self._a_is_signed and self._b_is_signed:
                return gates.cell("signed_mul", *self._operands(self._width))
            case "$div" | "$mod":
                return self._division()
            case "$pow":
                return self._power()
            case "$shl" | "$sshl":
                return self._shifted("shl", self._shifted_word(), b)
            case "$shr":
                return self._shifted("shr", self._shifted_word(), b)
            case "$sshr":
                return self._shifted("signed_shr" if self._a_is_signed else "shr", self._shifted_word(), b)
            case "$shift" | "$shiftx":
                return self._part_select()
            case "$mux":
                return gates.mux(pins["S"][0], b, a)
            case "$pmux":
                return self._case()
            case "$bmux":
                return chosen(gates, [a[low : low + self._width] for low in range(0, len(a), self._width)], pins["S"])
            case "$bwmux":
                return gates.bitwise_mux(pins["S"], b, a)
            case "$demux":
                matches = [gates.equal(pins["S"], constant(way, len(pins["S"]))) for way in range(1 << len(pins["S"]))]
                return tuple(net for is_chosen in matches for net in self._gated(is_chosen, a))
        return operator_output(gates.cell, self._cell, {**pins, "Y": (0,) * self._width})

    def _operands(self, width: int) -> list[Nets]:
        return [extended(nets, width, self._a_is_signed and self._b_is_signed) for nets in (self._a, self._b)]

    def _inverted(self, nets: Nets) -> Nets:
        """Constant bits stay so. slang inverts an extended index, and then checks that it is in range."""
        varying = tuple(net for net in nets if net > 1)
        inverses = iter(self._gates.cell("not", varying) if varying else ())
        return tuple(next(inverses) if net > 1 else 1 - net for net in nets)

    def _is_true(self, nets: Nets) -> Nets:
        return nets if len(nets) == 1 else self._gates.cell("any", nets)

    def _is_zero(self, nets: Nets) -> Net:
        return self._gates.inverse(nets[0]) if len(nets) == 1 else self._gates.equal(nets, (0,) * len(nets))

    def _gated(self, enable: Net, nets: Nets) -> Nets:
        """Equal bits get one gate, so that a row of write enables stays one net."""
        return tuple(self._gates.all_of([enable, net]) for net in nets)

    def _case_equality(self) -> Nets:
        """No signal of real hardware is equal to an x or a z."""
        has_x = [not {"x", "z"}.isdisjoint(self._cell["connections"][pin]) for pin in "AB"]
        is_equal = 0 if has_x[0] != has_x[1] else self._gates.equal(*self._operands(max(len(self._a), len(self._b))))
        return (is_equal if self._kind == "$eqx" else self._gates.inverse(is_equal),)

    def _division(self) -> Nets:
        is_signed = self._a_is_signed and self._b_is_signed
        a, b = self._operands(max(len(self._a), len(self._b), self._width, 2))
        result = self._gates.cell("signed_" * is_signed + self._kind[1:], a, b)
        return self._gates.mux(0 if 1 in b else self._is_zero(b), (0,) * len(result), result)

    def _power(self) -> Nets:
        base = extended(self._a, self._width, self._a_is_signed)
        exponent = value_of(self._b)
        is_negative = self._b[-1] if self._b_is_signed else 0
        if value_of(base) == 2:
            return self._gates.mux(
                is_negative, (0,) * self._width, self._shifted("shl", constant(1, len(base)), self._b)
            )
        if exponent is None or is_negative or exponent > _LONGEST_EXPONENT:
            raise InputError("a power needs the base 2 or a small constant exponent, as it does for synthesis")
        result = constant(1, self._width)
        for _ in range(exponent):
            result = self._gates.cell("mul", result, base)
        return result

    def _shifted_word(self) -> Nets:
        return extended(self._a, max(len(self._a), self._width, 2), self._a_is_signed and self._kind != "$shiftx")

    def _shifted(self, operator: str, word: Nets, distance: Nets) -> Nets:
        while distance[1:] and distance[-1] == 0:
            distance = distance[:-1]
        if operator == "signed_shr" and (places := value_of(distance)) is not None:
            return extended(word[min(places, len(word) - 1) :], len(word), signed=True)
        return self._gates.cell(operator, word, distance)

    def _part_select(self) -> Nets:
        """The bits from an offset on. For a write to a part, slang gives that as the negative of the part's index."""
        word, offset = self._shifted_word(), self._b
        if not self._b_is_signed or offset[-1] == 0:
            return self._shifted("shr", word, offset)
        if (index := self._negated.get(offset)) and index[-1] == 0:
            return self._shifted("shl", word, index)
        upwards = self._shifted("shl", word, self._gates.cell("sub", (0,) * len(offset), offset))
        return self._gates.mux(offset[-1], upwards, self._shifted("shr", word, offset[:-1] or (0,)))

    def _case(self) -> Nets:
        """Yosys lists the last branch first. At most one of them matches."""
        value = default = self._a
        for way, select in enumerate(self._pins["S"]):
            branch = self._b[way * self._width : (way + 1) * self._width]
            if branch != default:
                value = self._gates.mux(select, branch, value)
        return value


def chosen(gates: Gates, words: list[Nets], index: Nets) -> Nets:
    """Return the word with an index, by a tree of multiplexers. There is a word for each value of the index."""
    for select in index:
        words = [gates.mux(select, odd, even) for even, odd in zip(words[::2], words[1::2], strict=True)]
    return words[0]
