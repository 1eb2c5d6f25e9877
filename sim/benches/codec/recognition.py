"""Which code an encoder or a decoder is for, from its answers."""

import contextlib
import random
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import xor

import numpy as np

from ....golden import InputError, LinearCode, gf2
from ....golden.blocks.presets import preset_sources
from ....golden.gf2 import Bits
from ....golden.reading.names import block_code
from ...wrapping.job import Trace
from .habits import answers
from .trials import EXHAUSTIVE_BITS

_RANDOM_WORDS = 2000
_MOST_CHECKS_SEARCHED = 128


@dataclass(frozen=True)
class Response:
    """The affine map through an encoder's answers to the zero word and to each unit word.

    `flaw` says how a word strayed from that map, if one of the `tried` did.
    """

    G: Bits
    offset: Bits
    tried: int
    flaw: str = ""


def encoder_response(k: int, n: int, latency: int, ports: Collection[str], trace: Trace) -> Response:
    rng, ones = random.Random(0), (1 << k) - 1
    basis = [0, *(1 << place for place in range(k))]
    others = [ones ^ word for word in basis] + [rng.getrandbits(k) for _ in range(_RANDOM_WORDS)]
    words = basis + (list(range(1 << k))[::-1] if k <= EXHAUSTIVE_BITS else others)
    seen = [each["codeword"] for each in answers("data", words, latency, ports, trace)]
    found = gf2.from_ints([value or 0 for value in seen[: k + 1]], n)
    offset, generator = found[0], found[1:] ^ found[0]
    predicted = gf2.unpack(gf2.Product(generator).packed(gf2.pack(gf2.from_ints(words, k))), n) ^ offset
    flaws = (
        f"data 0x{word:X} gives an output that is neither 0 nor 1"
        if value is None
        else f"data 0x{word:X} gives 0x{value:X}, where its bits one at a time add up to 0x{linear:X}"
        for word, value, linear in sorted(zip(words, seen, gf2.to_ints(predicted), strict=True), key=_simplest)
        if value != linear
    )
    return Response(generator, offset, len(set(words)), next(flaws, ""))


def _simplest(case: tuple[int, int | None, int]) -> tuple[bool, int]:
    return case[1] is not None, case[0].bit_count()


