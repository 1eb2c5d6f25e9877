"""The gates of the stream blocks. Lanes are in the order of sending, and coefficients lowest power first.

The loop divides whole beats, with zeros in the empty lanes. So after a frame whose last beat lacks p bytes it holds
the remainder times x^8p, and neither block ever needs the remainder itself.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from ...golden import polynomial
from ..logic.linear import multiply
from ..logic.network import Network
from .algebra import Companion, apply, backwards, rows_of
from .layout import Layout
from .logic import Logic

_LANES_AT_ONCE = 8  # of padding that one series divides out; its cost grows with them, and its depth does not


def framing_logic(lanes: int, lut: int) -> Logic:
    """From (keep, last, user) to (keep with its gaps filled, whether the beat counts, whether it spoils its frame)."""
    network = Network(lanes + 2, lut)
    *keep, last, user = network.inputs
    with network.making("filled"):
        later, reach, radix = [*((lane, 1) for lane in keep), (last, 0)], 1, min(network.width, 8)
        while reach <= lanes:
            later = [(network.any_of((each,) for each in later[at::reach][:radix]), 1) for at in range(lanes + 1)]
            reach *= radix
    with network.making("occupied"):
        counts = network.any_of(((each, 1),) for each in (*keep, last))
    with network.making("gap"):
        gaps = [((low, 0), (high, 1)) for low, high in pairwise(keep)]
        short = [((last, 0), (keep[0], 1), (keep[-1], 0))] * (lanes > 1)
        flaw = network.any_of([*gaps, *short, ((user, 1),)])
    return network, [*(signal for signal, _ in later[:lanes]), counts, flaw]


def _by_padding(lanes: int, value: Callable[[int], int]) -> tuple[list[int], int]:
    """Any function of the number of empty lanes is affine in a `keep` with no gaps: its columns and its constant."""
    return [value(lanes - lane) ^ value(lanes - lane - 1) for lane in range(lanes)], value(lanes)


def padding_logic(lanes: int, lut: int, width: int, value: Callable[[int], int]) -> Logic:
    """From a `keep` with no gaps to `width` bits of a function of the number of empty lanes."""
    network, (columns, constant) = Network(lanes, lut), _by_padding(lanes, value)
    with network.making("padding"):
        terms = ([lane for lane in range(lanes) if columns[lane] >> bit & 1] for bit in range(width))
        return network, [network.xor(each, constant >> bit & 1) for bit, each in enumerate(terms)]


def _product(network: Network, columns: Sequence[int], signals: Sequence[int], height: int, invert: int) -> list[int]:
    used = [(column, signal) for column, signal in zip(columns, signals, strict=True) if column]
    rows = rows_of([column for column, _ in used], height)
    return multiply(network, rows, [signal for _, signal in used], invert)


def _residue(layout: Layout, padding: int) -> int:
    """What a good frame leaves, with so many empty lanes in its last beat."""
    return polynomial.remainder(layout.inversion << layout.crc.width + 8 * padding, layout.crc.generator)


def division_logic(layout: Layout, form: Companion, lut: int, *, checking: bool, closed: bool) -> Logic:
    """From (data, keep) to what the beat adds to the state; if `closed`, from (data, keep, state) to the next state.

    The state is zero for an empty frame. When `checking`, a good frame leaves the same state whatever its padding.
    """
    width, bits, lanes = layout.crc.width, layout.data_width, len(layout.lanes)
    network, init = Network(bits + lanes + width * closed, lut), apply(form.inverse, layout.crc.init)
    evened, constant = _by_padding(
        lanes, lambda padding: checking * apply(form.inverse, _residue(layout, padding) ^ _residue(layout, 0))
    )
    columns = [*form.data, *evened, *form.feedback * closed]
    signals = [*layout.data_bits, *network.inputs[bits:]]
    with network.making("divide"):
        return network, _product(network, columns, signals, width, constant ^ apply(form.feedback, init) ^ init)


def verdict_logic(layout: Layout, form: Companion, lut: int) -> Logic:
    """From (state, spoiled) to whether the frame is bad."""
    network = Network(layout.crc.width + 1, lut)
    good = apply(form.inverse, _residue(layout, 0) ^ layout.crc.init)
    with network.making("mismatch"):
        return network, [network.any_of(((signal, ~good >> signal & 1),) for signal in network.inputs)]


class Unpadding:
    """How padding is divided out: by whole spans in binary steps, and then by up to one span at once.

    A span is a multiple of the CRC's bytes, so only the last part decides which lanes get which of them.
    """

    def __init__(self, layout: Layout) -> None:
        lanes, size = len(layout.lanes), layout.crc.width // 8
        self.span = min(lanes, -(-_LANES_AT_ONCE // size) * size)
        self.steps = ((lanes - 1) // self.span).bit_length()

    def controls(self, padding: int) -> int:
        """A one for each lane of the last part, and above those the number of whole spans."""
        spans = max(0, padding - 1) // self.span
        return (1 << padding - spans * self.span) - 1 | spans << self.span


def _halves(network: Network, rows: Sequence[int], signals: Sequence[int], invert: int) -> list[list[int]]:
    """Each row as up to two sums, so that the gate that adds them has room for a condition."""
    low = (1 << len(signals) // 2) - 1
    parts = [[part for part in (row & low, row & ~low) if part] or [0] for row in rows]
    flips = [invert >> row & 1 & (index == 0) for row, each in enumerate(parts) for index in range(len(each))]
    flat = [part for each in parts for part in each]
    sums = iter(multiply(network, flat, signals, sum(flip << index for index, flip in enumerate(flips))))
    return [[next(sums) for _ in each] for each in parts]


def _add_if(network: Network, condition: int, halves: Sequence[int], *terms: int) -> int:
    """The XOR of `terms` and, if the condition holds, of `halves` too."""
    if network.width < len(halves) + len(terms) + 1:
        return network.xor([*terms, network.select(condition, network.xor(halves), None)])
    odd = [(1,)] if len(halves) == 1 else [(1, 0), (0, 1)]
    return network.gate(terms, [((condition, 1), *zip(halves, values, strict=True)) for values in odd])


def turned(value: int, by: int, width: int) -> int:
    """Times x^by, modulo x^width + 1."""
    by %= width
    return (value << by | value >> width - by) & (1 << width) - 1


def trailer_logic(layout: Layout, form: Companion, lut: int) -> Logic:
    """From (state, spoiled, `Unpadding.controls`) to the CRC as it is sent, `turned` by the padding.

    The state s is the remainder r times x^8p, modulo the generator G. So r x^8p = s + q G, where q is the first 8p
    terms of the power series s / G. That is the CRC already shifted to its lanes, with zeros on either side, and it
    loses nothing when it is folded modulo x^width + 1. A spoiled frame's CRC is inverted.
    """
    crc, width, plan = layout.crc, layout.crc.width, Unpadding(layout)
    network = Network(width + 1 + plan.span + plan.steps, lut)
    state, (spoiled, *controls) = network.inputs[:width], network.inputs[width:]
    padded, init = controls[: plan.span], apply(form.inverse, crc.init)
    for step, chosen in enumerate(controls[plan.span :]):
        undo = backwards(crc.generator, 8 * plan.span << step)
        change = [apply(form.inverse, apply(undo, vector) ^ vector) for vector in form.basis]
        with network.making("unpad"):
            sums = _halves(network, rows_of(change, width), state, apply(change, init))
            state = [_add_if(network, chosen, halves, bit) for halves, bit in zip(sums, state, strict=True)]

    terms = 8 * plan.span
    columns = [_series(vector, crc.generator, terms) | vector << terms for vector in form.basis]
    with network.making("series"):
        sums = _halves(network, rows_of(columns, terms + width), state, apply(columns, init))
        quotient = [_add_if(network, padded[power // 8], sums[power]) for power in range(terms)]
        folded = [network.xor(quotient[power::width]) for power in range(min(width, terms))]
        register = [network.xor(halves) for halves in sums[terms:]]
    inversions = [turned(layout.inversion, 8 * lanes, width) for lanes in range(plan.span + 1)]
    columns = [turned(crc.poly ^ 1, power, width) for power in range(len(folded))]
    columns += [*(1 << power for power in range(width)), (1 << width) - 1, *(a ^ b for a, b in pairwise(inversions))]
    with network.making("trailer"):
        return network, _product(network, columns, [*folded, *register, spoiled, *padded], width, inversions[0])


def _series(dividend: int, divisor: int, terms: int) -> int:
    """The first terms of a quotient as a power series, which long division from the lowest power gives."""
    quotient = 0
    for power in range(terms):
        if dividend >> power & 1:
            quotient |= 1 << power
            dividend ^= divisor << power
    return quotient
