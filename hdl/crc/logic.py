"""The gates of the two kinds of CRC engine. Every network lists the CRC's coefficients lowest power first.

Taking a word d of n bits turns the remainder s into (s x^n + d x^width) modulo the generator, which is linear in both.
The direct engine does all of that inside its loop. The pipelined engine keeps its state in another basis, where the
feedback takes one LUT, and moves the wide matrices before and after the loop, where registers can be added.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...golden import InputError
from ..logic.linear import multiply
from ..logic.network import Cube, Masked, Network
from .algebra import StateSpace, apply, backwards, companion, rows_of
from .layout import Layout

Coefficients = list[int | None]  # a signal for each power of x, or None for a constant zero


class Logic(NamedTuple):
    """A network and the signals that are its outputs."""

    network: Network
    outputs: list[int]

    @property
    def depth(self) -> int:
        return self.network.depth(self.outputs)


class FastInputs(NamedTuple):
    """The inputs of a fast engine's network, in order. `so_far` is the state too, but already masked by `start`."""

    state: list[int]
    data: list[int]
    keep: list[int]
    start: int
    taken: int
    so_far: list[int]


def count_empty_lanes(network: Network, keep: Sequence[int]) -> list[int]:
    """Return how many lanes are empty, in binary.

    The empty lanes are the last ones, so bit b of the count is the parity of the empty ones among every 2^b-th lane
    from the end. The first lane is never empty.
    """
    count = []
    with network.making("padding"):
        for bit in range((len(keep) - 1).bit_length()):
            stride = 1 << bit
            sampled = keep[len(keep) - stride : 0 : -stride]
            count.append(network.xor(sampled, invert=len(sampled) % 2))
    return count


def direct_logic(layout: Layout, lut: int) -> Logic:
    """Return the logic from (state, data, keep) to the next state.

    The state has the final XOR applied already, so the port `crc` needs no inverters.
    """
    width = layout.crc.width
    data_width = layout.data_width
    lanes = layout.lanes if layout.keep else []
    network = Network(width + data_width + len(lanes), lut)
    state = network.inputs[:width]
    data = [width + bit for bit in layout.data_bits]
    keep = [width + data_width + lane for lane in lanes]

    if not layout.has_partial_words:
        step = layout.step_matrix
        rows = rows_of(step + layout.data_matrix, width)
        invert = apply(step, layout.inversion) ^ layout.inversion
        with network.making("divide"):
            return Logic(network, multiply(network, rows, state + data, invert))

    # The dividend of a whole word, shifted down over the empty lanes, is the dividend for any number of bytes.
    with network.making("dividend"):
        dividend = dividend_of(network, layout, state, data, keep, layout.inversion)
    for bit, enabled in enumerate(count_empty_lanes(network, keep)):
        with network.making("align"):
            dividend = shifted_down(network, dividend, 8 << bit, enabled)
    return Logic(network, divided(network, layout, dividend, layout.inversion))


def divided(network: Network, layout: Layout, dividend: Coefficients, invert: int) -> list[int]:
    """Return the dividend modulo the generator, with the coefficients in `invert` inverted."""
    powers = layout.powers(0, len(dividend))
    columns = {signal: powers[power] for power, signal in enumerate(dividend) if signal is not None}
    rows = rows_of(list(columns.values()), layout.crc.width)
    with network.making("divide"):
        return multiply(network, rows, list(columns), invert)


def dividend_of(
    network: Network,
    layout: Layout,
    state: list[int],
    data: list[int],
    keep: list[int],
    inversion: int,
    start: int | None = None,
) -> Coefficients:
    """Return remainder x^data_width + data x^width, with zeros for the data of the empty lanes.

    The remainder is the state XOR `inversion`. While the signal `start` is set, the state counts as zero.
    """
    width = layout.crc.width
    data_width = layout.data_width
    dividend: Coefficients = []
    for power in range(data_width + width):
        terms = []
        masked: list[Cube] = []
        invert = 0
        masked_state = None
        if power >= data_width:
            if start is None:
                terms.append(state[power - data_width])
            else:
                masked_state = Masked(start, (state[power - data_width],))
            invert = inversion >> (power - data_width) & 1
        if power >= width:
            data_bit = data[power - width]
            lane = (data_width + width - 1 - power) // 8
            if lane == 0:  # a word is taken only if this lane has a byte
                terms.append(data_bit)
            else:
                masked.append(((data_bit, 1), (keep[lane], 1)))
        dividend.append(network.gate(terms, masked, invert, masked_state) if terms or masked or masked_state else None)
    return dividend


