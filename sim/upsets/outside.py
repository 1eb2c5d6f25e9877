"""Make the subject of a campaign from somebody's RTL."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...flow.outside.module import Module
from ...flow.outside.rtl import Rtl
from ...flow.outside.sources import Sources
from ...golden import InputError
from ...golden.errors import first_few
from ..outside.adapting import read_rtl
from ..wrapping.simulation import Wrapped
from .circuit import Circuit, Control, Net
from .engine import Engine
from .lowering import lowered
from .ports import Ports
from .stimulus import RESET_CYCLES, Stimulus, Times, clock_inputs, clock_toggles, reset_toggles, stimulus_of
from .subject import Subject
from .waves import OutputsDiffer, checked_stimulus, input_toggles, read_dump

_INSTANCE = "theirs."  # in the wrapper
_FLAGS = ("ecc_corrected", "ecc_uncorrectable")  # of a protected design
_MOST_NAMES = 12  # in a note


@dataclass(frozen=True, kw_only=True)
class Setup:
    """How to drive the design and how to judge it. It has either `cycles` or `waves`."""

    cycles: int | None
    waves: Path | None
    scope: str | None
    alarms: Sequence[str]
    alarm_window: int
    ignored: Sequence[str]


def outside_subject(rtl: Rtl, setup: Setup, folder: Path) -> Subject:
    if rtl.latency is not None:
        raise InputError("a campaign has no use for --latency")
    sources, module = read_rtl(rtl, folder)
    if sources.language != "verilog":
        raise InputError("a campaign takes Verilog or SystemVerilog, and not VHDL")
    if module.unusable:
        raise InputError(
            f"{', '.join(module.unusable)} of {module.name} cannot be simulated: a port of the top module must be plain"
            " bits that go one way. Put a wrapper round an inout, an interface or an unpacked array"
        )
    flags = _flags_from_protect(sources, module)
    ports = Ports(rtl, module, setup.alarms, [*setup.ignored, *flags])  # a wrong name is refused before the work
    circuit, notes = _circuit(sources, module)
    if flags:
        notes.insert(0, f"{' and '.join(flags)} are the flags that protect added, so they are not compared.")
    if not circuit.clocks:
        raise InputError(f"{module.name} has no clock, so it has no flip-flops and no memories to upset")
    engine = Engine(circuit, folder)
    if setup.waves:
        try:
            stimulus, cycles, stimulus_notes = _recorded(engine, ports, setup.waves, setup.scope, folder)
        except OutputsDiffer as error:  # the notes on the design often give the reason
            raise InputError("\n".join([f"{error}.", *notes])) from None
    else:
        assert setup.cycles
        stimulus, cycles, stimulus_notes = _free_running(circuit, ports, setup.cycles)
    return Subject(
        name=module.name,
        engine=engine,
        stimulus=stimulus,
        cycles=cycles,
        compared=ports.compared(circuit),
        alarms=ports.alarms(circuit),
        alarm_window=setup.alarm_window,
        notes=[*stimulus_notes, *dict.fromkeys(sources.search.notes), *notes],
    )


def _flags_from_protect(sources: Sources, module: Module) -> list[str]:
    """Return the outputs that `protect` added, if it wrote this module.

    If they were compared, each corrected upset would count as silent. Their names alone prove nothing, so the file's
    header must claim them. They are not taken for alarms, which would excuse a wrong output.
    """
    header = rf"(?m)^// Module: +{re.escape(module.name)}\r?\n(//.*\n)*?// Flags: +each bit of {_FLAGS[0]} "
    if not any(re.search(header, file.read_text("utf-8", "replace")) for file in sources.files):
        return []
    return [port.name for port in module.ports if port.name in _FLAGS and not port.is_input]


def _circuit(sources: Sources, module: Module) -> tuple[Circuit, list[str]]:
    """Return the module's circuit, and notes on where a chip may not behave as it does."""
    synthesis = Wrapped.write(sources, module, module.plain_glue()).synthesis()
    circuit = lowered(synthesis.text, _INSTANCE, blocking_variables=synthesis.blocking_variables)
    circuit.inputs = {port.name: circuit.inputs[port.outer_name] for port in module.ports if port.is_input}
    circuit.outputs = {port.name: circuit.outputs[port.outer_name] for port in module.ports if not port.is_input}
    circuit.dimensions = {name.removeprefix(_INSTANCE): each for name, each in synthesis.dimensions.items()}

    notes = [f"Simulation and synthesis can differ at {place}." for place in synthesis.all_differences]
    if circuit.undriven:
        notes.append(f"Nothing drives {first_few(circuit.undriven, _MOST_NAMES)}. Such a wire is taken to be 0.")
    if lines := list(dict.fromkeys(synthesis.text.line_of(place) for place in synthesis.text.promises)):
        notes.append(
            f"An upset can break the unique, priority, full_case or parallel_case at {', '.join(lines[:4])}"
            f"{' and elsewhere' if len(lines) > 4 else ''}. A chip may then not do what is simulated here."
        )
    return circuit, notes


