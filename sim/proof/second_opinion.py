"""Simulate somebody's source beside the netlist that was proved, in case they differ in a way that we do not know."""

import random
from collections.abc import Iterator

from ...golden import InputError
from ...toolchain import ToolFailed, ToolMissing
from ..benches.block import Subject
from ..benches.blocks import BENCHES
from ..harness.runner import Stalled
from ..results import NO_PROOF, Mismatch, shown
from ..wrapping.job import Record
from ..wrapping.simulation import Simulation, Wrapped
from .machine import Machine

_MOST_CYCLES, _LEAST_CYCLES = 600, 60
_MOST_WORK = 3_000_000  # gates, over all the cycles
# How often each control is high. Any other input of one bit is so in half of the cycles.
_SHARES = {"rst": 0.02, "start": 0.1, "valid": 0.8, "in_valid": 0.8, "out_ready": 0.7}


def _script(machine: Machine, subject: Subject, cycles: int) -> tuple[list[dict[str, int]], int]:
    """The inputs of each cycle, and how many cycles it takes until every register in use has been loaded."""
    rng, bench = random.Random(0), BENCHES[subject.design.block]
    words = bench.typical_inputs(subject, cycles)

    def anything() -> Iterator[tuple[str, int]]:
        for name, bits in machine.inputs.items():
            yield name, int(rng.random() < _SHARES[name]) if name in _SHARES else rng.getrandbits(len(bits))

    whole_word = {"valid": 1, "in_valid": 1, "out_ready": 1, "keep": (1 << len(machine.inputs.get("keep", ()))) - 1}
    opening = [{**whole_word, "rst": 1, "start": 1}] * (subject.latency + 2)
    opening += [{**whole_word, "start": 1}, {"out_ready": 1, "start": 1}, *[whole_word] * (subject.latency + 2)]
    opening = [{name: level for name, level in levels.items() if name in machine.inputs} for levels in opening]
    return opening + [dict(anything()) | word for word in words], len(opening)


def _disagreement(script: list[dict[str, int]], first: int, built: Record, simulated: Record) -> Mismatch | None:
    """What the netlist leaves open is not compared: the proof has shown that no promise depends on it."""
    for cycle in range(first, len(script)):
        expected = {name: value for name, value in built[cycle].items() if value is not None}
        actual = {name: "x" if (value := simulated[cycle][name]) is None else value for name in expected}
        if expected != actual:
            return Mismatch(f"in cycle {cycle}", shown(script[cycle]), shown(expected), shown(actual))
    return None


def second_opinion(wrapped: Wrapped, machine: Machine, subject: Subject) -> tuple[Mismatch | None, list[str]]:
    """How the source departs from the netlist, if it does, and notes for the report."""
    cycles = max(_LEAST_CYCLES, min(_MOST_CYCLES, _MOST_WORK // machine.circuit.size))
    script, first = _script(machine, subject, cycles)
    failures: list[Exception] = []
    for simulator in ("icarus", "verilator"):  # Icarus sees X, and Verilator reads more of SystemVerilog
        try:
            simulated = Simulation(simulator).trace(wrapped, script)
        except (InputError, ToolFailed, ToolMissing) as error:
            failures.append(error)
            continue
        name = simulator.capitalize()
        if found := _disagreement(script, first, machine.trace(script), simulated):
            what = f"{NO_PROOF}, for the source in {name} (actual) differs from its netlist (expected) {found.what}"
            return Mismatch(what, found.inputs, found.expected, found.actual), []
        states = ", which has no X or Z" if simulator == "verilator" else ""
        return None, [f"In {name}{states}, the source agreed with the netlist for {cycles} cycles."]
    if stalled := next((error for error in failures if isinstance(error, Stalled)), None):
        raise stalled
    cause = next((error for error in reversed(failures) if not isinstance(error, ToolMissing)), "no simulator is here")
    return None, [f"The source was not simulated beside the netlist: {str(cause).splitlines()[0]}"]
