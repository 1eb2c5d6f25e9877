"""Take a stimulus from the waveform of somebody's own bench, and check our simulation against theirs."""

import importlib.util
import os
import pickle
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...golden import InputError
from ...golden.errors import printable, quoted
from ...toolchain import ToolMissing
from ...toolchain.process import Command, attempt
from . import dump_reader
from .circuit import Circuit, Net
from .dump_reader import Dump, Wave
from .engine import Engine
from .stimulus import MAX_CYCLES, InputTiming, Stimulus, Times, Toggles, clock_inputs, stimulus_of


class OutputsDiffer(InputError):
    """With no upset, our simulation is not the one in the file."""


class _Mismatch(NamedTuple):
    time: int
    port: str
    place: int
    in_file: bool


def read_dump(path: Path, circuit: Circuit, scope: str | None, folder: Path) -> Dump:
    """Return what a file has of the design's ports."""
    if not importlib.util.find_spec("pywellen"):
        raise ToolMissing(
            "--stimulus needs pywellen, which has no wheel for Windows; install Rust, then pip install pywellen"
        )
    widths = {name: len(nets) for name, nets in (circuit.inputs | circuit.outputs).items()}
    stored = [each.name for each in circuit.registers] + [each.name for each in circuit.memories]
    inner_names = frozenset(name.partition(".")[0] for name in stored).difference(widths)
    request = dump_reader.Request(os.path.abspath(path), widths, inner_names, scope)
    (folder / dump_reader.REQUEST_FILE).write_bytes(pickle.dumps(request))
    program = [sys.executable, "-P", "-c", f"from {dump_reader.__name__} import main; main()"]
    ((status, log),) = attempt([Command(program, folder)])
    # wellen skips what follows a step back in time, and only prints a warning.
    is_damaged = status or "time decreased" in log
    answer = (
        "it is damaged or cut short" if is_damaged else pickle.loads((folder / dump_reader.ANSWER_FILE).read_bytes())
    )
    if not isinstance(answer, Dump):
        raise InputError(f"{quoted(path, 200)}: {answer}")
    return answer


def _toggle_times(wave: Wave, place: int) -> Times:
    return wave.times[np.diff(wave.bit(place), prepend=False)]


def _time(dump: Dump, ticks: int) -> str:
    factor, unit = dump.timescale.split()
    return f"{ticks * int(factor):,} {unit}"


def input_toggles(dump: Dump, circuit: Circuit, tied: Mapping[str, int]) -> dict[Net, Times]:
    """Return what the file's inputs do, but for the `tied` ones."""
    wanted = [name for name in circuit.inputs if name not in tied]
    if missing := [name for name in wanted if name not in dump.waves]:
        raise InputError(
            f"the waveform's scope {printable(dump.scope)} lacks the input {', '.join(missing[:8])}."
            " Dump all of the design's ports, name its instance with --scope, or hold an input with --tie"
        )
    clocks = set(clock_inputs(circuit))
    toggles = {}
    for name in wanted:
        wave = dump.waves[name]
        for place, net in enumerate(circuit.inputs[name]):
            toggles[net] = _toggle_times(wave, place)
            lost = np.flatnonzero(np.diff(wave.is_unknown(place).astype(np.int8)) > 0)
            if net in clocks and len(lost):
                when = _time(dump, wave.times[lost[0] + 1])
                raise InputError(f"the clock {name} becomes X at {when}, as after $dumpoff; dump the whole run")
    return toggles


def _first_mismatch(dump: Dump, engine: Engine, stimulus: Stimulus) -> _Mismatch | None:
    """Compare each output that the file has, wherever it is known there.

    The first sample is left out: a simulator misses an asynchronous reset that is active from the start.
    """
    outputs = engine.circuit.outputs
    bits = [(name, place) for name in outputs if name in dump.waves for place in range(len(outputs[name]))]
    changes = engine.trace(stimulus, [engine.cell_of(outputs[name][place]) for name, place in bits]).fault_free
    steps = np.flatnonzero(stimulus.is_sampled_before[: stimulus.first_steps[-1]])[1:]
    times = stimulus.times[steps]
    rows = {name: np.searchsorted(wave.times, times) - 1 for name, wave in dump.waves.items() if name in outputs}
    mismatches = []
    for (name, place), toggles in zip(bits, changes, strict=True):
        wave, row = dump.waves[name], rows[name]
        ours = np.searchsorted(toggles, steps, side="right") % 2 == 1
        wrong = np.flatnonzero((row >= 0) & ~wave.is_unknown(place)[row] & (wave.bit(place)[row] != ours))
        if len(wrong):
            mismatches.append(_Mismatch(int(times[wrong[0]]), name, place, not ours[wrong[0]]))
    return min(mismatches, default=None)


def checked_stimulus(dump: Dump, engine: Engine, toggles: Toggles, main_clock: Net) -> tuple[Stimulus, list[str]]:
    """Return the stimulus under which our outputs are the file's, and notes on that check.

    A file does not say whether an input that changes at a clock's edge was sampled old or new, so each is tried.
    """
    circuit = engine.circuit
    start = min(int(wave.times[0]) for wave in dump.waves.values())
    cycles = len(toggles[main_clock]) // 2
    if cycles > MAX_CYCLES:
        raise InputError(f"the waveform has {cycles:,} cycles; the limit is {MAX_CYCLES:,}")
    known = [name for name in circuit.outputs if name in dump.waves and _is_ever_known(dump.waves[name])]
    if not known:
        raise InputError(
            f"the waveform's scope {printable(dump.scope)} has no value for any output, so our simulation cannot be"
            " checked against it. Dump all of the design's ports"
        )
    notes = [f"The stimulus is that of {printable(dump.scope)}. With no upset, the outputs agree with the waveform's."]
    if unchecked := [name for name in circuit.outputs if name not in known]:
        notes.append(f"The waveform has no value for {', '.join(unchecked[:8])}, so that check leaves them out.")

    mismatches = []
    for timing in InputTiming:
        if timing is InputTiming.WITH_FLOPS and not circuit.control_reads_state:
            continue  # it is then the same as AFTER, which is quicker
        stimulus = stimulus_of(
            circuit, toggles, main_clock, start_time=start, timescale=dump.timescale, input_timing=timing
        )
        mismatch = _first_mismatch(dump, engine, stimulus)
        if not mismatch:
            if timing is InputTiming.BEFORE:
                notes.append(
                    "They agree only if an input that changes at a clock's edge is sampled with its new value."
                )
            return stimulus, notes
        mismatches.append(mismatch)
    time, port, place, in_file = max(mismatches)
    raise OutputsDiffer(
        f"with no upset, bit {place} of {port} is {not in_file:d} here and {in_file:d} in the waveform, just before the"
        f" clock edge at {_time(dump, time)}. So no campaign was run. Check that the waveform is of this design, with"
        " the same parameters, defines and memory files, that it starts at time 0, and that the bench forces nothing"
        " inside the design"
    )


def _is_ever_known(wave: Wave) -> bool:
    return bool((wave.unknowns == 0).all(axis=1).any())
