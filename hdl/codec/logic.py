"""The gates of an encoder and a decoder, derived from a code's matrices, structure and promise alone."""

from collections.abc import Callable, Sequence

from ...golden import InputError, LinearCode, gf2
from ..logic.linear import check_ones, multiply
from ..logic.network import Network
from . import bch, grid, majority, neighbours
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


def encoder_logic(code: LinearCode, lut: int) -> tuple[Network, list[int]]:
    """A network from the data to the codeword."""
    check_ones(code.G)
    network = Network(code.k, lut)
    with network.making("checks"):
        return network, _affine(network, gf2.to_ints(code.G.T), network.inputs, gf2.to_int(code.offset))


def check_decodable(code: LinearCode) -> None:
    """Refuse, before any work, a decoder that is past a limit."""
    _methods(code)


def decoder_logic(
    code: LinearCode, lut: int, *, repaired: bool = False, registered: bool = False
) -> tuple[Network, list[int]]:
    """A network from the codeword to the data, the syndrome, the two flags and, if asked, the repaired word."""
    built = (_decoder(method, Network(code.n, lut, registered=registered), code, repaired) for method in _methods(code))
    return min(built, key=lambda logic: len(logic[0].needed(logic[1])))


def _methods(code: LinearCode) -> list[Method]:
    """The ways to decode this code that are worth building."""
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
            return [by_table, method] if promise.by_weight and promise.patterns <= _SMALL_TABLE else [method]
    if not promise.by_weight:
        if (size := sum(map(len, windows_of(code))) * len(code.H)) > _MAX_WINDOW_BITS:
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


def _decoder(method: Method, network: Network, code: LinearCode, repaired: bool) -> tuple[Network, list[int]]:
    positions = range(code.n) if repaired else code.data_positions
    decoding = method(network, code, positions)
    bits = dict(zip(positions, decoding.bits, strict=True))
    with network.making("repair"):
        data = [network.inverse(bits[at]) if code.offset[at] else bits[at] for at in code.data_positions]
    if code.recovery is not None:
        with network.making("recover"):
            data = _affine(network, gf2.to_ints(code.recovery.T), data, 0)
    flags = [decoding.corrected, decoding.uncorrectable]
    return network, [*data, *decoding.syndrome, *flags, *(decoding.bits if repaired else [])]


def _flag_only(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    syndrome = syndrome_of(network, code)
    with network.making("flags"):
        return Decoding(list(positions), syndrome, network.gate(), network.any_set(syndrome))


def _affine(network: Network, rows: Sequence[int], signals: Sequence[int], invert: int) -> list[int]:
    """Like `multiply`, with the rows that only copy a bit kept out of the optimiser's way."""
    sums = [index for index, row in enumerate(rows) if row.bit_count() != 1 or invert >> index & 1]
    flips = sum((invert >> index & 1) << place for place, index in enumerate(sums))
    made = multiply(network, [rows[index] for index in sums], signals, flips) if sums else []
    computed = dict(zip(sums, made, strict=True))
    return [computed[index] if index in computed else signals[row.bit_length() - 1] for index, row in enumerate(rows)]
