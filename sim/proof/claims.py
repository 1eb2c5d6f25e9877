"""Decide whether some outputs always equal what is expected of them."""

import time
from collections.abc import Mapping, Sequence

from ..results import Mismatch, shown
from .algebra import Algebra, Bit, Form, Undecided

_SEARCH_SECONDS = 60


def refute(
    logic: Algebra,
    what: str,
    inputs: Mapping[str, Sequence[Form]],
    expected: Mapping[str, Sequence[Bit]],
    actual: Mapping[str, Sequence[Bit]],
) -> Mismatch | None:
    """None if the claim holds; else a counterexample, or the reason why the claim could not be settled."""
    wanted, got = ({name: [bit for bit in side[name] if bit] for name in expected} for side in (expected, actual))
    for name, bits in expected.items():
        if len(got[name]) != len(bits):
            return Mismatch(f"{what}: {name} is undriven, or depends on a register or an input that it should not")
    pairs = (pair for name in expected for pair in zip(wanted[name], got[name], strict=True))
    differences = [(a[0] ^ b[0], a[1] ^ b[1]) for a, b in pairs if a != b]
    deadline = time.monotonic() + _SEARCH_SECONDS
    for difference in sorted(differences, key=logic.is_affine, reverse=True):
        try:
            found = logic.witness(difference, deadline)
        except Undecided:
            return Mismatch(f"{what}: neither a proof nor a counterexample was found in {_SEARCH_SECONDS} s")
        if found:
            sides = (inputs, wanted, got)
            return Mismatch(what, *(shown({n: logic.evaluate(v, *found) for n, v in side.items()}) for side in sides))
    return None
