"""Run one upset again, and draw it beside the run with no upset as a VCD file."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from vcd import VCDWriter

from ...golden import InputError
from ...golden.errors import quoted, suggestion
from .circuit import LOW
from .engine import Cell, Plan
from .results import Trial
from .subject import Subject
from .targets import Target

_MARGIN_CYCLES = 32  # that are drawn before the upset, and after what decided its outcome
_MAX_CYCLES_DRAWN = 100_000
_RUNS = ("fault_free", "upset")


class Upset(NamedTuple):
    """One upset, as the report names it: `count[3]@120`, or `ram.words[17][3]@120`."""

    bit: str
    cycle: int

    @classmethod
    def parse(cls, text: object) -> "Upset":
        match = re.fullmatch(r"(.+)@([0-9]{1,12})", text.strip()) if isinstance(text, str) else None
        if not match:
            raise InputError(
                f"--replay takes a bit and a cycle, as in count[3]@120 or words[17][3]@120, not {quoted(text)}"
            )
        return cls(match[1], int(match[2]))

    def narrowed(self, plan: Plan) -> Plan:
        """Return the plan that has only this trial."""
        if self.cycle not in plan.cycles:
            raise InputError(
                f"upsets fall in the cycles {plan.cycles[0]} to {plan.cycles[-1]}, and not in {self.cycle}"
            )
        for target in plan.targets:
            site = target.site_named(self.bit)
            if site is not None:
                one_cycle = range(self.cycle, self.cycle + 1)
                return replace(plan, targets=[target], sites=range(site, site + 1), cycles=one_cycle, trials=None)
        ends = [target.site_name(site) for target in plan.targets for site in (0, target.sites - 1)]
        raise InputError(f"there is no stored bit {quoted(self.bit)}.{suggestion(self.bit, ends)}")


class _Signal(NamedTuple):
    name: str
    cells: list[Cell]  # the lowest bit first


def _signals(subject: Subject, target: Target, word: int) -> Iterator[_Signal]:
    """Yield the ports, the registers, and the word that is upset if it is in a memory."""
    engine = subject.engine
    circuit = engine.circuit
    ports = circuit.inputs | circuit.outputs
    for name, nets in ports.items():
        yield _Signal(name, [engine.cell_of(net) for net in nets])
    for register in circuit.registers:
        if register.name and register.name not in ports:
            nets = [register.flops.get(place, LOW) for place in range(register.width)]
            yield _Signal(register.name, [engine.cell_of(net) for net in nets])
    if target.memory is not None:
        cells = [Cell(target.memory, word, place) for place in target.places]
        yield _Signal(f"{target.name}({target.addresses[word]})", cells)  # brackets would be read as a bit's index


def waveform(subject: Subject, plan: Plan, trial: Trial) -> str:
    """Return the VCD of a plan's one trial."""
    (target,) = plan.targets
    word, first = divmod(plan.sites.start, target.sites_per_word)
    places = range(first, first + target.flips)
    if target.memory is None:
        flipped = [subject.engine.cell_of(target.flops[place]) for place in places]
    else:
        flipped = [Cell(target.memory, word, place) for place in places]
    stimulus = subject.stimulus
    end = trial.cycle + _MAX_CYCLES_DRAWN if trial.seen is None else trial.seen + _MARGIN_CYCLES
    end = min(end, stimulus.cycles)
    cycles = range(max(0, trial.cycle - _MARGIN_CYCLES, end - _MAX_CYCLES_DRAWN - _MARGIN_CYCLES), end)
    signals = list(_signals(subject, target, word))
    watched = [cell for signal in signals for cell in signal.cells]
    changes = subject.engine.trace(stimulus, watched, cycles=cycles, flipped=flipped, upset_cycle=trial.cycle)

    text = io.StringIO()
    cycle_times = stimulus.time_before(stimulus.first_steps[cycles.start : cycles.stop + 1]).tolist()
    comment = f"eccforge upset: {trial.bit} flips at the start of cycle {trial.cycle}, and is {trial.outcome}"
    with VCDWriter(text, stimulus.timescale, date="", comment=comment, init_timestamp=cycle_times[0]) as writer:
        counter = writer.register_var("trial", "cycle", "integer", 32)
        events = [(time, 0, cycle) for cycle, time in enumerate(cycle_times, cycles.start)]
        variables = [counter]
        for run, toggles in zip(_RUNS, changes, strict=True):
            each_bit = iter(toggles)
            for signal in signals:
                *scopes, name = re.sub(r"\s", "_", signal.name).split(".")
                variables.append(writer.register_var(("trial", run, *scopes), name, "wire", len(signal.cells), init=0))
                times = [stimulus.time_before(next(each_bit)) for _ in signal.cells]
                events += [(time, len(variables) - 1, value) for time, value in _values(times)]
        for time, index, value in sorted(events):
            writer.change(variables[index], time, value)
    return text.getvalue()


def _values(toggles: list[np.ndarray]) -> Iterator[tuple[int, int]]:
    """Yield each time at which some bits toggle, with their value after it."""
    masks: dict[int, int] = {}
    for place, times in enumerate(toggles):
        for time in times.tolist():
            masks[time] = masks.get(time, 0) ^ (1 << place)
    value = 0
    for time in sorted(masks):
        value ^= masks[time]
        yield time, value
