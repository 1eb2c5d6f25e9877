"""Compare codes with uncoded transmission over a range of noise."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..blocks.linear import LinearCode
from ..crcs.crc import Crc
from ..errors import InputError, note, quoted
from .channels import BurstChannel, Channel, GaussianChannel, SymmetricChannel
from .error_rates import Link, link_for, measure

_MOST_POINTS = 1000
_DEFAULT_P = "0.0001,0.0003,0.001,0.003,0.01,0.03,0.1"


def parse_values(text: str, what: str) -> list[float]:
    """Read `4`, `1,2,5` or `0:10:2`, which is first:last:step with both ends included."""
    values: list[float] = []
    for part in re.split(r"[,;\s]+", re.sub(r"\s*:\s*", ":", text).strip("[], ").replace("\u2212", "-")):
        try:
            numbers = [float(number) for number in part.split(":")]
        except ValueError:
            numbers = []
        if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers)):
            raise InputError(f"cannot read {what} {quoted(text)}; write a number, a list 1,2,5 or first:last:step")
        first, last, step = (*numbers, 1)[:3] if len(numbers) > 1 else (numbers[0], numbers[0], 1)
        steps = (last - first) / step + 1e-9 if step else -1
        if len(numbers) == 3:
            _check_order(what, part, steps)
        if steps < 0:
            raise InputError(f"{what} {quoted(part)} never gets from {first:g} to {last:g}; write first:last:step")
        if len(values) + steps >= _MOST_POINTS:
            raise InputError(f"{what} {quoted(text)} is past the limit of {_MOST_POINTS} points")
        values += [float(f"{first + index * step:.12g}") for index in range(int(steps) + 1)]
    return values


def _check_order(what: str, part: str, steps: float) -> None:
    """MATLAB writes a range as first:step:last."""
    first, step, last = part.split(":")
    their_steps = (float(last) - float(first)) / float(step) + 1e-9 if float(step) else -1
    hint = f"a range is first:last:step, so for steps of {step} up to {last} write {what} {first}:{last}:{step}"
    if steps < 1 <= their_steps:
        raise InputError(f"{what} {quoted(part)} has no second point; {hint}")
    if steps % 1 > 1e-6 > their_steps % 1 and their_steps > steps > 0:
        note(f"{what} {quoted(part)} stops short of {step}; {hint}")


@dataclass(frozen=True)
class Noise:
    """A kind of channel, the quantity that is swept (`ebn0`, `sigma` or `p`), and its values."""

    kind: str
    axis: str
    values: Sequence[float]
    burst_length: int = 8

    @classmethod
    def parse(
        cls, kind: str | None, typed: dict[str, str | None], burst_length: int | None, *, sweep: bool = True
    ) -> "Noise":
        """`typed` has the text given for each axis, if any. The channel follows from the axis, and the reverse."""
        given = {axis: text for axis, text in typed.items() if text is not None}
        if len(given) > 1:
            raise InputError(f"give only one of {' and '.join(f'--{axis}' for axis in given)}")
        kind = kind or ("burst" if burst_length is not None else "bsc" if "p" in given else "awgn")
        usual = ("ebn0", "0:10:1" if sweep else "5") if kind == "awgn" else ("p", _DEFAULT_P if sweep else "0.01")
        axis, text = next(iter(given.items()), usual)
        if (axis == "p") == (kind == "awgn"):
            raise InputError(f"the {kind} channel takes {'--ebn0 or --sigma' if axis == 'p' else '--p'}, not --{axis}")
        if burst_length is not None and kind != "burst":
            raise InputError(f"--burst-length is for the burst channel, not for {kind}")
        return cls(kind, axis, parse_values(text, f"--{axis}"), 8 if burst_length is None else burst_length)

    def channels(self, rate: float) -> list[Channel]:
        if self.kind == "burst":
            return [BurstChannel(p, self.burst_length) for p in self.values]
        if self.axis == "ebn0":
            return [GaussianChannel.from_ebn0(decibels, rate) for decibels in self.values]
        return [GaussianChannel(value) if self.axis == "sigma" else SymmetricChannel(value) for value in self.values]


def sweep(
    codes: Sequence[LinearCode | Crc],
    noise: Noise,
    *,
    words: int | None = None,
    depth: int = 1,
    frame_bits: int = 256,
    seed: int = 0,
    progress: Callable[[float], None] = lambda share: None,
) -> list[dict[str, Any]]:
    """A point for each code at each level of noise, and then for uncoded words as long as the first code's data."""
    links = [link_for(code, frame_bits) for code in codes]
    runs = [
        (link, index, channel)
        for link in [*links, Link(links[0].k)]
        for index, channel in enumerate(noise.channels(link.k / link.n))
    ]
    points: list[dict[str, Any]] = []
    for link, index, channel in runs:
        point = measure(
            link,
            channel,
            words=words,
            depth=depth if link.n > link.k else 1,
            seed=np.random.default_rng([seed, index]),
            progress=lambda share: progress((len(points) + share) / len(runs)),
        )
        points.append({"code": point["code"], noise.axis: noise.values[index], **point})
    return points
