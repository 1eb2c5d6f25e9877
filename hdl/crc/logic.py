"""The gates of the two kinds of CRC engine. Every network lists the CRC's coefficients lowest power first."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...golden import InputError
from ..logic.linear import multiply
from ..logic.network import Network
from .algebra import apply, backwards, companion, rows_of
from .layout import Layout

Logic = tuple[Network, list[int]]


def _padding(network: Network, keep: Sequence[int]) -> list[int]:
    """How many lanes are empty, in binary. The empty ones are the last, so each bit of the count is a parity."""
    counted = [keep[len(keep) - (1 << bit) : 0 : -(1 << bit)] for bit in range((len(keep) - 1).bit_length())]
    with network.making("padding"):
        return [network.xor(lanes, len(lanes) % 2) for lanes in counted]


def direct_logic(layout: Layout, lut: int) -> Logic:
    """From (the CRC as shown, data, keep) to the next CRC as shown. Stored so, the output needs no inverters."""
    width, bits, lanes = layout.crc.width, layout.data_width, layout.lanes if layout.keep else []
    network = Network(width + bits + len(lanes), lut)
    state, data = network.inputs[:width], [width + bit for bit in layout.data_bits]
    inversion = layout.inversion
    if len(lanes) < 2:
        step = layout.powers(bits, width)
        rows = rows_of(step + layout.powers(width, bits), width)
        with network.making("divide"):
            return network, multiply(network, rows, state + data, apply(step, inversion) ^ inversion)

    # state x^bits + data x^width, shifted down over the empty lanes, is the dividend for any number of bytes.
    keep = [width + bits + lane for lane in lanes]
    dividend: list[int | None] = []
    for power in range(bits + width):
        terms, invert = ([state[power - bits]], inversion >> power - bits & 1) if power >= bits else ([], 0)
        lane = (bits + width - 1 - power) // 8
        if power >= width and lane == 0:
            terms.append(data[power - width])
        cubes = [((data[power - width], 1), (keep[lane], 1))] if power >= width and lane else []
        with network.making("dividend"):
            dividend.append(network.gate(terms, cubes, invert) if terms or cubes else None)
    for bit, shifted in enumerate(_padding(network, keep)):
        above = dividend[8 << bit :] + [None] * (8 << bit)
        with network.making("align"):
            dividend = [
                None if high is None and low is None else network.select(shifted, high, low)
                for high, low in zip(above, dividend, strict=True)
            ]
    powers = layout.powers(0, bits + width)
    present = {signal: powers[power] for power, signal in enumerate(dividend) if signal is not None}
    with network.making("divide"):
        return network, multiply(network, rows_of(list(present.values()), width), list(present), inversion)


@dataclass(frozen=True)
class PipelinedLogic:
    """The wide matrices stand before and after a loop of one LUT, whose state is zero for an empty message."""

    front: Logic  # from (data, keep) to (what the word adds to the state, padding)
    feedback: list[int]  # rows
    back: Logic  # from (state, padding) to how the CRC differs from an empty message's


def pipelined_logic(layout: Layout, lut: int) -> PipelinedLogic:
    """A partial word is padded with zeros, and the padding is divided out again after the loop.

    All zeros in the registers after the loop mean an empty message, so none of them needs a start value.
    """
    crc, bits, lanes = layout.crc, layout.data_width, layout.lanes if layout.keep else []
    lost = crc.width - crc.burst_length
    if len(lanes) > 1 and lost > 8 and crc.init % (1 << lost - 8):
        raise InputError(f"x^{lost} divides this polynomial, so byte enables cannot be pipelined; use stages 0")
    form = companion(layout.powers(bits, crc.width), layout.powers(crc.width, bits))
    init = apply(form.inverse, crc.init)

    front = Network(bits + len(lanes), lut)
    data, keep = layout.data_bits, [bits + lane for lane in lanes]
    with front.making("mask"):
        for power in range(bits - 8 if lanes else 0):
            data[power] = front.gate(cubes=[((data[power], 1), (keep[(bits - 1 - power) // 8], 1))])
    padding = _padding(front, keep) if lanes else []
    with front.making("divide"):
        added = multiply(front, rows_of(form.data, crc.width), data, apply(form.feedback, init) ^ init)

    back = Network(crc.width + len(padding), lut)
    with back.making("remainder"):
        register = multiply(back, rows_of(form.basis, crc.width), back.inputs[: crc.width])
    for bit, padded in enumerate(back.inputs[crc.width :]):
        undo = backwards(crc.generator, 8 << bit)
        with back.making("unpad"):
            undone = multiply(back, rows_of(undo, crc.width), register, apply(undo, crc.init) ^ crc.init)
            register = [back.select(padded, *ways) for ways in zip(undone, register, strict=True)]
    return PipelinedLogic((front, added + padding), rows_of(form.feedback, crc.width), (back, register))
