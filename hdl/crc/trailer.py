"""The gates that turn the loop's state into the trailer of `append`: the CRC as it is sent, ready for its lanes.

After a last beat with p empty lanes, the state s is the remainder r times x^8p, modulo the generator G. So
r x^8p = s + q G, where q is the first 8p terms of the power series s / G. That is the CRC already shifted to its lanes,
with zeros on either side, and it loses nothing when it is folded modulo x^width + 1. The result is the CRC *rotated* by
the padding, with no shifter.

The series costs more with every lane that it covers. So in a wide beat, whole spans of lanes are first divided out in
binary steps, and the series deals with the one span or less that is left.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil

from ..logic.linear import multiply
from ..logic.network import Network
from .algebra import StateSpace, apply, backwards, rows_of
from .frame_logic import multiply_columns
from .layout import Layout
from .logic import Logic

_SERIES_LANES = 8  # of padding that one series divides out; its cost grows with them, and its depth does not


class Unpadding:
    """The plan for dividing out the padding: `steps` binary steps of whole spans, then up to `span` lanes at once.

    A span is a multiple of the CRC's bytes, so only the last part decides which lanes get which of them.
    """

    def __init__(self, layout: Layout) -> None:
        lanes = len(layout.lanes)
        crc_bytes = layout.crc.width // 8
        self.span = min(lanes, ceil(_SERIES_LANES / crc_bytes) * crc_bytes)
        self.steps = ((lanes - 1) // self.span).bit_length()
        self.control_width = self.span + self.steps

    def controls(self, padding: int) -> int:
        """Return a one for each lane that is left to the series, and above those the number of whole spans."""
        whole_spans = max(0, padding - 1) // self.span
        lanes_left = padding - whole_spans * self.span
        thermometer = (1 << lanes_left) - 1
        return thermometer | whole_spans << self.span


def trailer_logic(layout: Layout, form: StateSpace, lut: int) -> Logic:
    """Return the logic from (state, frame_bad, `Unpadding.controls`) to the rotated CRC, inverted for a bad frame."""
    crc = layout.crc
    width = crc.width
    plan = Unpadding(layout)
    network = Network(width + 1 + plan.control_width, lut)
    state = network.inputs[:width]
    frame_bad, *controls = network.inputs[width:]
    lanes_left = controls[: plan.span]
    whole_spans = controls[plan.span :]
    init = apply(form.inverse, crc.init)  # the state is kept as its difference from this

    for step, enabled in enumerate(whole_spans):
        undo = backwards(crc.generator, (8 * plan.span) << step)
        change = [apply(form.inverse, apply(undo, vector) ^ vector) for vector in form.basis]
        with network.making("unpad"):
            sums = _half_sums(network, rows_of(change, width), state, apply(change, init))
            state = [_add_if(network, enabled, halves, bit) for halves, bit in zip(sums, state, strict=True)]

    # One matrix gives the terms of the series s / G, and above them s itself in the register's own basis.
    terms = 8 * plan.span
    columns = [_power_series(vector, crc.generator, terms) | vector << terms for vector in form.basis]
    with network.making("series"):
        sums = _half_sums(network, rows_of(columns, terms + width), state, apply(columns, init))
        quotient = [_add_if(network, lanes_left[power // 8], sums[power]) for power in range(terms)]
        folded_quotient = [network.xor(quotient[power::width]) for power in range(min(width, terms))]
        register = [network.xor(halves) for halves in sums[terms:]]

    # The trailer is q G + s. Modulo x^width + 1, G is its lower terms plus one.
    columns = [_rotated(crc.poly ^ 1, power, width) for power in range(len(folded_quotient))]
    columns += [1 << power for power in range(width)]
    # `frame_bad` inverts every bit.
    columns.append((1 << width) - 1)
    # The final XOR is rotated with the CRC: each further lane of padding swaps one rotation of it for the next.
    inversions = [_rotated(layout.inversion, 8 * lanes, width) for lanes in range(plan.span + 1)]
    columns += [fewer ^ more for fewer, more in pairwise(inversions)]
    signals = [*folded_quotient, *register, frame_bad, *lanes_left]
    with network.making("trailer"):
        return Logic(network, multiply_columns(network, columns, signals, width, inversions[0]))


def _half_sums(network: Network, rows: Sequence[int], signals: Sequence[int], invert: int) -> list[list[int]]:
    """Return each row's XOR as one or two partial sums, so that the gate that adds them has room for a condition."""
    low_half = (1 << (len(signals) // 2)) - 1
    parts: list[int] = []
    inverted_parts = 0
    parts_of_row = []
    for index, row in enumerate(rows):
        halves = [half for half in (row & low_half, row & ~low_half) if half]
        if invert >> index & 1:
            inverted_parts |= 1 << len(parts)  # the row's first part
        start = len(parts)
        parts += halves or [0]
        parts_of_row.append(slice(start, len(parts)))
    sums = multiply(network, parts, signals, inverted_parts)
    return [sums[row_parts] for row_parts in parts_of_row]


def _add_if(network: Network, condition: int, halves: Sequence[int], *terms: int) -> int:
    """Return the XOR of `terms` and, if the condition holds, of `halves` too."""
    if len(halves) + len(terms) + 1 > network.width:  # too many inputs for one LUT
        return network.xor([*terms, network.select(condition, network.xor(halves), None)])
    odd_values = [(1,)] if len(halves) == 1 else [(1, 0), (0, 1)]
    return network.gate(terms, [((condition, 1), *zip(halves, values, strict=True)) for values in odd_values])


def _rotated(value: int, distance: int, width: int) -> int:
    """Return the value rotated left, which is to multiply it by x^distance modulo x^width + 1."""
    distance %= width
    return (value << distance | value >> (width - distance)) & ((1 << width) - 1)


def _power_series(dividend: int, divisor: int, terms: int) -> int:
    """Return the first terms of a quotient as a power series, by long division from the lowest power."""
    quotient = 0
    for power in range(terms):
        if dividend >> power & 1:
            quotient |= 1 << power
            dividend ^= divisor << power
    return quotient
