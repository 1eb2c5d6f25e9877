"""The items of a `case` in slang's tree, as patterns."""

from ..patterns import Pattern
from .accesses import KIND, Evaluator, Node

_WILDCARDS = {"Normal": "", "WildcardJustZ": "z", "WildcardXOrZ": "xz", "Inside": "xz"}


def patterns_of(label: Node, case: Node, evaluator: Evaluator) -> list[Pattern] | None:
    """What a case item matches; None if it is not constant."""
    if label.kind == KIND.ValueRange:
        low, high = evaluator.integer(label.left), evaluator.integer(label.right)
        if low is None or high is None or high - low > 1 << 12:
            return None
        cared = (1 << label.left.type.bitWidth) - 1
        return [Pattern(cared, value & cared) for value in range(low, high + 1)]
    if not label.type.isIntegral or (value := evaluator.value(label)) is None:
        return None
    digits = [str(value.value[place]) for place in range(value.value.bitWidth)]
    if any(digit not in "01" + _WILDCARDS[case.condition.name] for digit in digits):
        return []
    cared = sum(1 << place for place, digit in enumerate(digits) if digit in "01")
    return [Pattern(cared, sum(1 << place for place, digit in enumerate(digits) if digit == "1"))]


def over_own_bits(selector: Node, patterns: list[Pattern]) -> list[Pattern]:
    """The patterns over the selector's own bits. Verilog widens it to the widest item, with zeros."""
    while selector.kind == KIND.Conversion and selector.isImplicit:
        selector = selector.operand
    own = (1 << selector.type.bitWidth) - 1
    possible = [each for each in patterns if selector.type.isSigned or not each.value & ~own]
    return [Pattern(each.cared & own, each.value & own) for each in possible]
