"""Gates through which an x spreads as it does in a simulator.

To synthesis an x is some 0 or 1, so `x ^ x` may well be 0. To a simulator it is x. A proof has to hold for both, so
each bit that an x can reach is kept as a pair: when it is x, and its value when it is not. The gate that the rest of
the prover sees chooses between that value and a new unknown. Logic that no x reaches is built as ever.
"""

from typing import NamedTuple

from .graph import Graph, Unknown

_MOST_CAUSES = 3


class _Pair(NamedTuple):
    is_x: int
    value: int
    causes: tuple[str, ...] = ()


class FourStateGraph(Graph):
    def __init__(self) -> None:
        super().__init__()
        self._pairs: dict[int, _Pair] = {}  # by the literal that is not inverted
        self._is_plain = False  # while the gate that chooses an unknown is being built

    def _has_x(self, *literals: int) -> bool:
        if self._is_plain or not self.unknowns:
            return False
        return any(literal & ~1 in self._pairs or literal & ~1 in self.unknowns for literal in literals)

    def _pair(self, literal: int) -> _Pair:
        if pair := self._pairs.get(literal & ~1):
            return pair._replace(value=pair.value ^ literal & 1)
        about = self.unknowns.get(literal & ~1)
        return _Pair(1, 0, (about.what,)) if about else _Pair(0, literal)

    def _literal(self, is_x: int, value: int, *operands: _Pair) -> int:
        if not is_x:
            return value
        causes = tuple(dict.fromkeys(cause for operand in operands for cause in operand.causes))[:_MOST_CAUSES]
        self._is_plain = True
        literal = self.select(is_x, self.unknown(Unknown(", or on ".join(causes))), value)
        self._is_plain = False
        self._pairs[literal & ~1] = _Pair(is_x, value ^ literal & 1, causes)
        return literal

    def both(self, a: int, b: int) -> int:
        if not self._has_x(a, b):
            return super().both(a, b)
        left, right = self._pair(a), self._pair(b)
        neither_is_0 = self.both(self.either(left.is_x, left.value), self.either(right.is_x, right.value))
        is_x = self.both(self.either(left.is_x, right.is_x), neither_is_0)
        return self._literal(is_x, self.both(left.value, right.value), left, right)

    def xor(self, a: int, b: int) -> int:
        if not self._has_x(a, b):
            return super().xor(a, b)
        left, right = self._pair(a), self._pair(b)
        return self._literal(self.either(left.is_x, right.is_x), self.xor(left.value, right.value), left, right)

    def select(self, choice: int, when_set: int, when_clear: int) -> int:
        if not self._has_x(choice, when_set, when_clear):
            return super().select(choice, when_set, when_clear)
        chooser, one, zero = map(self._pair, (choice, when_set, when_clear))
        may_differ = self.either(self.either(one.is_x, zero.is_x), self.xor(one.value, zero.value))
        is_x = self.select(chooser.is_x, may_differ, self.select(chooser.value, one.is_x, zero.is_x))
        # The value of a side that is always x does not matter, and leaving it out keeps the rest linear.
        sides = [side.value for side in (one, zero) if side.is_x != 1] or [0]
        return self._literal(is_x, self.select(chooser.value, sides[0], sides[-1]), chooser, one, zero)
