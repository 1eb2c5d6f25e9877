"""The loop of a fast CRC engine in standard cells.

The state leaves its flip-flops about two gates later than the data arrives, so its terms may not lie as deep in the XOR
trees. Cells have no enable or reset that comes free, so the networks here also choose whether to take the word.
"""

from ..logic.fan_out import multiply_with_few_loads
from ..logic.network import CELLS, Masked, Network
from ..logic.sharing import least_depth, members
from .algebra import rows_of
from .logic import FastInputs

_SO_FAR_ARRIVAL = 2  # in gates after the data
_WIDE_WORD = 4  # times the width of the CRC, from which the data's trees are the longest path

# How many sums may share one.
_MOST_USERS = 4
_MOST_STATE_USERS = 5
_MOST_DATA_USERS = 8


def in_cells(network: Network, step: list[int], data_columns: list[int], invert: int, inputs: FastInputs) -> list[int]:
    """Return the state for the next cycle, whether or not a word is taken."""
    width = len(step)
    state_rows = rows_of(step, width)
    data_rows = rows_of(data_columns, width)

    def chosen(so_far_rows: list[int], most_users: int) -> list[int]:
        """Return `so_far`, or with a word the sum of its data and of these terms of `so_far`."""
        rows = [so_far | data << width for so_far, data in zip(so_far_rows, data_rows, strict=True)]
        arrivals = [_SO_FAR_ARRIVAL] * width + [0] * len(inputs.data)
        sums = multiply_with_few_loads(network, rows, inputs.so_far + inputs.data, arrivals, most_users)
        sums = [network.inverse(total) if invert >> bit & 1 else total for bit, total in enumerate(sums)]
        return [network.select(inputs.taken, total, held) for total, held in zip(sums, inputs.so_far, strict=True)]

    if len(inputs.data) >= _WIDE_WORD * width:
        return chosen(state_rows, _MOST_USERS)

    # The state gets shallow trees of its own. Only its mask and one XOR follow them.
    surplus = _surplus(state_rows, data_rows)
    own_rows = [row ^ moved for row, moved in zip(state_rows, surplus, strict=True)]
    state_half = multiply_with_few_loads(network, own_rows, inputs.state, [0] * width, _MOST_STATE_USERS)
    data_half = chosen(surplus, _MOST_DATA_USERS)
    no_feedback = network.any_of([((inputs.start, 1),), ((inputs.taken, 0),)])
    return [
        network.gate([added], masked=Masked(no_feedback, (feedback,)))
        for added, feedback in zip(data_half, state_half, strict=True)
    ]


def _surplus(state_rows: list[int], data_rows: list[int]) -> list[int]:
    """Return the terms of each row that the data's half takes over, where that saves the state's half a level.

    There are none if they would be many, or would add a level to the data's half.
    """
    heaviest = max(1, *(row.bit_count() for row in state_rows))
    room = 1 << (heaviest.bit_length() - 1)
    surplus = [sum(1 << bit for bit in list(members(row))[room:]) for row in state_rows]

    before = [row.bit_count() for row in data_rows]
    after = [load + (moved.bit_count() << _SO_FAR_ARRIVAL) for load, moved in zip(before, surplus, strict=True)]
    if heaviest > room + room // 4 or least_depth(max(after), CELLS) > least_depth(max(before), CELLS):
        return [0] * len(state_rows)
    return surplus