def _names(n: int, k: int) -> Iterator[str]:
    """Every name that could have this size, the plainest first."""
    checks = n - k
    yield from [f"parity:{k}"] * (checks == 1) + [f"repetition:{n}"] * (k == 1)
    if checks <= k.bit_length() + 2:
        yield from (f"hamming:{k}{a}{b}" for a in ("", ",positional") for b in ("", ",extended"))
        yield from (f"secded:{k}", f"secded:{k},inverted", f"litex:{k}")
    yield from (f"rect:{rows}x{k // rows}" for rows in range(1, k + 1) if not k % rows and rows + k // rows == checks)
    if checks <= _MOST_CHECKS_SEARCHED:
        errors = range(max(2, checks // n.bit_length() - 1), checks // n.bit_length() + 3)
        yield from (f"bch:{k}{f',t={t}' * (t != 2)}{b}" for t in errors for b in ("", ",extended"))
        widths = (width for width in range(2, 9) if not k % width and not n % width and 2 <= checks // width <= 5)
        yield from (f"chipkill:{k},x{width}{b}" for width in widths for b in ("", ",extended"))
        yield from [f"daec:{k}"] * (checks > k.bit_length())
    yield from preset_sources()


def named_codes(n: int, k: int) -> Iterator[LinearCode]:
    for name in _names(n, k):
        with contextlib.suppress(InputError):
            if ((code := block_code(name)).n, code.k) == (n, k):
                yield code


def inversion(offset: Bits) -> str:
    """The option that inverts these bits of a named code."""
    return f",invert={gf2.to_int(offset):#x}" if offset.any() else ""


def names_of(generator: Bits, offset: Bits) -> list[str]:
    """The names of the codes that store just these words, the plainest first."""
    k, n = generator.shape
    same = [code for code in named_codes(n, k) if np.array_equal(code.G, generator)]
    with contextlib.suppress(InputError):  # the last row of a cyclic code's G is its polynomial
        cyclic = block_code(f"cyclic:{gf2.to_text(generator[-1, k - 1 :])},{k}")
        same = same or [cyclic] * np.array_equal(cyclic.G, generator)
    if exact := [code.name for code in same if np.array_equal(code.offset, offset)]:
        return exact
    plain = [code for code in same if not code.offset.any()] or same
    masks = [(code, code.offset ^ offset) for code in plain]
    return [
        code.name
        + (",odd" if np.flatnonzero(mask).tolist() == gf2.complement(code.data_positions, n) else inversion(mask))
        for code, mask in masks
    ]


def relative_of(generator: Bits) -> str | None:
    """The name of a code that has the same bits in another order."""
    k, n = generator.shape
    columns = sorted(gf2.to_ints(generator.T))
    return next((code.name for code in named_codes(n, k) if sorted(gf2.to_ints(code.G.T)) == columns), None)


def light_codeword(code: LinearCode) -> list[int] | None:
    """The fewest bits, if they are at most four, whose flips together turn a codeword into another."""
    columns, half, sums = gf2.to_ints(code.H.T), code.distance // 2, dict[int, tuple[int, ...]]()
    for size in dict.fromkeys((half, code.distance - half)) if code.distance <= 4 else ():
        for chosen in combinations(range(code.n), size):
            if (total := reduce(xor, (columns[place] for place in chosen), 0)) in sums:
                return sorted({*chosen, *sums[total]})
            if size == half:
                sums[total] = chosen
    return None


def other_encoder(code: LinearCode, latency: int, ports: Collection[str], trace: Trace) -> list[str]:
    response = encoder_response(code.k, code.n, latency, ports, trace)
    if response.flaw or (np.array_equal(response.G, code.G) and np.array_equal(response.offset, code.offset)):
        return []
    if names := names_of(response.G, response.offset):
        return [f"It is an encoder of another code: {', which is also '.join(names)}."]
    if relative := relative_of(response.G):
        return [f"It is an encoder of {relative} with its bits in another order; `eccforge identify` gives its matrix."]
    rows = np.flatnonzero((response.G != code.G).any(axis=1)).tolist()
    where = f"data bit {rows[0]}" if len(rows) == 1 else f"{len(rows)} data bits"
    return [f"It is linear, with a G that differs for {where} and has no name; `eccforge identify` gives its matrix."]


def other_decoder(code: LinearCode, latency: int, ports: Collection[str], trace: Trace) -> list[str]:
    """Each code of this size that has a name is tried, as it is and with odd parity, on each single error."""
    known = list(named_codes(code.n, code.k))
    known += [block_code(f"{each.name},odd") for each in known if not each.offset.any()]
    rng, cases = np.random.default_rng(0), list[tuple[int, dict[str, int]]]()
    for each in (candidates := [code, *known]):
        data = rng.integers(0, 2, (code.n + 32, code.k), np.uint8)
        errors = np.eye(code.n + 32, code.n, dtype=np.uint8) * bool(each.promise.corrected)
        for word, sent, error in zip(gf2.to_ints(each.encode(data) ^ errors), gf2.to_ints(data), errors, strict=True):
            cases.append((word, {"data": sent, "corrected": int(error.any()), "uncorrectable": 0}))
    seen = answers("codeword", [word for word, _ in cases], latency, ports, trace)
    right = [
        all(got.get(name, value) == value for name, value in wanted.items())
        for (_, wanted), got in zip(cases, seen, strict=True)
    ]
    fits = np.asarray(np.reshape(right, (len(candidates), -1)).all(axis=1))
    if fits[0] or not fits.any() or not {"data", "corrected"} & set(ports):
        return []
    names = [each.name for each, is_right in zip(candidates, fits, strict=True) if is_right]
    return [f"On clean words and single errors it is a decoder of another code: {', or '.join(names)}."]
