"""The gates of an encoder and a decoder, derived from a code's matrices, structure and promise alone.

An encoder is one matrix. A decoder is built by one of several methods, each in a module of its own, and `_methods`
chooses among them. Where two are worth trying, both are built and the one with fewer gates is kept.
For `--prefer speed` there may be two more, and the one with the fewest levels is kept.
"""

from collections.abc import Callable, Sequence

from ...golden import InputError, LinearCode, gf2
from ..logic.linear import check_ones, multiply
from ..logic.network import Network
from . import bch, fast_table, grid, majority, neighbours, partial_sums
from .parts import Decoding, syndrome_of
from .table import by_table
from .windows import by_windows, windows_of

MAX_PATTERNS = 4096
_MAX_COMPARED_BITS = 1 << 20
_MAX_WINDOW_BITS = 1 << 19
_SMALL_TABLE = 128  # patterns, up to which a table may be smaller than algebra

Method = Callable[[Network, LinearCode, Sequence[int]], Decoding]
_BY_STRUCTURE = (
    (bch.suits, bch.by_roots),
    (neighbours.suits, neighbours.by_neighbours),
    (majority.suits, majority.by_majority),
)


def encoder_logic(code: LinearCode, lut: int, *, fast: bool = False) -> tuple[Network, list[int]]:
    """Return a network from the data to the codeword, and its outputs."""
    check_ones(code.G)
    network = Network(code.k, lut, fast=fast)
    with network.making("checks"):
        return network, _affine(network, gf2.to_ints(code.G.T), network.inputs, gf2.to_int(code.offset))


def check_decodable(code: LinearCode) -> None:
    """Refuse, before any work, a decoder that is past a limit."""
    _methods(code)


def decoder_logic(
    code: LinearCode, lut: int, *, repaired: bool = False, registered: bool = False, fast: bool = False
) -> tuple[Network, list[int]]:
    """Return a network from the codeword, and its outputs: data, syndrome, the two flags and any repaired word."""

    def gate_count(logic: tuple[Network, list[int]]) -> int:
        network, outputs = logic
        return len(network.needed(outputs))

    def depth(logic: tuple[Network, list[int]]) -> int:
        network, outputs = logic
        return network.depth(outputs)

    def built(method: Method) -> tuple[Network, list[int]]:
        network = Network(code.n, lut, registered=registered, fast=fast)
        return network, _decoder_outputs(method, network, code, repaired)

    methods = _methods(code)
    fast = fast and by_table in methods and code.promise.corrects == 1  # no other decoder has a faster form
    candidates = [built(method) for method in methods]
    network, outputs = smallest = min(candidates, key=gate_count)
    if not network.fast:
        return smallest
    flags_are_last = network.depth(outputs) > network.depth(outputs[: code.k])
    if flags_are_last and fast_table.suits(code):
        candidates.append(built(fast_table.by_fast_table))
    if partial_sums.suits(code, lut):
        candidates.append(built(partial_sums.by_partial_sums))
    return min(candidates, key=lambda logic: (depth(logic), gate_count(logic)))


def _methods(code: LinearCode) -> list[Method]:
    """Return the ways to decode this code that are worth building, or refuse a code that is past a limit."""
    check_ones(code.H)
    if code.recovery is not None:
        check_ones(code.recovery)
    promise = code.promise
    if not promise.patterns:
        return [_flag_only]
    if grid.suits(code):
        return [grid.by_grid]
    for suits, method in _BY_STRUCTURE:
        if suits(code):
            table_is_small = promise.by_weight and promise.patterns <= _SMALL_TABLE
            return [by_table, method] if table_is_small else [method]
    if not promise.by_weight:
        size = sum(len(window) for window in windows_of(code)) * len(code.H)
        if size > _MAX_WINDOW_BITS:
            raise InputError(
                f"{code.name} {promise}, which takes {size:,} terms, past the limit of {_MAX_WINDOW_BITS:,} in hardware"
            )
        return [by_windows]
    patterns = code.check_patterns(MAX_PATTERNS, "hardware")
    if patterns * len(code.H) > _MAX_COMPARED_BITS:
        raise InputError(
            f"{code.name} needs {patterns} comparisons of {len(code.H)} bits, past the limit of"
            f" {_MAX_COMPARED_BITS:,} bits in hardware; add ,correct=0 to its name"
        )
    return [by_table]


def _decoder_outputs(method: Method, network: Network, code: LinearCode, repaired: bool) -> list[int]:
    """Build a decoder in the network by one method, and return its outputs in the order of the ports."""
    positions = range(code.n) if repaired else code.data_positions
    decoding = method(network, code, positions)
    bit_at = dict(zip(positions, decoding.bits, strict=True))
    data = []
    with network.making("repair"):
        for position in code.data_positions:
            stored_inverted = code.offset[position]
            data.append(network.inverse(bit_at[position]) if stored_inverted else bit_at[position])
    if code.recovery is not None:  # the codeword does not hold the data as it is
        with network.making("recover"):
            data = _affine(network, gf2.to_ints(code.recovery.T), data, 0)
    outputs = [*data, *decoding.syndrome, decoding.corrected, decoding.uncorrectable]
    if repaired:
        outputs += decoding.bits
    return outputs


def _flag_only(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    """Decode a code that corrects nothing: every non-zero syndrome is uncorrectable."""
    syndrome = syndrome_of(network, code)
    with network.making("flags"):
        never = network.gate()
        return Decoding(list(positions), syndrome, corrected=never, uncorrectable=network.any_set(syndrome))


def _affine(network: Network, rows: Sequence[int], signals: Sequence[int], invert: int) -> list[int]:
    """Do what `multiply` does, but keep the rows that only copy a bit out of the optimiser's way."""
    outputs: dict[int, int] = {}
    needing_gates = []
    for index, row in enumerate(rows):
        inverted = invert >> index & 1
        if row.bit_count() == 1 and not inverted:
            outputs[index] = signals[row.bit_length() - 1]
        else:
            needing_gates.append(index)
    if needing_gates:
        their_inversions = sum((invert >> index & 1) << place for place, index in enumerate(needing_gates))
        sums = multiply(network, [rows[index] for index in needing_gates], signals, their_inversions)
        outputs.update(zip(needing_gates, sums, strict=True))
    return [outputs[index] for index in range(len(rows))]
