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
_DEFAULT_SWEEP = {"ebn0": "0:10:1", "p": "0.0001,0.0003,0.001,0.003,0.01,0.03,0.1"}
_DEFAULT_POINT = {"ebn0": "5", "p": "0.01"}
_DEFAULT_BURST_LENGTH = 8


def parse_values(text: str, what: str) -> list[float]:
    """Read `4`, `1,2,5` or `0:10:2`, which is first:last:step with both ends included. Errors call the text `what`."""
    plain = re.sub(r"\s*:\s*", ":", text).strip("[], ").replace("\u2212", "-")
    values: list[float] = []
    for part in re.split(r"[,;\s]+", plain):
        try:
            numbers = [float(number) for number in part.split(":")]
        except ValueError:
            numbers = []
        if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers)):
            raise InputError(f"cannot read {what} {quoted(text)}; write a number, a list 1,2,5 or first:last:step")
        first = numbers[0]
        last = numbers[1] if len(numbers) > 1 else first
        step = numbers[2] if len(numbers) > 2 else 1
        steps = _steps(first, last, step)
        if len(numbers) == 3:
            _check_order(what, part, steps)
        if steps < 0:
            raise InputError(f"{what} {quoted(part)} never gets from {first:g} to {last:g}; write first:last:step")
        if len(values) + steps >= _MOST_POINTS:
            raise InputError(f"{what} {quoted(text)} is past the limit of {_MOST_POINTS} points")
        values += [float(f"{first + index * step:.12g}") for index in range(int(steps) + 1)]
    return values


def _steps(first: float, last: float, step: float) -> float:
    """Return how many steps a range takes, with a little to spare for rounding. It is negative if it never arrives."""
    return (last - first) / step + 1e-9 if step else -1


def _check_order(what: str, part: str, steps: float) -> None:
    """Refuse or question a range that makes more sense in MATLAB's order, which is first:step:last."""
    first, step, last = part.split(":")
    matlab_steps = _steps(float(first), float(last), float(step))
    hint = f"a range is first:last:step, so for steps of {step} up to {last} write {what} {first}:{last}:{step}"
    if steps < 1 <= matlab_steps:
        raise InputError(f"{what} {quoted(part)} has no second point; {hint}")
    only_matlab_reaches_end = steps % 1 > 1e-6 and matlab_steps % 1 < 1e-6
    if only_matlab_reaches_end and matlab_steps > steps > 0:
        note(f"{what} {quoted(part)} stops short of {step}; {hint}")


@dataclass(frozen=True)
class Noise:
    """A kind of channel (`awgn`, `bsc` or `burst`), the quantity to sweep (`ebn0`, `sigma` or `p`), and its values."""

    kind: str
    axis: str
    values: Sequence[float]
    burst_length: int = _DEFAULT_BURST_LENGTH

    @classmethod
    def parse(
        cls, kind: str | None, typed: dict[str, str | None], burst_length: int | None, *, sweep: bool = True
    ) -> "Noise":
        """Read the command line's options. `typed` has the text that was given for each axis, if any.

        A missing kind follows from the axis, and a missing axis from the kind. The default values are a range if
        `sweep` is true, and otherwise one point.
        """
        given = {axis: text for axis, text in typed.items() if text is not None}
        if len(given) > 1:
            raise InputError(f"give only one of {' and '.join(f'--{axis}' for axis in given)}")
        if not kind and burst_length is not None:
            kind = "burst"
        if not kind:
            kind = "bsc" if "p" in given else "awgn"
        if given:
            axis, text = given.popitem()
        else:
            axis = "ebn0" if kind == "awgn" else "p"
            text = _DEFAULT_SWEEP[axis] if sweep else _DEFAULT_POINT[axis]

        if kind == "awgn" and axis == "p":
            raise InputError("the awgn channel takes --ebn0 or --sigma, not --p")
        if kind != "awgn" and axis != "p":
            raise InputError(f"the {kind} channel takes --p, not --{axis}")
        if burst_length is None:
            burst_length = _DEFAULT_BURST_LENGTH
        elif kind != "burst":
            raise InputError(f"--burst-length is for the burst channel, not for {kind}")
        return cls(kind, axis, parse_values(text, f"--{axis}"), burst_length)

    def channels(self, rate: float) -> list[Channel]:
        """Return the channel at each value, for a code of this rate."""
        if self.kind == "burst":
            return [BurstChannel(p, self.burst_length) for p in self.values]
        if self.axis == "ebn0":
            return [GaussianChannel.from_ebn0(decibels, rate) for decibels in self.values]
        if self.axis == "sigma":
            return [GaussianChannel(sigma) for sigma in self.values]
        return [SymmetricChannel(p) for p in self.values]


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
    """Measure each code at each level of noise, and then uncoded words that are as long as the first code's data."""
    links = [link_for(code, frame_bits) for code in codes]
    uncoded = Link(links[0].k)
    runs = [
        (link, index, channel)
        for link in [*links, uncoded]
        for index, channel in enumerate(noise.channels(link.k / link.n))
    ]
    points: list[dict[str, Any]] = []
    for link, index, channel in runs:
        point = measure(
            link,
            channel,
            words=words,
            depth=1 if link is uncoded else depth,
            seed=np.random.default_rng([seed, index]),
            progress=lambda share: progress((len(points) + share) / len(runs)),
        )
        points.append({"code": point["code"], noise.axis: noise.values[index], **point})
    return points
