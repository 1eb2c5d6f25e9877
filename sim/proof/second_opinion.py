"""Simulate somebody's source beside the netlist that was proved, in case they differ in a way that we do not know.

A proof is about the netlist, and `flow.outside.differences` finds the known ways in which a simulator can read the
source otherwise. This is the net under that list. The same random stimulus goes to the netlist and to the source in a
simulator, and the outputs are compared in each cycle. A difference voids the proof. Agreement proves nothing more, so
this can only take a pass away.
"""

import random
from typing import NamedTuple

from ...golden import InputError
from ...toolchain import ToolFailed, ToolMissing
from ..benches.block import Subject
from ..benches.blocks import BENCHES
from ..harness.runner import Stalled
from ..results import NO_PROOF, Mismatch, shown
from ..wrapping.job import Record
from ..wrapping.simulation import Simulation, Wrapped
from .machine import Machine

_MOST_CYCLES = 600
_LEAST_CYCLES = 60
_MOST_WORK = 3_000_000  # gates, over all the cycles
# How often each control is high. Any other input is uniformly random.
_DUTY_CYCLES = {"rst": 0.02, "start": 0.1, "valid": 0.8, "in_valid": 0.8, "out_ready": 0.7}

_Script = list[dict[str, int]]  # the inputs of each cycle


class Opinion(NamedTuple):
    """How the source departs from the netlist, if it does, and notes for the report."""

    mismatch: Mismatch | None
    notes: list[str]


def second_opinion(wrapped: Wrapped, machine: Machine, subject: Subject) -> Opinion:
    """Compare the source with its netlist, in the first simulator that can run it."""
    cycles = max(_LEAST_CYCLES, min(_MOST_CYCLES, _MOST_WORK // machine.circuit.size))
    warm_up = _warm_up(machine, subject.latency)
    script = warm_up + _random_cycles(machine, subject, cycles)
    failures: list[Exception] = []
    for simulator in ("icarus", "verilator"):  # Icarus sees X, and Verilator reads more of SystemVerilog
        try:
            simulated = Simulation(simulator).trace(wrapped, script)
        except (InputError, ToolFailed, ToolMissing) as error:
            failures.append(error)
            continue
        name = simulator.capitalize()
        mismatch = _first_difference(name, script, len(warm_up), machine.trace(script), simulated)
        if mismatch:
            return Opinion(mismatch, [])
        caveat = ", which has no X or Z" if simulator == "verilator" else ""
        return Opinion(None, [f"In {name}{caveat}, the source agreed with the netlist for {cycles} cycles."])
    for failure in failures:
        if isinstance(failure, Stalled):
            raise failure
    return Opinion(None, [f"The source was not simulated beside the netlist: {_reason(failures)}"])


def _warm_up(machine: Machine, latency: int) -> _Script:
    """Return cycles that load every register in use: a reset, a start with a word and one without, and some words."""
    all_bytes = (1 << len(machine.inputs.get("keep", ()))) - 1
    whole_word = {"valid": 1, "in_valid": 1, "out_ready": 1, "keep": all_bytes}
    script = [{**whole_word, "rst": 1, "start": 1}] * (latency + 2)
    script.append({**whole_word, "start": 1})
    script.append({"out_ready": 1, "start": 1})
    script += [whole_word] * (latency + 2)
    return [{name: level for name, level in levels.items() if name in machine.inputs} for levels in script]


def _random_cycles(machine: Machine, subject: Subject, cycles: int) -> _Script:
    """Return cycles that have the bench's typical words, and random levels on all other inputs."""
    rng = random.Random(0)
    script = []
    for typical in BENCHES[subject.design.block].typical_inputs(subject, cycles):
        levels = {}
        for name, bits in machine.inputs.items():
            if name in _DUTY_CYCLES:
                levels[name] = int(rng.random() < _DUTY_CYCLES[name])
            else:
                levels[name] = rng.getrandbits(len(bits))
        script.append(levels | typical)
    return script


def _first_difference(
    simulator: str, script: _Script, first_cycle: int, netlist: Record, source: Record
) -> Mismatch | None:
    """Return the first cycle in which the outputs differ.

    An output that is unknown in the netlist is not compared: the proof has shown that no promise depends on it.
    """
    for cycle in range(first_cycle, len(script)):
        expected = {name: value for name, value in netlist[cycle].items() if value is not None}
        actual: dict[str, int | str] = {}
        for name in expected:
            value = source[cycle][name]
            actual[name] = "x" if value is None else value
        if expected != actual:
            difference = f"the source in {simulator} (actual) differs from its netlist (expected) in cycle {cycle}"
            return Mismatch(f"{NO_PROOF}, for {difference}", shown(script[cycle]), shown(expected), shown(actual))
    return None


def _reason(failures: list[Exception]) -> str:
    """Say why no simulator ran: the complaint of the last one that is installed."""
    for failure in reversed(failures):
        if not isinstance(failure, ToolMissing):
            return str(failure).splitlines()[0]
    return "no simulator is here"
