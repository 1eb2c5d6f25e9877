"""Yosys's word-wide operators as gates. Words have their lowest bit first."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import repeat

from .graph import Graph, fold
from .rtlil import Cell

Word = list[int]


@dataclass
class Operator:
    """One cell. `undefined` gives a bit that may be anything."""

    graph: Graph
    cell: Cell
    pins: Mapping[str, Word]
    undefined: Callable[[], int]

    @property
    def width(self) -> int:
        return len(self.pins["Y"])

    @property
    def signed(self) -> bool:
        return self.cell.is_set("A_SIGNED") and ("B" not in self.pins or self.cell.is_set("B_SIGNED"))

    def operands(self, width: int) -> list[Word]:
        return [_resized(self.pins[pin], width, self.signed) for pin in "AB" if pin in self.pins]

    def whole_operands(self) -> list[Word]:
        """With a bit to spare, so that the top one is a sign whether they are signed or not."""
        return self.operands(max(len(self.pins["A"]), len(self.pins["B"])) + 1)

    def any_of(self, word: Word) -> int:
        return fold(self.graph.either, word, 0)

    def choose(self, choice: int, when_set: Word, when_clear: Word) -> Word:
        return list(map(self.graph.select, repeat(choice), when_set, when_clear))

    def add(self, a: Word, b: Word, carry: int = 0) -> Word:
        total = []
        for first, second in zip(a, b, strict=True):
            differ = self.graph.xor(first, second)
            total.append(self.graph.xor(differ, carry))
            carry = self.graph.select(differ, carry, first)
        return total

    def subtract(self, a: Word, b: Word) -> Word:
        return self.add(a, _inverted(b), 1)

    def negated(self, word: Word, when: int = 1) -> Word:
        return self.add([self.graph.xor(bit, when) for bit in word], [0] * len(word), when)

    def multiply(self, a: Word, b: Word) -> Word:
        total = [0] * len(a)
        for place, bit in enumerate(b):
            total[place:] = self.add(total[place:], [self.graph.both(bit, each) for each in a[: len(a) - place]])
        return total

    def power(self) -> Word:
        """By squaring. A negative exponent is left undefined."""
        factor = _resized(self.pins["A"], self.width, self.cell.is_set("A_SIGNED"))
        exponent, result = self.pins["B"], _resized([1], self.width, False)
        for bit in exponent:
            result = self.choose(bit, self.multiply(result, factor), result)
            factor = self.multiply(factor, factor)
        is_negative = exponent[-1] if self.cell.is_set("B_SIGNED") else 0
        return self.choose(is_negative, [self.undefined() for _ in result], result)

    def divide(self, wants_rest: bool) -> Word:
        a, b = self.whole_operands()
        divisor, rest, quotient = [*self.negated(b, b[-1]), 0], [0] * (len(a) + 1), list[int]()
        for bit in reversed(self.negated(a, a[-1])):
            less = self.subtract(rest := [bit, *rest[:-1]], divisor)
            rest, quotient = self.choose(less[-1], rest, less), [less[-1] ^ 1, *quotient]
        size, sign = (rest, a[-1]) if wants_rest else (quotient, self.graph.xor(a[-1], b[-1]))
        result = self.negated(_resized(size, self.width, False), sign)
        return self.choose(self.any_of(b), result, [self.undefined() for _ in result])

    def differs(self) -> int:
        return self.any_of(list(map(self.graph.xor, *self.whole_operands())))

    def differs_exactly(self) -> int:
        """`!==`. A signal of real hardware is never equal to a constant x or z."""
        has_x = [any(bit in ("x", "z") for bit in self.cell.pins[pin]) for pin in "AB"]
        return 1 if has_x[0] != has_x[1] else self.differs()

    def less(self, swapped: bool) -> int:
        return self.subtract(*self.whole_operands()[:: -1 if swapped else 1])[-1]

    def _moved(self, word: Word, amount: Word, fill: Callable[[], int], upwards: bool) -> Word:
        for place, bit in enumerate(amount):
            if bit:
                filling = [fill() for _ in range(min(len(word), 1 << place))]
                moved = (filling + word)[: len(word)] if upwards else word[len(filling) :] + filling
                word = self.choose(bit, moved, word)
        return word

    def shift(self, *, upwards: bool = False, keeps_sign: bool = False) -> Word:
        signed = self.cell.is_set("A_SIGNED")
        word = _resized(self.pins["A"], max(len(self.pins["A"]), self.width), signed)
        return self._moved(word, self.pins["B"], lambda: word[-1] if keeps_sign and signed else 0, upwards)

    def part(self, word: Word, fill: Callable[[], int]) -> Word:
        """The bits from an offset on, which may be negative."""
        word, offset = word + [fill() for _ in range(self.width - len(word))], self.pins["B"]
        above = self._moved(word, offset, fill, False)
        if not self.cell.is_set("B_SIGNED"):
            return above
        return self.choose(offset[-1], self._moved(word, self.negated(offset), fill, True), above)

    def one_of(self) -> Word:
        """A `case`. Only one that is marked as parallel can have two branches that match, and is then undefined."""
        result, chosen, twice = self.pins["A"], 0, 0
        for index, choice in enumerate(self.pins["S"]):
            result = self.choose(choice, self.pins["B"][index * self.width : (index + 1) * self.width], result)
            chosen, twice = self.graph.either(chosen, choice), self.graph.either(twice, self.graph.both(chosen, choice))
        if "\\parallel_case" not in self.cell.attributes:
            return result
        return self.choose(twice, [self.undefined() for _ in result], result)

    def indexed(self) -> Word:
        table = self.pins["A"]
        for choice in reversed(self.pins["S"]):
            table = self.choose(choice, table[len(table) // 2 :], table[: len(table) // 2])
        return table

    def spread(self) -> Word:
        word = self.pins["A"]
        for choice in self.pins["S"]:
            word = [self.graph.both(side, bit) for side in (choice ^ 1, choice) for bit in word]
        return word

    def result(self) -> Word:
        return _resized(OPERATORS[self.cell.kind](self), self.width, False)


def _resized(word: Word, width: int, signed: bool) -> Word:
    return word[:width] + [word[-1] if signed and word else 0] * (width - len(word))


def _inverted(word: Word) -> Word:
    return [bit ^ 1 for bit in word]


# For a simulator, one x on such a pin makes the whole result x.
X_SPREADING_PINS = {
    **dict.fromkeys(("$add", "$sub", "$mul", "$pow", "$div", "$mod", "$lt", "$le", "$gt", "$ge"), "AB"),
    **dict.fromkeys(("$shl", "$sshl", "$shr", "$sshr", "$shift", "$shiftx"), "B"),
    "$neg": "A",
    "$bmux": "S",
}
OPERATORS: dict[str, Callable[[Operator], Word]] = {
    **dict.fromkeys(("$pos", "$buf"), lambda op: op.operands(op.width)[0]),
    "$not": lambda op: _inverted(op.operands(op.width)[0]),
    "$neg": lambda op: op.negated(op.operands(op.width)[0]),
    "$and": lambda op: list(map(op.graph.both, *op.operands(op.width))),
    "$or": lambda op: list(map(op.graph.either, *op.operands(op.width))),
    "$xor": lambda op: list(map(op.graph.xor, *op.operands(op.width))),
    "$xnor": lambda op: _inverted(list(map(op.graph.xor, *op.operands(op.width)))),
    "$reduce_and": lambda op: [fold(op.graph.both, op.pins["A"], 1)],
    **dict.fromkeys(("$reduce_or", "$reduce_bool"), lambda op: [op.any_of(op.pins["A"])]),
    "$reduce_xor": lambda op: [fold(op.graph.xor, op.pins["A"], 0)],
    "$reduce_xnor": lambda op: [fold(op.graph.xor, op.pins["A"], 0) ^ 1],
    "$logic_not": lambda op: [op.any_of(op.pins["A"]) ^ 1],
    "$logic_and": lambda op: [op.graph.both(op.any_of(op.pins["A"]), op.any_of(op.pins["B"]))],
    "$logic_or": lambda op: [op.any_of(op.pins["A"] + op.pins["B"])],
    "$eq": lambda op: [op.differs() ^ 1],
    "$ne": lambda op: [op.differs()],
    "$eqx": lambda op: [op.differs_exactly() ^ 1],
    "$nex": lambda op: [op.differs_exactly()],
    "$lt": lambda op: [op.less(False)],
    "$ge": lambda op: [op.less(False) ^ 1],
    "$gt": lambda op: [op.less(True)],
    "$le": lambda op: [op.less(True) ^ 1],
    "$add": lambda op: op.add(op.operands(op.width)[0], op.operands(op.width)[1]),
    "$sub": lambda op: op.subtract(*op.operands(op.width)),
    "$mul": lambda op: op.multiply(*op.operands(op.width)),
    "$pow": Operator.power,
    "$div": lambda op: op.divide(False),
    "$mod": lambda op: op.divide(True),
    **dict.fromkeys(("$shl", "$sshl"), lambda op: op.shift(upwards=True)),
    "$shr": lambda op: op.shift(),
    "$sshr": lambda op: op.shift(keeps_sign=True),
    "$shift": lambda op: op.part(
        _resized(op.pins["A"], max(len(op.pins["A"]), op.width), op.cell.is_set("A_SIGNED")), lambda: 0
    ),
    "$shiftx": lambda op: op.part(op.pins["A"], op.undefined),
    "$mux": lambda op: op.choose(op.pins["S"][0], op.pins["B"], op.pins["A"]),
    "$bwmux": lambda op: list(map(op.graph.select, op.pins["S"], op.pins["B"], op.pins["A"])),
    "$tribuf": lambda op: op.choose(op.pins["EN"][0], op.pins["A"], [op.undefined() for _ in op.pins["A"]]),
    "$pmux": Operator.one_of,
    "$bmux": Operator.indexed,
    "$demux": Operator.spread,
}
