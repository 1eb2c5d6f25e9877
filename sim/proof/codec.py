"""Prove an encoder or a decoder for every data word: the data bits are variables, the errors are cases."""

from collections.abc import Iterator, Mapping, Sequence
from math import comb

import numpy as np

from ...golden import InputError, LinearCode, Status, gf2
from ...golden.gf2 import Bits
from ..codec.trials import all_patterns, marked
from ..results import Check, Mismatch
from .algebra import ZERO, Algebra, Bit, Form
from .claims import refute
from .netlist import Netlist

_BATCH_BITS = 1 << 25
_MOST_BITS = 1 << 31  # cases times their length
_MOST_CHECK_BITS = 20

Outcome = Iterator[Check | Mismatch]


def _through(
    netlist: Netlist,
    logic: Algebra,
    latency: int,
    what: str,
    inputs: Mapping[str, Sequence[Form]],
    expected: Mapping[str, Sequence[Bit]],
) -> Mismatch | None:
    """Send one word into a pipeline about whose state, and whose other words, nothing is assumed."""
    source = next(iter(inputs))
    if "out_valid" in netlist.ports:
        valid = logic.variables(1)
        inputs, expected = {**inputs, "in_valid": valid}, {**expected, "out_valid": valid}
    flowing = {"rst": [ZERO], "out_ready": [logic.one]}
    unproved = None
    # If the result leans on something unknown, a pipeline that is otherwise full of zeros shows how.
    for other in (None, ZERO):
        state: dict[int, Bit] = dict.fromkeys(netlist.flops, other)
        for cycle in range(latency + 1):
            around = {source: [other] * len(inputs[source]), "in_valid": [other]}
            ports, state = netlist.step(logic, {**flowing, **(around if cycle else inputs)}, state)
        found = refute(logic, what, inputs, expected, ports)
        if not found or found.expected:
            return found or unproved
        unproved = found
    return unproved


def _codeword(code: LinearCode, offsets: Sequence[int]) -> list[Form]:
    return list(zip(gf2.to_ints(code.G.T), offsets, strict=True))


def prove_encoder(netlist: Netlist, code: LinearCode, latency: int) -> Outcome:
    logic, title = Algebra(), f"the encoder is G, for all 2^{code.k} data words"
    inputs, expected = {"data": logic.variables(code.k)}, {"codeword": _codeword(code, code.offset.tolist())}
    yield _through(netlist, logic, latency, title, inputs, expected) or Check(title, 1)


def _decodes(netlist: Netlist, code: LinearCode, latency: int, title: str, errors: Bits) -> Mismatch | None:
    """The model decodes each error on the zero word; on any other data, only the data may differ, and just by that."""
    logic, words = Algebra(len(errors)), errors ^ code.offset
    data, decoded = logic.variables(code.k), code.decode(words)

    def by_case(bits: Bits) -> list[Form]:
        return [(0, column) for column in gf2.to_ints(gf2.transposed(bits.reshape(len(errors), -1)))]

    expected = {
        "data": [(own[0], change[1]) for own, change in zip(data, by_case(decoded.data), strict=True)],
        "syndrome": by_case(decoded.syndrome),
        "corrected": by_case(decoded.status == Status.CORRECTED),
        "uncorrectable": by_case(decoded.status == Status.UNCORRECTABLE),
    }
    inputs = {
        "codeword": _codeword(code, [cases for _, cases in by_case(words)]),
        "sent": data,
        "error": by_case(errors),
    }
    return _through(netlist, logic, latency, title, inputs, expected)


def _detects(netlist: Netlist, code: LinearCode, latency: int, title: str) -> Mismatch | None:
    """A decoder that corrects nothing is simple enough to take the whole received word as variables."""
    logic = Algebra()
    word = logic.variables(code.n)
    syndrome = list(zip(gf2.to_ints(code.H), code.decode(np.zeros(code.n, np.uint8)).syndrome.tolist(), strict=True))
    data = [word[position] for position in code.data_positions]
    if code.recovery is not None:
        data = [(sum(data[row][0] for row in np.flatnonzero(column)), 0) for column in code.recovery.T]
    expected = {"data": data, "syndrome": syndrome, "corrected": [ZERO], "uncorrectable": [logic.any_of(syndrome)]}
    return _through(netlist, logic, latency, title, {"codeword": word}, expected)  # type: ignore[arg-type]


def prove_decoder(netlist: Netlist, code: LinearCode, latency: int) -> Outcome:
    n, checks = code.n, gf2.complement(code.data_positions, code.n)
    if not code.corrects:
        title = f"exactly the words that are not codewords are flagged, of all 2^{n}"
        yield _detects(netlist, code, latency, title) or Check(title, 1)
        return
    batch, for_all = max(1, _BATCH_BITS // n), f"for all 2^{code.k} data words"
    # Any word is a codeword plus some pattern in the check bits, so those patterns cover every error there is.
    by_syndrome = len(checks) <= _MOST_CHECK_BITS and n << len(checks) <= _MOST_BITS
    weights = range(1, (code.corrects if by_syndrome else code.detects) + 1)
    if n * sum(comb(n, weight) for weight in weights) > _MOST_BITS:
        raise InputError(f"{code.name} promises more patterns than the limit of {_MOST_BITS // n:,} in a proof")

    def cosets() -> Iterator[Bits]:
        patterns = gf2.all_words(len(checks))
        for start in range(0, len(patterns), batch):
            errors = np.zeros((len(patterns[start : start + batch]), n), np.uint8)
            errors[:, checks] = patterns[start : start + batch]
            yield errors

    groups = {f"a codeword is clean, {for_all}": iter([np.zeros((1, n), np.uint8)])}
    for weight in weights:
        title = f"every {weight}-bit error is {'corrected' if weight <= code.corrects else 'flagged'}, {for_all}"
        groups[title] = (marked(positions, n) for positions in all_patterns(n, weight, batch))
    if by_syndrome:
        flagged = f", so every error of {code.corrects + 1} to {code.detects} bits is flagged"
        flagged = flagged.replace(f"{code.detects} to ", "") * (code.detects > code.corrects)
        groups[f"every syndrome is decoded as in the model, {for_all}{flagged}"] = cosets()
    for title, batches in groups.items():
        cases = 0
        for errors in batches:
            if found := _decodes(netlist, code, latency, title, errors):
                yield found
            cases += len(errors)
        yield Check(title, cases)
