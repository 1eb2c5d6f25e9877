"""Gates through which an x spreads as it does in a simulator.

To synthesis an x is some 0 or 1, so `x ^ x` may well be 0. To a simulator it is x. A proof has to hold for both, so
each bit that an x can reach has a dual-rail encoding: one literal says when it is x, and another gives its value when
it is not. The rest of the prover sees a multiplexer that chooses between that value and a new unknown. As the unknown
is new for each gate, nothing can cancel it. Logic that no x reaches is built as in any other graph.
"""

from typing import NamedTuple

from .graph import Graph, Unknown

_MOST_CAUSES = 3


class _DualRail(NamedTuple):
    is_x: int
    value: int
    causes: tuple[str, ...] = ()  # where the x comes from, for a report


class FourStateGraph(Graph):
    """A graph in which every unknown is an x."""

    def __init__(self) -> None:
        super().__init__()
        self._rails: dict[int, _DualRail] = {}  # by node
        self._is_two_state = False  # True while the multiplexer that chooses an unknown is being built

    def _may_be_x(self, *literals: int) -> bool:
        if self._is_two_state or not self.unknowns:
            return False
        return any(literal & ~1 in self._rails or literal & ~1 in self.unknowns for literal in literals)

    def _rails_of(self, literal: int) -> _DualRail:
        node = literal & ~1
        if node in self._rails:
            rails = self._rails[node]
            return rails._replace(value=rails.value ^ (literal & 1))
        if node in self.unknowns:
            return _DualRail(is_x=1, value=0, causes=(self.unknowns[node].what,))
        return _DualRail(is_x=0, value=literal)

    def _literal_of(self, is_x: int, value: int, *operands: _DualRail) -> int:
        """Return the literal that the rest of the prover sees for the result of a gate, and remember its two rails."""
        if is_x == 0:
            return value
        distinct_causes = dict.fromkeys(cause for operand in operands for cause in operand.causes)
        causes = tuple(distinct_causes)[:_MOST_CAUSES]
        unknown = self.unknown(Unknown(", or on ".join(causes)))
        self._is_two_state = True
        literal = self.select(is_x, unknown, value)
        self._is_two_state = False
        self._rails[literal & ~1] = _DualRail(is_x, value ^ (literal & 1), causes)
        return literal

    def both(self, a: int, b: int) -> int:
        if not self._may_be_x(a, b):
            return super().both(a, b)
        left = self._rails_of(a)
        right = self._rails_of(b)
        neither_is_0 = self.both(self.either(left.is_x, left.value), self.either(right.is_x, right.value))
        is_x = self.both(self.either(left.is_x, right.is_x), neither_is_0)
        return self._literal_of(is_x, self.both(left.value, right.value), left, right)

    def xor(self, a: int, b: int) -> int:
        if not self._may_be_x(a, b):
            return super().xor(a, b)
        left = self._rails_of(a)
        right = self._rails_of(b)
        is_x = self.either(left.is_x, right.is_x)
        return self._literal_of(is_x, self.xor(left.value, right.value), left, right)

    def select(self, choice: int, when_set: int, when_clear: int) -> int:
        if not self._may_be_x(choice, when_set, when_clear):
            return super().select(choice, when_set, when_clear)
        selector, one, zero = map(self._rails_of, (choice, when_set, when_clear))
        sides_may_differ = self.either(self.either(one.is_x, zero.is_x), self.xor(one.value, zero.value))
        chosen_is_x = self.select(selector.value, one.is_x, zero.is_x)
        is_x = self.select(selector.is_x, sides_may_differ, chosen_is_x)
        # The value of a side that is always x does not matter, and leaving it out keeps the rest linear.
        values = [side.value for side in (one, zero) if side.is_x != 1]
        value = self.select(selector.value, values[0], values[-1]) if values else 0
        return self._literal_of(is_x, value, selector, one, zero)
