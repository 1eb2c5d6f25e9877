"""The gates of a CRC engine with no stages, for `--prefer speed`.

The small engine first chooses between `init` and its state, so `start` adds a level to its loop. This one stores how
the remainder differs from `init`. Then `start` only has to mask the state, and that can be done among the XORs.
"""

from typing import NamedTuple

from ..logic.fan_out import multiply_with_few_loads
from ..logic.masking import inputs_taken, multiply_masked
from ..logic.network import CELLS, Masked, Network
from ..logic.sharing import least_depth, members
from .algebra import apply, rows_of
from .layout import Layout
from .logic import Logic, count_empty_lanes, divided, dividend_of, shifted_down

# In standard cells: how many sums may share one in each half of the loop, and how many gates later than data so_far is.
_MOST_STATE_USERS = 5
_MOST_DATA_USERS = 6
_SO_FAR_ARRIVAL = 2


class _Inputs(NamedTuple):
    """The network's inputs, in order. `so_far` is the state too, but masked already, and so a level later."""

    state: list[int]
    data: list[int]
    keep: list[int]
    start: int
    taken: int
    so_far: list[int]


def suits(layout: Layout, lut: int) -> bool:
    """Return whether there is a faster loop than the small engine's."""
    return Network(0, lut).has_luts or (lut == CELLS and not layout.has_partial_words)


def fast_logic(layout: Layout, lut: int) -> Logic:
    """Return the logic from (state, data, keep, start, taken, so_far) to the next state."""
    width = layout.crc.width
    lanes = len(layout.lanes) if layout.keep else 0
    network = Network(width + layout.data_width + lanes + 2 + width, lut, fast=True)
    signals = iter(network.inputs)
    state, data, keep, (start, taken), so_far = (
        [next(signals) for _ in range(count)] for count in (width, layout.data_width, lanes, 2, width)
    )
    inputs = _Inputs(state, data, keep, start, taken, so_far)
    if layout.has_partial_words:
        return Logic(network, _partial_words(network, layout, inputs))

    by_bit = dict(zip(layout.data_bits, layout.data_matrix, strict=True))
    data_columns = [by_bit[bit] for bit in range(layout.data_width)]
    invert = apply(layout.step_matrix, layout.crc.init) ^ layout.crc.init
    whole_words = _in_luts if network.has_luts else _in_cells
    with network.making("divide"):
        return Logic(network, whole_words(network, layout.step_matrix, data_columns, invert, inputs))


def _in_luts(network: Network, step: list[int], data_columns: list[int], invert: int, inputs: _Inputs) -> list[int]:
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


def _in_cells(network: Network, step: list[int], data_columns: list[int], invert: int, inputs: _Inputs) -> list[int]:
    """Return the next state as the XOR of two halves that share nothing.

    The state leaves its flip-flops late, and is masked after its XORs, so its half is kept shallow and lightly loaded.
    The data's half has time to spare. It also takes the few terms that would add a level to the state's half.
    """
    width = len(step)
    rows = rows_of(step, width)
    heaviest = max(1, *(row.bit_count() for row in rows))
    room = 1 << (heaviest.bit_length() - 1)
    if heaviest > room + room // 4:
        room = heaviest
    surplus = [sum(1 << bit for bit in list(members(row))[room:]) for row in rows]

    state_rows = [row ^ moved for row, moved in zip(rows, surplus, strict=True)]
    state_half = multiply_with_few_loads(network, state_rows, inputs.state, [0] * width, _MOST_STATE_USERS)

    data_rows = [moved | row << width for moved, row in zip(surplus, rows_of(data_columns, width), strict=True)]
    arrivals = [_SO_FAR_ARRIVAL] * width + [0] * len(inputs.data)
    data_half = multiply_with_few_loads(network, data_rows, inputs.so_far + inputs.data, arrivals, _MOST_DATA_USERS)

    # The choice to take a word is made before the last XOR, which keeps it off the state's path.
    no_feedback = network.any_of([((inputs.start, 1),), ((inputs.taken, 0),)])
    next_state = []
    for bit in range(width):
        added = network.inverse(data_half[bit]) if invert >> bit & 1 else data_half[bit]
        chosen = network.select(inputs.taken, added, inputs.so_far[bit])
        next_state.append(network.gate([chosen], masked=Masked(no_feedback, (state_half[bit],))))
    return next_state


def _partial_words(network: Network, layout: Layout, inputs: _Inputs) -> list[int]:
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
