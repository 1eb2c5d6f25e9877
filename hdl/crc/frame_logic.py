"""The gates of the stream blocks. Lanes are in the order of sending, and coefficients lowest power first.

The loop divides whole beats, with zeros in the empty lanes, which are the *padding*. So after a frame whose last beat
lacks p bytes it holds the remainder times x^8p, and neither block ever needs the remainder itself. `check` adds a
constant that depends on p, so that every good frame ends in one state. `append` uses the logic in `trailer.py`.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from ...golden import polynomial
from ..logic.linear import multiply
from ..logic.network import Cube, Literal, Network
from .algebra import StateSpace, apply, rows_of
from .layout import Layout
from .logic import Logic, offset_per_word


def framing_logic(lanes: int, lut: int) -> Logic:
    """Return the logic from (keep, last, user) to (filled, occupied, bad).

    `filled` is `keep` with its gaps filled. `occupied` says that the beat has a byte or ends its frame. `bad` says
    that it makes its frame bad: it has `user`, or a gap, or it is short and not the last.
    """
    network = Network(lanes + 2, lut)
    *keep, last, user = network.inputs
    with network.making("filled"):
        # A lane is filled if it or any later lane has a byte, or if the frame goes on after this beat.
        filled = _suffix_ors(network, [*((lane, 1) for lane in keep), (last, 0)])[:lanes]
    with network.making("occupied"):
        occupied = network.any_set([*keep, last])
    with network.making("gap"):
        causes: list[Cube] = [((earlier, 0), (later, 1)) for earlier, later in pairwise(keep)]
        if lanes > 1:
            causes.append(((last, 0), (keep[0], 1), (keep[-1], 0)))
        causes.append(((user, 1),))
        bad = network.any_of(causes)
    return Logic(network, [*filled, occupied, bad])


def _suffix_ors(network: Network, literals: list[Literal]) -> list[int]:
    """Return the OR of each literal with all those after it, from a parallel-prefix tree."""
    radix = min(network.width, 8)
    reach = 1  # how many of the original literals each one covers so far
    while reach < len(literals):
        merged = []
        for start in range(len(literals)):
            group = literals[start::reach][:radix]
            merged.append((network.any_of((literal,) for literal in group), 1))
        literals = merged
        reach *= radix
    return [signal for signal, _ in literals]


def _affine_in_keep(lanes: int, function: Callable[[int], int]) -> tuple[list[int], int]:
    """Return any function of the number of empty lanes as (columns, constant), to be applied to a `keep` with no gaps.

    The constant is the value when every lane is empty, and each lane's column is the change that its byte makes.
    """
    columns = [function(lanes - lane) ^ function(lanes - lane - 1) for lane in range(lanes)]
    return columns, function(lanes)


def padding_logic(lanes: int, lut: int, width: int, function: Callable[[int], int]) -> Logic:
    """Return the logic from a `keep` with no gaps to `width` bits of a function of the number of empty lanes."""
    network = Network(lanes, lut)
    columns, constant = _affine_in_keep(lanes, function)
    outputs = []
    with network.making("padding"):
        for bit in range(width):
            terms = [lane for lane in range(lanes) if columns[lane] >> bit & 1]
            outputs.append(network.xor(terms, constant >> bit & 1))
    return Logic(network, outputs)


def multiply_columns(
    network: Network, columns: Sequence[int], signals: Sequence[int], height: int, invert: int
) -> list[int]:
    """Do what `multiply` does for a matrix that is given by columns, leaving out those that are zero."""
    used = [(column, signal) for column, signal in zip(columns, signals, strict=True) if column]
    rows = rows_of([column for column, _ in used], height)
    return multiply(network, rows, [signal for _, signal in used], invert)


def _residue(layout: Layout, padding: int) -> int:
    """Return the remainder after a good frame with so many empty lanes in its last beat."""
    return polynomial.remainder(layout.inversion << (layout.crc.width + 8 * padding), layout.crc.generator)


def division_logic(layout: Layout, form: StateSpace, lut: int, *, checking: bool, with_feedback: bool) -> Logic:
    """Return the logic from (data, keep) to what the beat adds to the state, which is zero for an empty frame.

    `with_feedback` makes it the whole loop, from (data, keep, state) to the next state. With `checking`, a good frame
    leaves the same state whatever its padding.
    """

    def correction(padding: int) -> int:
        if not checking:
            return 0
        return apply(form.inverse, _residue(layout, padding) ^ _residue(layout, 0))

    keep_columns, constant = _affine_in_keep(len(layout.lanes), correction)
    columns = [*form.data, *keep_columns]
    if with_feedback:
        columns += form.feedback
    network = Network(len(columns), lut)
    signals = [*layout.data_bits, *network.inputs[layout.data_width :]]
    invert = constant ^ offset_per_word(form, layout.crc.init)
    with network.making("divide"):
        return Logic(network, multiply_columns(network, columns, signals, layout.crc.width, invert))


def verdict_logic(layout: Layout, form: StateSpace, lut: int) -> Logic:
    """Return the logic from (state, frame_bad) to whether the frame has a wrong CRC or was bad already."""
    network = Network(layout.crc.width + 1, lut)
    # The inputs after a good frame. Its top bit, for `frame_bad`, is zero.
    expected = apply(form.inverse, _residue(layout, 0) ^ layout.crc.init)
    differences = [((signal, ~expected >> signal & 1),) for signal in network.inputs]
    with network.making("mismatch"):
        return Logic(network, [network.any_of(differences)])
