"""The gates of a CRC engine with no stages, for `--prefer speed`.

The small engine first chooses between `init` and its state, so `start` adds a level to its loop. This one stores how
the remainder differs from `init`. Then `start` only has to mask the state, and that can be done among the XORs.
"""

from ..logic.masking import inputs_taken, multiply_masked
from ..logic.network import CELLS, UNLIMITED, Network
from ..logic.sharing import least_depth, members
from .algebra import apply, rows_of
from .fast_cells import in_cells
from .layout import Layout
from .logic import FastInputs, Logic, count_empty_lanes, divided, dividend_of, shifted_down


def suits(layout: Layout, lut: int) -> bool:
    """Return whether there is a faster loop than the small engine's."""
    return lut != UNLIMITED and not (lut == CELLS and layout.has_partial_words)


def fast_logic(layout: Layout, lut: int) -> Logic:
    """Return the logic from `FastInputs` to the next state. In LUTs, that is the state after a word is taken."""
    width = layout.crc.width
    lanes = len(layout.lanes) if layout.keep else 0
    network = Network(width + layout.data_width + lanes + 2 + width, lut, fast=True)
    signals = iter(network.inputs)
    state, data, keep, (start, taken), so_far = (
        [next(signals) for _ in range(count)] for count in (width, layout.data_width, lanes, 2, width)
    )
    inputs = FastInputs(state, data, keep, start, taken, so_far)
    if layout.has_partial_words:
        return Logic(network, _partial_words(network, layout, inputs))

    by_bit = dict(zip(layout.data_bits, layout.data_matrix, strict=True))
    data_columns = [by_bit[bit] for bit in range(layout.data_width)]
    invert = apply(layout.step_matrix, layout.crc.init) ^ layout.crc.init
    whole_words = _in_luts if network.has_luts else in_cells
    with network.making("divide"):
        return Logic(network, whole_words(network, layout.step_matrix, data_columns, invert, inputs))


def _in_luts(network: Network, step: list[int], data_columns: list[int], invert: int, inputs: FastInputs) -> list[int]:
    """Return the next state, in as few levels as if there were no `start`.

    A row that has no room for the mask takes a few bits of `so_far` instead. Only their paths are then a level longer,
    and not even those if `start` is tied low.
    """
    rows = rows_of(step + data_columns, len(step))
    state = sum(1 << signal for signal in inputs.state)
    room = network.lut ** max(1, least_depth(max(row.bit_count() for row in rows), network.lut))

    def fitted(row: int) -> int:
        for bit in members(row & state):
            if inputs_taken(row, state, network.lut) > room:
                row ^= 1 << inputs.state[bit] | 1 << inputs.so_far[bit]
        return row

    return multiply_masked(network, [fitted(row) for row in rows], invert, inputs.start, state)


def _partial_words(network: Network, layout: Layout, inputs: FastInputs) -> list[int]:
    """Return the next state as the small engine does, but with the mask in the dividend's LUTs.

    The longest shift comes first, since its bit of the count takes the least time.
    """
    data = [inputs.data[bit] for bit in layout.data_bits]
    keep = [inputs.keep[lane] for lane in layout.lanes]
    with network.making("dividend"):
        dividend = dividend_of(network, layout, inputs.state, data, keep, layout.crc.init, inputs.start)
    for bit, enabled in reversed(list(enumerate(count_empty_lanes(network, keep)))):
        with network.making("align"):
            dividend = shifted_down(network, dividend, 8 << bit, enabled)
    return divided(network, layout, dividend, layout.crc.init)
