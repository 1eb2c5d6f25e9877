"""Probe somebody else's CRC engine with short scripts, to find its latency and its convention.

The latency is the time that a change in one word takes to reach the outputs. For the convention, the engine runs one
script that uses its controls in every way. Its outputs are then scored against those that each convention predicts.
The conventions are tried from the strictest on, so an engine is held to as much as it is seen to do.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from ....flow.outside.rtl import MAX_LATENCY
from ....golden import Crc, crc_catalogue
from ...wrapping.job import Record, Trace
from ..convention import Convention, Start
from .expected import expected_checksums, matching_checksum, outcomes
from .script import Step, Stimulus, WordFormat, inputs_of, keeps_no_state

_SEED = 1  # this is fixed, so that the convention found for a design does not depend on the user's seed


class Fit(NamedTuple):
    """The convention that comes nearest to an engine."""

    convention: Convention | None  # None if even the nearest is wrong in half of the cycles or more
    is_exact: bool  # whether it is right in every cycle


class _Score(NamedTuple):
    """In how many cycles an engine's outputs differ from those that a convention predicts, and in how many not."""

    convention: Convention
    wrong: int
    right: int


def _run(form: WordFormat, steps: list[Step], trace: Trace) -> Record:
    return trace([inputs_of(step, form.crc, Convention()) for step in steps])


def _force_known_state(stimulus: Stimulus, repeats: int) -> None:
    """Bring an engine of any convention to a state that does not depend on its past."""
    zero_word = stimulus.random_word()
    zero_word.fill(0)
    for _ in range(repeats):
        if "rst" in stimulus.ports:
            stimulus.add(None, rst=True)
        else:
            # Some engines heed `start` only with a word, and others only without one.
            stimulus.add(zero_word, start=True)
            stimulus.add(None if "valid" in stimulus.ports else zero_word, start=True)


def find_latency(form: WordFormat, ports: Collection[str], trace: Trace) -> int | None:
    """Return how long the outputs of two runs take to differ, if the runs differ in one word. None if they never do.

    This works even if the engine computes another CRC.
    """
    stimulus = Stimulus(form, ports, _SEED)
    # A good frame raises `match`, so that a change shows even if that is the only output.
    words = form.crc.width // form.width + 1
    frame = form.crc.encode(stimulus.random_bits(words * form.width - form.crc.width))
    _force_known_state(stimulus, 8)
    stimulus.words(frame)
    last_word = len(stimulus.steps) - 1
    stimulus.idle(MAX_LATENCY)

    original = stimulus.steps
    changed = list(original)
    changed[last_word] = original[last_word]._replace(data=original[last_word].data ^ 1)
    record = _run(form, original + original + changed, trace)  # the first run only fills the pipeline
    after_original = record[len(original) + last_word :]
    after_changed = record[2 * len(original) + last_word :]
    for latency in range(MAX_LATENCY + 1):
        if after_original[latency] != after_changed[latency]:
            return latency
    return None


def _output_conventions(crc: Crc, ports: Collection[str]) -> list[Convention]:
    """Return a convention for each different form in which the engine may show this CRC."""
    shows_register = "crc" in ports or "state" in ports
    reflection_choices = [False]
    if shows_register and (crc.refin or crc.refout):
        reflection_choices.append(True)
    xor_choices = [False]
    if shows_register and crc.xorout:
        xor_choices.append(True)
    return [
        Convention(lacks_xor=lacks_xor, lacks_reflection=lacks_reflection)
        for lacks_reflection, lacks_xor in product(reflection_choices, xor_choices)
    ]


def _start_conventions(ports: Collection[str]) -> list[Convention]:
    """Return a convention for each way in which `start` may work. A start that never does anything is no such way."""
    conventions = [Convention(start_with_word=Start.BEGINS)]
    if "start" in ports:
        conventions.append(Convention(start_with_word=Start.CLEARS))
    if "start" in ports and "valid" in ports:
        conventions += [
            Convention(start_with_word=Start.IGNORED),
            Convention(start_with_word=Start.BEGINS, start_alone=False),
            Convention(start_with_word=Start.CLEARS, start_alone=False),
        ]
    return conventions


def _score(crc: Crc, convention: Convention, checksums: list[int | None], record: Record) -> _Score:
    """Compare the `crc` port with the expected checksums, or `match` if that is the only output."""
    matching = matching_checksum(crc)
    agreements = []
    for checksum, outputs in zip(checksums, record, strict=True):
        if checksum is None:
            continue
        if "crc" in outputs:
            agreements.append(outputs["crc"] == convention.shown(crc, checksum))
        else:
            agreements.append(outputs["match"] == int(checksum == matching))
    return _Score(convention, wrong=agreements.count(False), right=agreements.count(True))


