"""`upset`: check what was asked for, run the trials, and count the outcomes under the design's own names."""

import os
import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ...flow.outside.rtl import Rtl
from ...golden import InputError
from ...golden.errors import check_range, check_switch, quoted
from ...hdl import Design
from ...toolchain.compiler import native_compiler
from ...toolchain.files import same_file, scratch, write_files
from ...toolchain.system import cores
from .engine import NEVER, SEEN_HIGH, SEEN_LOW, Plan, Tally
from .outside import Setup, outside_subject
from .replay import Upset, waveform
from .results import OUTCOMES, Campaign, Element, Trial, interval
from .stimulus import MAX_CYCLES
from .subject import Subject
from .targets import KINDS, all_targets, chosen
from .traffic import block_subject

DEFAULT_TRIALS = 100_000
DEFAULT_ALARM_WINDOW = 4
MAX_TRIALS = 10**13
MAX_LOGGED_TRIALS = 2_000_000
MAX_FLIPS = 64

_COMMA_OUTSIDE_BRACES = re.compile(r",(?![^{]*\})")  # `{a, b}` is one output

Names = str | Sequence[str]
FileName = str | os.PathLike[str]


def upset(
    design: Design | Rtl,
    *,
    cycles: int | None = None,
    stimulus: FileName | None = None,
    scope: str | None = None,
    trials: int | None = None,
    every: bool = False,
    seed: int = 0,
    alarm: Names = (),
    alarm_within: int | None = None,
    ignore: Names = (),
    kind: str | None = None,
    only: Names = (),
    flips: int = 1,
    replay: str | None = None,
    waves: FileName | None = None,
    log: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Campaign:
    """Flip stored bits of one of our blocks, or of somebody's own RTL, one trial at a time, and count the outcomes.

    RTL runs by itself for `cycles`, or on the inputs in the VCD or FST file `stimulus`. The trials are a sample of
    `trials`, or `every` bit in every cycle, or the one upset that `replay` names, whose waveform goes to `waves`.
    By default they are a sample of 100,000, or every upset if there are no more. `kind` is `flops` or `memories`.
    `alarm` and `ignore` name outputs, in a list or with commas. With `log`, the result lists each trial.
    """
    alarm, ignore, only = _outputs("alarm", alarm), _outputs("ignore", ignore), _names("only", only)
    every, log = check_switch("every", every), check_switch("log", log)
    seed = check_range("the seed", seed, 0, (1 << 64) - 1)
    flips = check_range("--flips", flips, 1, MAX_FLIPS)
    if kind not in (None, *KINDS):
        raise InputError(f"upsets fall in {' or '.join(KINDS)}, not in {quoted(kind)}")
    if (trials is not None) + every + (replay is not None) > 1:
        raise InputError("give only one of --trials, --every and --replay")
    if waves is not None and replay is None:
        raise InputError("--waves goes with --replay, which names the upset to draw")
    if progress is not None and not callable(progress):
        raise InputError(f"progress is a function that takes the share that is done, not {quoted(progress)}")
    if trials is not None:
        trials = check_range("--trials", trials, 1, MAX_TRIALS)
        if log:
            _check_log_size(trials)
    one_upset = None if replay is None else Upset.parse(replay)
    waves_file, stimulus_file = _path("waves", waves), _path("stimulus", stimulus)
    if waves_file and stimulus_file and same_file(waves_file, stimulus_file):
        raise InputError("the waveform would overwrite the stimulus; write it to another file")
    make_subject = _subject_maker(design, cycles, stimulus_file, scope, alarm, alarm_within, ignore, seed)
    native_compiler()

    with scratch() as folder:
        subject = make_subject(folder)
        targets = chosen(all_targets(subject.engine.circuit, flips), kind, only, subject.name)
        plan = Plan(
            targets=targets,
            sites=range(sum(target.sites for target in targets)),
            cycles=subject.cycles,
            trials=trials,
            seed=seed,
            compared=subject.compared,
            alarms=[bit for each in subject.alarms for bit in each.bits],
            alarm_window=subject.alarm_window,
            keeps_log=log,
            threads=cores(),
        )
        if one_upset:
            plan = replace(one_upset.narrowed(plan), keeps_log=True, threads=1)
        if trials is None and not every and plan.trial_count > DEFAULT_TRIALS:
            plan = replace(plan, trials=DEFAULT_TRIALS)
        if plan.trial_count > MAX_TRIALS:
            raise InputError(f"--every would be {plan.trial_count:,} trials; the limit is {MAX_TRIALS:,}")
        if log:
            _check_log_size(plan.trial_count)
        campaign = _campaign(subject, plan, subject.engine.campaign(subject.stimulus, plan, progress))
        if waves_file:
            write_files({waves_file: waveform(subject, plan, campaign.log[0])})
    return campaign


def _names(what: str, given: object) -> list[str]:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, Sequence) or not all(isinstance(name, str) and name for name in names):
        raise InputError(f"{what} is a name or a list of names, not {quoted(given)}")
    return list(names)


def _outputs(what: str, given: object) -> list[str]:
    """Return the outputs that are named. One text may list several, with commas between them."""
    return [name for text in _names(what, given) for name in _COMMA_OUTSIDE_BRACES.split(text) if name]


def _path(what: str, given: object) -> Path | None:
    if given is None:
        return None
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} is the path of a file, not {quoted(given)}")
    return Path(given).expanduser()


def _check_log_size(trials: int) -> None:
    if trials > MAX_LOGGED_TRIALS:
        raise InputError(f"a list of {trials:,} trials is over the limit of {MAX_LOGGED_TRIALS:,}")