def shifted_down(network: Network, coefficients: Coefficients, distance: int, enabled: int) -> Coefficients:
    """Return one rank of a barrel shifter: the coefficients, moved down by `distance` if `enabled` is set."""
    shifted = coefficients[distance:] + [None] * distance
    result: Coefficients = []
    for moved, unmoved in zip(shifted, coefficients, strict=True):
        if moved is None and unmoved is None:
            result.append(None)
        else:
            result.append(network.select(enabled, moved, unmoved))
    return result


@dataclass(frozen=True)
class PipelinedLogic:
    """The logic before, in and after the loop of a pipelined engine, whose state is zero for an empty message."""

    front: Logic  # from (data, keep) to (what the word adds to the state, the number of empty lanes)
    feedback: list[int]  # the rows of the loop's matrix
    back: Logic  # from (state, the number of empty lanes) to how the remainder differs from an empty message's


def pipelined_logic(layout: Layout, lut: int) -> PipelinedLogic:
    """Return the logic of a pipelined engine. It pads a partial word with zeros, and divides them out after the loop.

    All zeros in the registers after the loop mean an empty message, so none of them needs a start value.
    """
    crc = layout.crc
    factors_of_x = crc.width - crc.burst_length
    # Dividing out the padding gives a multiple of x^factors_of_x. After just one byte, `init` may not have become one.
    if layout.has_partial_words and factors_of_x > 8 and crc.init % (1 << (factors_of_x - 8)):
        raise InputError(f"x^{factors_of_x} divides this polynomial, so byte enables cannot be pipelined; use stages 0")
    form = companion(layout.step_matrix, layout.data_matrix)
    front = _front_logic(layout, form, lut)
    back = _back_logic(layout, form, lut, count_bits=len(front.outputs) - crc.width)
    return PipelinedLogic(front, rows_of(form.feedback, crc.width), back)


def offset_per_word(form: StateSpace, init: int) -> int:
    """Return the constant that each word must add to a state that is kept as its difference from `init`."""
    start = apply(form.inverse, init)
    return apply(form.feedback, start) ^ start


def _front_logic(layout: Layout, form: StateSpace, lut: int) -> Logic:
    data_width = layout.data_width
    lanes = layout.lanes if layout.keep else []
    network = Network(data_width + len(lanes), lut)
    data = layout.data_bits
    empty_lanes = []
    if lanes:
        keep = [data_width + lane for lane in lanes]
        with network.making("mask"):
            for power in range(data_width - 8):  # the first lane is never empty
                lane = (data_width - 1 - power) // 8
                data[power] = network.gate(cubes=[((data[power], 1), (keep[lane], 1))])
        empty_lanes = count_empty_lanes(network, keep)
    rows = rows_of(form.data, layout.crc.width)
    with network.making("divide"):
        added = multiply(network, rows, data, offset_per_word(form, layout.crc.init))
    return Logic(network, added + empty_lanes)


def _back_logic(layout: Layout, form: StateSpace, lut: int, *, count_bits: int) -> Logic:
    crc = layout.crc
    network = Network(crc.width + count_bits, lut)
    state = network.inputs[: crc.width]
    empty_lanes = network.inputs[crc.width :]
    with network.making("remainder"):
        remainder = multiply(network, rows_of(form.basis, crc.width), state)
    for bit, enabled in enumerate(empty_lanes):
        undo = backwards(crc.generator, 8 << bit)
        with network.making("unpad"):
            unpadded = multiply(network, rows_of(undo, crc.width), remainder, apply(undo, crc.init) ^ crc.init)
            remainder = [network.select(enabled, new, old) for new, old in zip(unpadded, remainder, strict=True)]
    return Logic(network, remainder)
