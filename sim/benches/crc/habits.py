"""Find the latency and the convention of somebody's CRC engine, by watching it."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import product

from ....flow.outside.rtl import MAX_LATENCY
from ....golden import Crc, crc_catalogue
from ...wrapping.job import Record, Trace
from ..convention import Convention, Start
from .script import Step, Stimulus, WordFormat, expected_checksums, inputs_of, keeps_no_state, outcomes, random_register

_SEED = 1  # whatever the user's is, so that one design always has one convention


def watch(form: WordFormat, steps: list[Step], trace: Trace) -> Record:
    return trace([inputs_of(step, form.crc, Convention()) for step in steps])


def begin_somehow(stimulus: Stimulus, cycles: int) -> None:
    """Bring an engine of any convention to a state that does not depend on its past."""
    zeros = stimulus.random(stimulus.form.width) * 0
    for _ in range(cycles):
        if "rst" in stimulus.ports:
            stimulus.add(None, rst=True)
        else:
            stimulus.add(zeros, start=True)
            stimulus.add(None if "valid" in stimulus.ports else zeros, start=True)


def find_latency(form: WordFormat, ports: Collection[str], trace: Trace) -> int | None:
    """Two runs differ only in one word; the latency is how long the outputs take to differ. It needs no right CRC."""
    stimulus, words = Stimulus(form, ports, _SEED), form.crc.width // form.width + 1
    frame = form.crc.encode(stimulus.random(words * form.width - form.crc.width))
    begin_somehow(stimulus, 8)
    stimulus.words(frame)
    at = len(stimulus.steps) - 1
    stimulus.idle(MAX_LATENCY)
    run = stimulus.steps
    changed = [*run[:at], run[at]._replace(data=run[at].data ^ 1), *run[at + 1 :]]
    record = watch(form, run + run + changed, trace)[len(run) :]  # the first run only fills the pipeline
    return next((lag for lag in range(MAX_LATENCY + 1) if record[at + lag] != record[len(run) + at + lag]), None)


def _views(crc: Crc, ports: Collection[str]) -> Iterator[Convention]:
    for lacks_reflection, lacks_xor in product((False, True), repeat=2):
        is_possible = crc.xorout >= lacks_xor and (crc.refin or crc.refout) >= lacks_reflection
        if is_possible and ("crc" in ports or "state" in ports or not (lacks_xor or lacks_reflection)):
            yield Convention(lacks_xor=lacks_xor, lacks_reflection=lacks_reflection)


def _start_rules(ports: Collection[str]) -> list[tuple[Start, bool]]:
    """A start that never does anything is not among them."""
    rules = [
        (Start.BEGINS, True),
        (Start.CLEARS, True),
        (Start.IGNORED, True),
        (Start.BEGINS, False),
        (Start.CLEARS, False),
    ]
    return rules[: 1 if "start" not in ports else 2 if "valid" not in ports else None]


def _agreement(crc: Crc, convention: Convention, wanted: list[int | None], record: Record) -> tuple[int, int]:
    """The cycles that are wrong, and those that are right."""
    matching, verdicts = crc.residue ^ crc.xorout, []
    for checksum, seen in zip(wanted, record, strict=True):
        if checksum is not None:
            name, value = ("crc", convention.shown(crc, checksum)) if "crc" in seen else ("match", checksum == matching)
            verdicts.append(seen[name] == value)
    return verdicts.count(False), verdicts.count(True)


def _exercise(form: WordFormat, ports: Collection[str], latency: int) -> tuple[list[Step], int]:
    """Steps that tell the conventions apart, even by `match` alone, and the first of them whose outputs count."""
    stimulus, crc = Stimulus(form, ports, _SEED), form.crc
    begin_somehow(stimulus, latency + 1)
    first = len(stimulus.steps) + latency
    controls = [{name: True} for name in ("start", "rst") if name in ports]
    for control, with_word, dropped in product(controls, (False, True), (False, True)):
        frame = crc.encode(stimulus.random((crc.width // form.width + 2) * form.width - crc.width))
        stimulus.words(stimulus.random(form.width))
        stimulus.idle(latency)
        for _ in range(max(1, latency) if "rst" in control else 1):
            word = (stimulus.random(form.width) if dropped else frame[: form.width]) if with_word else None
            stimulus.add(word, rst="rst" in control, start="start" in control)
        stimulus.idle(dropped * ("valid" in ports))
        stimulus.words(frame[form.width * (with_word and not dropped) :])
        stimulus.idle((latency + 1) * ("valid" in ports))
        for _ in range(max(1, latency)):
            stimulus.add(None, rst="rst" in control, start="start" in control)
    stimulus.mixture(100 * (latency <= 1))
    return stimulus.steps, first


def _of_an_engine(
    form: WordFormat, ports: Collection[str], latency: int, trace: Trace
) -> Iterator[tuple[Convention, int, int]]:
    steps, first = _exercise(form, ports, latency)
    record = watch(form, steps, trace)
    for with_word, alone in _start_rules(ports):
        found = outcomes(form.crc, steps, Convention(start_with_word=with_word, start_alone=alone))
        for view, holds, shows_empty, asynchronous in product(
            _views(form.crc, ports), (True, False)[: 1 + (not latency)], (True, False), (False, True)
        ):
            each = replace(
                view,
                start_with_word=with_word,
                start_alone=alone,
                holds=holds,
                shows_empty=shows_empty,
                asynchronous=asynchronous,
            )
            wanted = expected_checksums(steps, found, each, latency, outside=True)
            yield each, *_agreement(form.crc, each, wanted[first:], record[first:])


def _of_a_function(
    form: WordFormat, ports: Collection[str], latency: int, trace: Trace
) -> Iterator[tuple[Convention, int, int]]:
    stimulus, views = Stimulus(form, ports, _SEED), list(_views(form.crc, ports))
    stimulus.add(None, rst=True)
    for _ in range(32):
        stimulus.add(stimulus.random(form.width), register=random_register(stimulus))
    stimulus.idle(latency)
    steps = stimulus.steps
    record = trace([inputs_of(step, form.crc, view) for view in views for step in steps])
    for index, view in enumerate(replace(each, holds=False) for each in views):
        wanted = expected_checksums(steps, outcomes(form.crc, steps, view), view, latency, outside=True)
        yield view, *_agreement(form.crc, view, wanted, record[index * len(steps) :][: len(steps)])


def find_convention(
    form: WordFormat, ports: Collection[str], latency: int, trace: Trace
) -> tuple[Convention | None, bool]:
    """The strictest convention that fits, and True; or else the nearest, which is None if most cycles are wrong."""
    scores = (_of_a_function if keeps_no_state(ports) else _of_an_engine)(form, ports, latency, trace)
    convention, wrong, right = min(scores, key=lambda score: (score[1] > 0, score[1] and score[1] - score[2]))
    return convention if right > wrong else None, not wrong


def describe(convention: Convention, crc: Crc, ports: Collection[str]) -> str:
    if "state" in ports:
        traits = ["a next-state function, so the start value and the register are yours to add"]
    elif "clk" not in ports:
        traits = ["no state, so each word is a whole message"]
    else:
        traits = [convention.start_with_word.value if "start" in ports else "no start, so reset begins a message"]
        traits += ["start counts only with valid"] * (not convention.start_alone)
        traits += ["no valid, so every cycle has a word"] * ("valid" not in ports)
        traits += [f"an asynchronous {'reset' if 'rst' in ports else 'clear'}"] * convention.asynchronous
        traits += ["no result before a message's first word"] * (not convention.shows_empty)
        traits += ["a result only in a cycle that has a word"] * (not convention.holds)
    lacking = ["the output reflection" if crc.refout else "to be reversed"] * convention.lacks_reflection
    lacking += [f"the final XOR (inversion) with 0x{crc.xorout:X}"] * convention.lacks_xor
    if lacking:
        shown = replace(
            crc, refout=crc.refout != convention.lacks_reflection, xorout=crc.xorout * (not convention.lacks_xor)
        )
        known = next((f" (as it stands, {each.name})" for each in crc_catalogue() if each == shown), "")
        traits.append(f"crc is the raw state, which still needs {' and '.join(lacking)}{known}")
    return "; ".join(traits)