def _subject_maker(
    design: object,
    cycles: int | None,
    stimulus: Path | None,
    scope: str | None,
    alarms: list[str],
    alarm_window: int | None,
    ignored: list[str],
    seed: int,
) -> Callable[[Path], Subject]:
    """Check the options that describe the run. Return the function that prepares it in a folder."""
    if isinstance(design, Design):
        if stimulus or scope or alarms or ignored or alarm_window is not None:
            raise InputError(
                "--stimulus, --scope, --alarm, --alarm-within and --ignore are for your own RTL."
                " One of our blocks comes with its own traffic and flags"
            )
        return lambda folder: block_subject(design, cycles, seed, folder)
    if not isinstance(design, Rtl):
        examples = "Design('secded:32', 'fifo') or Rtl('soc.v', 'soc')"
        raise InputError(f"a campaign is run on a Design or an Rtl, as in {examples}, not on {quoted(design)}")
    if (cycles is None) == (stimulus is None):
        raise InputError("give either --cycles N, for a design that runs itself, or --stimulus with a VCD or FST file")
    if stimulus and not stimulus.is_file():
        raise InputError(f"there is no file {quoted(stimulus, 200)}")
    if scope is not None and not (stimulus and isinstance(scope, str)):
        raise InputError("--scope names the design's instance in the file of --stimulus")
    if alarm_window is not None and not alarms:
        raise InputError("--alarm-within goes with --alarm")
    window = DEFAULT_ALARM_WINDOW if alarm_window is None else alarm_window
    setup = Setup(
        cycles=None if cycles is None else check_range("--cycles", cycles, 1, MAX_CYCLES),
        waves=stimulus,
        scope=scope,
        alarms=alarms,
        alarm_window=check_range("--alarm-within", window, 0, MAX_CYCLES),
        ignored=ignored,
    )
    return lambda folder: outside_subject(design, setup, folder)


def _campaign(subject: Subject, plan: Plan, tally: Tally) -> Campaign:
    is_exhaustive = plan.trials is None
    first_sites = plan.first_sites

    def site_name(site: int) -> str:
        index = bisect_right(first_sites, site) - 1
        return plan.targets[index].site_name(site - first_sites[index])

    elements = []
    for target, (counts, silent_site, silent_cycle) in zip(plan.targets, tally.counts.tolist(), strict=True):
        outcomes = dict(zip(OUTCOMES, map(int, counts), strict=True))
        trials = sum(outcomes.values())
        silent_interval = interval(outcomes["silent"], trials, is_exhaustive=is_exhaustive)
        example = f"{site_name(silent_site)}@{silent_cycle}" if outcomes["silent"] else None
        if trials or not is_exhaustive:  # a replay leaves the others out
            element = Element(
                name=target.name,
                kind=target.kind,
                bits=target.bits,
                trials=trials,
                outcomes=outcomes,
                silent_interval=silent_interval,
                example=example,
            )
            elements.append(element)
    elements.sort(key=lambda element: (-(element.silent_share or 0), -element.outcomes["silent"], -element.trials))
    return Campaign(
        top=subject.name,
        trials=sum(element.trials for element in elements),
        outcomes={outcome: sum(element.outcomes[outcome] for element in elements) for outcome in OUTCOMES},
        elements=elements,
        first_cycle=plan.cycles.start,
        cycles=len(plan.cycles),
        exhaustive=is_exhaustive,
        notes=[*subject.notes, *_alarm_rule(subject), *_cautions(subject, plan, tally, elements)],
        log=[
            Trial(site_name(site), cycle, OUTCOMES[outcome], None if seen == NEVER else seen)
            for site, cycle, outcome, seen in tally.log.tolist()
        ],
    )


def _alarm_rule(subject: Subject) -> list[str]:
    if subject.alarm_window is None:
        return []
    if not subject.alarms:
        return [
            "No --alarm was named, so no upset can count as detected. An error flag that is compared counts as wrong."
        ]
    names = ", ".join(alarm.name for alarm in subject.alarms)
    return [f"A wrong output is silent unless an alarm ({names}) rises by {subject.alarm_window:,} cycles after it."]


def _cautions(subject: Subject, plan: Plan, tally: Tally, elements: Sequence[Element]) -> list[str]:
    """Return a note on each thing that could make the figures mean less than they seem to."""
    notes = []
    levels = iter(tally.levels.tolist())
    compared_levels = [next(levels) for _ in plan.compared]
    if not subject.checks_itself:
        if SEEN_LOW | SEEN_HIGH not in compared_levels:
            notes.append(
                "No compared output changed in the run with no upset, so the figures may say little."
                " Check the reset and the inputs, or run more cycles."
            )
        for alarm in subject.alarms:
            resting = [bool(next(levels) & (SEEN_HIGH if bit.is_inverted else SEEN_LOW)) for bit in alarm.bits]
            if not all(resting):
                notes.append(
                    f"The alarm {alarm.name} is active throughout the run with no upset, so it cannot rise."
                    " Write one that is active low as ~NAME."
                )
    if untried := sum(not element.trials for element in elements):
        notes.append(
            f"No trial fell in {untried} of the {len(elements)} registers and memories."
            " Run more trials, or choose where they fall with --in or --only."
        )
    if narrow := sum(target.flips < target.most_flips for target in plan.targets):
        notes.append(f"{narrow} of the registers and memories are narrower than --flips, so all of a word's bits flip.")
    return notes
