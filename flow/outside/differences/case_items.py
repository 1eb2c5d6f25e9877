"""The items of a `case` in slang's tree, as patterns."""

from ..patterns import Pattern
from .accesses import KIND, Evaluator, Node

# The digits that match anything in `case`, `casez`, `casex` and `case inside`.
_WILDCARDS = {"Normal": "", "WildcardJustZ": "z", "WildcardXOrZ": "xz", "Inside": "xz"}
_MAX_RANGE = 1 << 12  # an item such as [0:9] becomes a pattern for each value


def patterns_of(label: Node, case: Node, evaluator: Evaluator) -> list[Pattern] | None:
    """Return the values of 0s and 1s that a case item matches, or None if the item is not constant."""
    if label.kind == KIND.ValueRange:
        low = evaluator.integer(label.left)
        high = evaluator.integer(label.right)
        if low is None or high is None or high - low > _MAX_RANGE:
            return None
        mask = (1 << label.left.type.bitWidth) - 1
        return [Pattern(mask, value & mask) for value in range(low, high + 1)]
    constant = evaluator.value(label) if label.type.isIntegral else None
    if constant is None:
        return None
    mask = 0
    value = 0
    for place in range(constant.value.bitWidth):
        digit = str(constant.value[place])
        if digit in "01":
            mask |= 1 << place
            value |= int(digit) << place
        elif digit not in _WILDCARDS[case.condition.name]:
            return []
    return [Pattern(mask, value)]


def over_own_bits(selector: Node, patterns: list[Pattern]) -> list[Pattern]:
    """Return the patterns over the selector's own bits. Verilog widens a selector to the widest item, with zeros."""
    while selector.kind == KIND.Conversion and selector.isImplicit:
        selector = selector.operand
    own_bits = (1 << selector.type.bitWidth) - 1
    possible = [pattern for pattern in patterns if selector.type.isSigned or not pattern.value & ~own_bits]
    return [Pattern(pattern.mask & own_bits, pattern.value & own_bits) for pattern in possible]