def _try_control(stimulus: Stimulus, latency: int, control: str, *, with_word: bool, assume_dropped: bool) -> None:
    """Interrupt a message with `rst` or `start`, and then send a good frame.

    If the control comes `with_word`, that word is the frame's first, or else junk that is assumed to be dropped. So
    `match` rises only if the assumption is right, and tells the conventions apart even where there is no `crc` port.
    """
    crc = stimulus.form.crc
    width = stimulus.form.width
    rst = control == "rst"
    start = control == "start"
    has_valid = "valid" in stimulus.ports
    frame = crc.encode(stimulus.random_bits((crc.width // width + 2) * width - crc.width))
    stimulus.words(stimulus.random_word())
    stimulus.idle(latency)

    for _ in range(max(1, latency) if rst else 1):
        word = None
        if with_word:
            word = stimulus.random_word() if assume_dropped else frame[:width]
        stimulus.add(word, rst=rst, start=start)
    if assume_dropped and has_valid:
        stimulus.idle(1)
    first_word_is_sent = with_word and not assume_dropped
    stimulus.words(frame[width:] if first_word_is_sent else frame)

    if has_valid:
        stimulus.idle(latency + 1)
    for _ in range(max(1, latency)):
        stimulus.add(None, rst=rst, start=start)


def _engine_scores(form: WordFormat, ports: Collection[str], latency: int, trace: Trace) -> Iterator[_Score]:
    """Yield the score of each convention that an engine can have, the strictest first."""
    stimulus = Stimulus(form, ports, _SEED)
    _force_known_state(stimulus, latency + 1)
    first = len(stimulus.steps) + latency  # the first cycle whose outputs count
    controls = [name for name in ("start", "rst") if name in ports]
    for control, with_word, assume_dropped in product(controls, (False, True), (False, True)):
        _try_control(stimulus, latency, control, with_word=with_word, assume_dropped=assume_dropped)
    if latency <= 1:
        stimulus.random_controls(100)
    steps = stimulus.steps
    record = _run(form, steps, trace)

    output_conventions = _output_conventions(form.crc, ports)
    holds_choices = [True] if latency else [True, False]  # only a combinational output may fail to hold its result
    for start_rules in _start_conventions(ports):
        step_outcomes = outcomes(form.crc, steps, start_rules)
        choices = product(output_conventions, holds_choices, (True, False), (False, True))
        for output_rules, holds, shows_empty, asynchronous in choices:
            convention = Convention(
                start_with_word=start_rules.start_with_word,
                start_alone=start_rules.start_alone,
                lacks_xor=output_rules.lacks_xor,
                lacks_reflection=output_rules.lacks_reflection,
                holds=holds,
                shows_empty=shows_empty,
                asynchronous=asynchronous,
            )
            checksums = expected_checksums(steps, step_outcomes, convention, latency, outside=True)
            yield _score(form.crc, convention, checksums[first:], record[first:])


def _function_scores(form: WordFormat, ports: Collection[str], latency: int, trace: Trace) -> Iterator[_Score]:
    """Yield the score of each convention that a function with no state can have."""
    stimulus = Stimulus(form, ports, _SEED)
    stimulus.add(None, rst=True)
    for _ in range(32):
        stimulus.add(stimulus.random_word(), register=stimulus.random_register())
    stimulus.idle(latency)
    steps = stimulus.steps

    # The `state` input depends on the convention, so the steps are run once for each.
    conventions = [replace(convention, holds=False) for convention in _output_conventions(form.crc, ports)]
    record = trace([inputs_of(step, form.crc, convention) for convention in conventions for step in steps])
    for index, convention in enumerate(conventions):
        step_outcomes = outcomes(form.crc, steps, convention)
        checksums = expected_checksums(steps, step_outcomes, convention, latency, outside=True)
        yield _score(form.crc, convention, checksums, record[index * len(steps) : (index + 1) * len(steps)])


def find_convention(form: WordFormat, ports: Collection[str], latency: int, trace: Trace) -> Fit:
    """Return the strictest convention that fits the engine exactly, or else the nearest one."""
    score_all = _function_scores if keeps_no_state(ports) else _engine_scores
    scores = list(score_all(form, ports, latency, trace))
    exact = [score for score in scores if score.wrong == 0]
    best = exact[0] if exact else max(scores, key=lambda score: score.right - score.wrong)
    return Fit(best.convention if best.right > best.wrong else None, is_exact=bool(exact))


def describe(convention: Convention, crc: Crc, ports: Collection[str]) -> str:
    """Return the convention in words, for the report."""
    if "state" in ports:
        traits = ["a next-state function, so the start value and the register are yours to add"]
    elif "clk" not in ports:
        traits = ["no state, so each word is a whole message"]
    else:
        traits = _describe_controls(convention, ports)
    if convention.lacks_reflection or convention.lacks_xor:
        traits.append(_describe_raw_output(convention, crc))
    return "; ".join(traits)


def _describe_controls(convention: Convention, ports: Collection[str]) -> list[str]:
    traits = [convention.start_with_word.value if "start" in ports else "no start, so reset begins a message"]
    if not convention.start_alone:
        traits.append("start counts only with valid")
    if "valid" not in ports:
        traits.append("no valid, so every cycle has a word")
    if convention.asynchronous:
        traits.append("an asynchronous reset" if "rst" in ports else "an asynchronous clear")
    if not convention.shows_empty:
        traits.append("no result before a message's first word")
    if not convention.holds:
        traits.append("a result only in a cycle that has a word")
    return traits


def _describe_raw_output(convention: Convention, crc: Crc) -> str:
    """Say which final steps the `crc` port lacks, and name the catalogue's CRC that it shows without them, if any."""
    missing = []
    shown = crc
    if convention.lacks_reflection:
        missing.append("the output reflection" if crc.refout else "to be reversed")
        shown = replace(shown, refout=not crc.refout)
    if convention.lacks_xor:
        missing.append(f"the final XOR (inversion) with 0x{crc.xorout:X}")
        shown = replace(shown, xorout=0)
    alias = next((f" (as it stands, {known.name})" for known in crc_catalogue() if known == shown), "")
    return f"crc is the raw state, which still needs {' and '.join(missing)}{alias}"
