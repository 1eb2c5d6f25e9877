"""Write what the engine reads. `job.h`, `plan.h` and `main.cpp` read the same fields, in the same order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ..circuit import HIGH, LOW, Control, Net
from ..stimulus import Stimulus
from ..targets import Target
from .model import Model

NO_MEMORY = 0xFFFF_FFFF
_SAMPLE_BEFORE, _SETTLE_AFTER, _ONE_ROUND_AFTER = 1, 2, 4


class Cell(NamedTuple):
    """A bit of a memory's word; or, with `NO_MEMORY`, the slot `word`."""

    memory: int
    word: int
    bit: int = 0


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Which trials to run. The sites of all the `targets` are numbered in one series."""

    targets: Sequence[Target]
    sites: range
    cycles: range
    trials: int | None  # None for every site in every cycle
    seed: int
    compared: Sequence[Net]
    alarms: Sequence[Control]
    alarm_window: int | None
    keeps_log: bool
    threads: int

    @property
    def trial_count(self) -> int:
        return len(self.sites) * len(self.cycles) if self.trials is None else self.trials

    @property
    def first_sites(self) -> list[int]:
        return [0, *accumulate(target.sites for target in self.targets[:-1])]


def _numbers(*values: int) -> bytes:
    return np.array(values, np.uint64).tobytes()


def _list(items: npt.ArrayLike, item_type: type[np.generic] = np.uint32) -> bytes:
    array = np.asarray(items, item_type)
    return _numbers(len(array)) + array.tobytes()


def _records(records: Iterable[bytes]) -> bytes:
    listed = list(records)
    return _numbers(len(listed)) + b"".join(listed)


def _port(memory: int, address: Sequence[int], data: Sequence[int], enables: Sequence[int] = ()) -> bytes:
    fixed_address = sum(1 << place for place, slot in enumerate(address) if slot == HIGH)
    varying = {place: slot for place, slot in enumerate(address) if slot not in (LOW, HIGH)}
    lists = (list(varying.values()), list(varying), data, enables)
    return _numbers(memory, fixed_address) + b"".join(map(_list, lists))


def _domains(model: Model) -> Iterable[bytes]:
    flops: dict[Control | None, list[Net]] = {clock: [] for clock in [None, *model.domains]}
    for net, flop in model.circuit.flops.items():
        flops[flop.clock].append(net)
    for clock, cone in model.domains.items():
        slots = cone.results
        writes = [
            _port(write.memory, *([slots[net] for net in nets] for nets in (write.address, write.data, write.enables)))
            for write in model.circuit.writes
            if write.clock == clock
        ]
        yield (
            _numbers(model.control.results[clock.net], clock.is_inverted, model.last_levels[clock])
            + _list([model.slots[net] for net in flops[clock]])
            + _list([slots[model.circuit.flops[net].next_value] for net in flops[clock]])
            + _records(writes)
        )


def _loads(model: Model) -> Iterable[bytes]:
    slots = model.control.results
    groups: dict[Control, dict[int, int]] = {}  # for each enable, the slot of each flip-flop with that of its value
    for net, flop in model.circuit.flops.items():
        if flop.load:
            groups.setdefault(flop.load, {})[model.slots[net]] = slots[flop.load_value]
    for load, values in groups.items():
        yield _numbers(slots[load.net], load.is_inverted) + _list(list(values)) + _list(list(values.values()))


def _stimulus(model: Model, stimulus: Stimulus) -> bytes:
    inputs = model.circuit.input_nets
    slot_of_input = np.zeros(max(inputs) + 1, np.uint32)
    slot_of_input[inputs] = [model.slots[net] for net in inputs]
    flags = _SAMPLE_BEFORE * stimulus.is_sampled_before + _SETTLE_AFTER * stimulus.needs_settling
    flags += _ONE_ROUND_AFTER * stimulus.needs_one_round
    toggles = _list(slot_of_input[stimulus.toggles]) + _list(stimulus.first_toggles)
    return toggles + _list(flags, np.uint8) + _list(stimulus.first_steps)


def job_bytes(model: Model, stimulus: Stimulus) -> bytes:
    """Return the design and its stimulus."""
    circuit = model.circuit
    high = [HIGH, *stimulus.starting_high, *(net for net, flop in circuit.flops.items() if flop.starts_high)]
    memories = (
        _numbers(memory.width, memory.depth, memory.first_address, len(memory.contents)) + memory.contents
        for memory in circuit.memories
    )
    fields = [
        _numbers(model.slot_count, model.first_state, model.end_of_state),
        _list([model.slots[net] for net in high]),
        _numbers(circuit.control_reads_state),
        _records(memories),
        _records(_port(*port) for port in model.read_ports),
        _records(_domains(model)),
        _records(_loads(model)),
        _stimulus(model, stimulus),
    ]
    return b"".join(fields)


def plan_bytes(model: Model, plan: Plan) -> bytes:
    """Return the request for a campaign."""
    elements = (
        _numbers(first_site, NO_MEMORY if target.memory is None else target.memory, target.sites_per_word, target.flips)
        + _list([model.slots[net] for net in target.flops])
        for first_site, target in zip(plan.first_sites, plan.targets, strict=True)
    )
    alarms_excuse = bool(plan.alarms) and plan.alarm_window is not None
    fields = [
        _records(elements),
        _numbers(plan.sites.start, len(plan.sites), plan.cycles.start, len(plan.cycles)),
        _numbers(plan.trials is None, plan.trial_count, plan.seed),
        _list([model.outputs.results[net] for net in plan.compared]),
        _list([model.outputs.results[alarm.net] for alarm in plan.alarms]),
        _list([alarm.is_inverted for alarm in plan.alarms], np.uint8),
        _numbers(alarms_excuse, plan.alarm_window or 0, plan.keeps_log, plan.threads),
    ]
    return b"".join(fields)


def trace_bytes(watched: Sequence[Cell], flipped: Sequence[Cell], upset_cycle: int, cycles: range) -> bytes:
    """Return the request for a trace."""
    return _list(watched) + _list(flipped) + _numbers(upset_cycle, cycles.start, cycles.stop)