def _name(circuit: Circuit, nets: Sequence[Net]) -> str:
    return ", ".join(name for name, own in circuit.inputs.items() if not set(own).isdisjoint(nets))


def _tie_toggles(circuit: Circuit, ports: Ports) -> dict[Net, Times]:
    high = [
        net
        for name, value in ports.ties.items()
        for place, net in enumerate(circuit.inputs[name])
        if value >> place & 1
    ]
    return {net: np.zeros(1, np.int64) for net in high}


def _free_running(circuit: Circuit, ports: Ports, cycles: int) -> tuple[Stimulus, range, list[str]]:
    """Drive a clock and a reset, and hold every other input."""
    tied = {net for name in ports.ties for net in circuit.inputs[name]}
    candidates = [net for net in clock_inputs(circuit) if net not in tied]
    direct = [net for net in candidates if any(clock.net == net for clock in circuit.clocks)]
    clocks = [clock.net for clock in ports.controls("clk", circuit)] or direct or candidates
    if len(clocks) != 1 and not ports.controls("clk", circuit):
        raise InputError(
            f"cannot tell which input is the clock{f' among {_name(circuit, clocks)}' if clocks else ''}."
            " Name it with --port clk=NAME, or give a waveform of all the inputs with --stimulus"
        )
    if set(clocks).isdisjoint(candidates):
        raise InputError(f"{_name(circuit, clocks)} clocks nothing; name the clock with --port clk=NAME")
    if stopped := [net for net in direct if net not in clocks]:
        raise InputError(
            f"{_name(circuit, stopped)} is a clock too. Give a waveform with --stimulus, drive the clocks together with"
            " --port 'clk={a,b}', or stop one with --tie NAME=0"
        )

    resets = ports.controls("rst", circuit)
    toggles = _tie_toggles(circuit, ports)
    toggles |= {net: clock_toggles(RESET_CYCLES + cycles) for net in clocks}
    toggles |= {reset.net: reset_toggles(is_active_low=reset.is_inverted) for reset in resets}
    notes = [f"The clock is {_name(circuit, clocks)}. {_reset_sentence(circuit, resets)}"]
    if held := [
        name for name, nets in circuit.inputs.items() if name not in ports.ties and not toggles.keys() >= set(nets)
    ]:
        notes.append(f"These inputs are held at 0: {first_few(held, _MOST_NAMES)}.")
    return stimulus_of(circuit, toggles, clocks[0]), range(RESET_CYCLES, RESET_CYCLES + cycles), notes


def _reset_sentence(circuit: Circuit, resets: Sequence[Control]) -> str:
    if not resets:
        return "No reset is driven; name one with --port rst=NAME."
    levels = [f"{_name(circuit, [reset.net])} is {'low' if reset.is_inverted else 'high'}" for reset in resets]
    return f"For a reset, {' and '.join(levels)} through the first {RESET_CYCLES} cycles."


def _recorded(
    engine: Engine, ports: Ports, path: Path, scope: str | None, folder: Path
) -> tuple[Stimulus, range, list[str]]:
    """Drive the inputs as a waveform has them. Cycles are those of the clock that was named, or else of the fastest."""
    circuit = engine.circuit
    dump = read_dump(path, circuit, scope, folder)
    toggles = input_toggles(dump, circuit, ports.ties) | _tie_toggles(circuit, ports)
    named = [clock.net for clock in ports.controls("clk", circuit)] if ports.is_named("clk") else []
    main_clock = max(named or clock_inputs(circuit), key=lambda net: len(toggles.get(net, ())), default=None)
    if main_clock is None or len(toggles.get(main_clock, ())) < 4:
        raise InputError("no clock of the design runs in the waveform")
    stimulus, notes = checked_stimulus(dump, engine, toggles, main_clock)

    # An upset during the first reset would be masked, and flatter the design.
    first_cycle = 1
    for reset in ports.controls("rst", circuit):
        releases = toggles.get(reset.net, np.zeros(0, np.int64))[0 if reset.is_inverted else 1 :: 2]
        release = stimulus.cycle_at(int(releases[0])) if len(releases) else 0
        if release <= stimulus.cycles // 2:  # a later one is more likely no reset, or of the other polarity
            first_cycle = max(first_cycle, release)
    after = ", from the end of the reset" if first_cycle > 1 else ""
    notes.append(f"Upsets follow the rising edges of {_name(circuit, [main_clock])}{after}.")
    return stimulus, range(first_cycle, stimulus.cycles), notes
