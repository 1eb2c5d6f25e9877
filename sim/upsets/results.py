"""What a campaign has found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...golden.noise.error_rates import wilson

OUTCOMES = ("silent", "detected", "latent", "masked")

Interval = tuple[float, float]


def interval(count: int, trials: int, *, is_exhaustive: bool) -> Interval | None:
    """Return the 95% confidence interval of a share. An exact share has none."""
    if is_exhaustive:
        return None
    if not trials:
        return 0.0, 1.0
    low, high = wilson(count / trials, trials)
    return (0.0 if count == 0 else low), (1.0 if count == trials else high)  # free of rounding errors


class Trial(NamedTuple):
    """One upset, and what came of it. `seen` is the cycle of the wrong output or the alarm that decided the outcome."""

    bit: str
    cycle: int
    outcome: str
    seen: int | None


@dataclass(frozen=True, kw_only=True)
class Element:
    """The trials of one register or memory. `kind` is `flops` or `memories`.

    `example` is one of its silent upsets, in the form that `replay` takes.
    """

    name: str
    kind: str
    bits: int
    trials: int
    outcomes: Mapping[str, int]
    silent_interval: Interval | None
    example: str | None

    @property
    def silent_share(self) -> float | None:
        """The share of its trials that were silent, if it had any."""
        return self.outcomes["silent"] / self.trials if self.trials else None


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """The outcomes of a campaign, with its `elements` ranked by their silent share.

    Upsets fell in `cycles` cycles, from `first_cycle` on. If `exhaustive`, every one was tried, and a share is exact.
    Otherwise each interval is one of 95% confidence. `log` has every trial, if that was asked for.
    """

    top: str
    trials: int
    outcomes: Mapping[str, int]
    elements: list[Element]
    first_cycle: int
    cycles: int
    exhaustive: bool
    notes: list[str]
    log: list[Trial] = field(default_factory=list, repr=False)

    @property
    def silent_share(self) -> float:
        """The share of all trials that were silent."""
        return self.outcomes["silent"] / self.trials

    @property
    def silent_interval(self) -> Interval | None:
        """The range of the silent share."""
        return interval(self.outcomes["silent"], self.trials, is_exhaustive=self.exhaustive)

    @property
    def diagnostic_coverage(self) -> float | None:
        """The share that was detected, of the trials that were detected or silent, if there were any."""
        noticeable = self.outcomes["detected"] + self.outcomes["silent"]
        return self.outcomes["detected"] / noticeable if noticeable else None

    @property
    def coverage_interval(self) -> Interval | None:
        """The range of the diagnostic coverage."""
        detected = self.outcomes["detected"]
        return interval(detected, detected + self.outcomes["silent"], is_exhaustive=self.exhaustive)
