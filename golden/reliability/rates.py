"""`failure_rates`, and the record that it returns."""

import math
from dataclasses import dataclass

from ..blocks.linear import LinearCode, check_block_code
from ..errors import InputError
from .conditions import Conditions
from .lifetime import LEAST_FIT, Lifetime
from .scrub_interval import scrub_interval
from .shapes import hits_on_a_word
from .units import FIT_HOURS, HOUR, LONGEST_TIME, SHORTEST_TIME

MAX_CORRECTED_WITH_RUNS = 8


@dataclass(frozen=True, kw_only=True)
class FailureRates:
    """This record says how often a memory fails. Its fields are the keys in `eccforge reliability`'s `results`."""

    code: str
    fit: float
    mttf_hours: float
    flagged_fit: float
    flagged_mttf_hours: float | None
    silent_fit: float
    silent_mttf_hours: float
    accuracy: dict[str, str]
    mission_probability: float | None
    mission_failure_probability: float | None
    scrub_seconds: float | None
    scrub_interval: int | None
    meets_target: bool | None
    notes: list[str]


def failure_rates(
    code: LinearCode,
    *,
    words: int,
    rate: str,
    scrub: str | None = None,
    mission: str | None = None,
    shapes: str | None = None,
    interleave: int = 1,
    target_fit: float | None = None,
    clock: str | None = None,
) -> FailureRates:
    """Return the FIT and the MTTF of a memory of `words` codewords, and its chance of surviving a mission.

    The arguments are the options of `eccforge reliability`, and text carries its unit: `rate="100FIT/Mbit"`,
    `scrub="1h"`. With `target_fit`, the figures are for the longest scrub period that meets it.
    """
    conditions = Conditions.parse(
        words=words,
        rate=rate,
        scrub=scrub,
        mission=mission,
        shapes=shapes,
        interleave=interleave,
        target_fit=target_fit,
        clock=clock,
    )
    check_code(code, conditions)
    return rates_of(code, lifetime_of(code, conditions), conditions)


def check_code(code: object, conditions: Conditions) -> LinearCode:
    """Return the code, or refuse it if its failure rates cannot be worked out under these conditions."""
    check_block_code(code, "a failure rate")
    assert isinstance(code, LinearCode)
    flips_several_in_a_word = max(conditions.shapes) > conditions.interleave
    if flips_several_in_a_word and code.corrects > MAX_CORRECTED_WITH_RUNS:
        raise InputError(
            f"{code.name} corrects {code.corrects} bits; the limit is {MAX_CORRECTED_WITH_RUNS} "
            "when an upset can flip several bits of one word"
        )
    return code


def lifetime_of(code: LinearCode, conditions: Conditions) -> Lifetime:
    hits = hits_on_a_word(code.promise, conditions.shapes, conditions.interleave)
    return Lifetime(code, hits, conditions.words, conditions.rate, conditions.shared_upsets)


def rates_of(code: LinearCode, lifetime: Lifetime, conditions: Conditions) -> FailureRates:
    """Return the figures at the period that was given, or at the longest that meets the target."""
    target = conditions.target_fit
    period = conditions.period if target is None else lifetime.longest_period(target)
    attainable = max(period, SHORTEST_TIME)
    total, flagged, silent = lifetime.fits(attainable)
    notes = _notes_on_period(period, total.value, conditions)

    interval = None
    is_possible = period > 0
    if conditions.clock and is_possible:
        interval, warning = scrub_interval(period, conditions.words, conditions.clock)
        is_possible = interval is not None
        if warning:
            notes.append(warning)

    survives = fails = None
    if conditions.mission:
        hazard = lifetime.mission_hazard(attainable, conditions.mission)
        survives = math.exp(-hazard)
        fails = max(-math.expm1(-hazard), LEAST_FIT)

    return FailureRates(
        code=code.name.encode(errors="backslashreplace").decode(),  # a file's name may not be UTF-8
        fit=total.value,
        mttf_hours=FIT_HOURS / total.value,
        flagged_fit=flagged.value,
        flagged_mttf_hours=FIT_HOURS / max(flagged.value, LEAST_FIT) if flagged.value else None,
        silent_fit=silent.value,
        silent_mttf_hours=FIT_HOURS / silent.value,
        accuracy={"fit": total.accuracy, "flagged_fit": flagged.accuracy, "silent_fit": silent.accuracy},
        mission_probability=survives,
        mission_failure_probability=fails,
        scrub_seconds=None if math.isinf(period) else period,
        scrub_interval=interval,
        meets_target=None if target is None else is_possible,
        notes=notes,
    )


def _notes_on_period(period: float, fit: float, conditions: Conditions) -> list[str]:
    notes = []
    if not period:
        notes.append(f"No scrub period meets the target: scrubbing without a pause still leaves {fit:.3g} FIT.")
    elif period < conditions.words * SHORTEST_TIME and not conditions.clock:
        notes.append("This period needs more than one word to be scrubbed every nanosecond.")
    if conditions.target_fit and math.isinf(period):
        notes.append("The target is met with no scrubbing.")
    elif conditions.target_fit and math.isclose(period, LONGEST_TIME):
        notes.append("The search for a longer period stopped at a million years.")
    if period > FIT_HOURS * HOUR / fit:
        notes.append("No scrub comes before the MTTF. The FIT is an average over the memory's life, not a steady rate.")
    return notes
