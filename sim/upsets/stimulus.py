"""What the inputs do, as a list of steps.

A step toggles some inputs. The changes at one time are two steps: one for the clocks, and one for the other inputs.
Outputs are sampled just before each edge that the design uses.

A cycle begins when the main clock has risen and the inputs of that time have changed. Cycle c begins at the c-th rising
edge, so cycle 0 is what comes before the first. An upset falls at the beginning of a cycle.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import numpy.typing as npt

from .circuit import Circuit, Net

MAX_CYCLES = 10_000_000
RESET_CYCLES = 8
PERIOD = 10  # of a clock that we drive, in nanoseconds

Times = npt.NDArray[np.int64]
Toggles = Mapping[Net, Times]  # for some inputs, the times at which each toggles. It is low before the first.


class InputTiming(Enum):
    """When an input changes that has the same time as a clock's edge. It depends on how a bench is written."""

    WITH_FLOPS = auto()  # by `<=`: a clock that comes from a flip-flop samples the new value, and any other the old
    AFTER = auto()  # as from cocotb: every clock samples the old value
    BEFORE = auto()  # by `=`: every clock samples the new value


@dataclass(frozen=True)
class Stimulus:
    """The arrays have an entry for each step, unless they say otherwise. Those that give places also give the end."""

    starting_high: list[Net]
    toggles: npt.NDArray[np.int64]  # the nets of all steps, one step after another
    first_toggles: npt.NDArray[np.int64]
    times: Times
    is_sampled_before: npt.NDArray[np.bool_]
    needs_settling: npt.NDArray[np.bool_]
    needs_one_round: npt.NDArray[np.bool_]  # of settling, which the next step completes
    first_steps: npt.NDArray[np.int64]  # for each cycle
    start_time: int
    timescale: str

    @property
    def cycles(self) -> int:
        return len(self.first_steps) - 1

    def time_before(self, steps: npt.NDArray[np.int64]) -> Times:
        """Return since when the values have held that are there before some steps."""
        return np.where(steps > 0, self.times[steps - 1], self.start_time)

    def cycle_at(self, time: int) -> int:
        """Return the first cycle that begins at or after a time."""
        return int(np.searchsorted(self.time_before(self.first_steps), time))


def clock_inputs(circuit: Circuit) -> list[Net]:
    """Return the inputs that are a clock, or that go into one."""
    cone = circuit.cone(clock.net for clock in circuit.clocks)
    return [net for net in circuit.input_nets if net in cone]


def _used_edges(circuit: Circuit) -> dict[Net, set[bool]]:
    """Return, for each clock input, whether it acts when it rises (True) and when it falls (False)."""
    other_uses = set(circuit.output_nets)
    for node in circuit.logic.values():
        other_uses.update(node.inputs)
    for flop in circuit.flops.values():
        other_uses.update((flop.next_value, flop.load_value, flop.load.net) if flop.load else (flop.next_value,))
    return {
        net: {True, False}
        if net in other_uses
        else {not clock.is_inverted for clock in circuit.clocks if clock.net == net}
        for net in clock_inputs(circuit)
    }


def stimulus_of(
    circuit: Circuit,
    toggles: Toggles,
    main_clock: Net,
    *,
    start_time: int = 0,
    timescale: str = "1 ns",
    input_timing: InputTiming = InputTiming.AFTER,
) -> Stimulus:
    """Arrange some toggles into steps. Those up to `start_time` give the levels at power-up.

    What follows the main clock's last rising edge is left out.
    """
    used_edges = _used_edges(circuit)
    controls = circuit.cone(circuit.control_nets)
    starting_high = []
    keys, nets, is_active, is_control = [], [], [], []
    rises = np.zeros(0, np.int64)
    for net, all_times in toggles.items():
        early = int(np.searchsorted(all_times, start_time, side="right"))
        if early % 2:
            starting_high.append(net)
        times = all_times[early:]
        is_rise = np.arange(early, len(all_times)) % 2 == 0
        if net == main_clock:
            rises = times[is_rise]
        edges = used_edges.get(net, set())
        is_second = bool(edges) == (input_timing is InputTiming.BEFORE)
        keys.append(2 * times + is_second)
        nets.append(np.full(len(times), net))
        is_active.append(np.where(is_rise, True in edges, False in edges))
        is_control.append(np.full(len(times), net in controls))

    order = np.argsort(np.concatenate(keys), kind="stable")
    sorted_keys = np.concatenate(keys)[order]
    first_toggles = np.flatnonzero(np.diff(sorted_keys, prepend=-1))
    step_times = sorted_keys[first_toggles] // 2
    needs_settling = np.logical_or.reduceat(np.concatenate(is_control)[order], first_toggles)
    needs_one_round = np.append(step_times[:-1] == step_times[1:], False) & (input_timing is InputTiming.WITH_FLOPS)
    needs_settling = (needs_settling & ~needs_one_round) | np.roll(needs_one_round, 1)
    return Stimulus(
        starting_high=starting_high,
        toggles=np.concatenate(nets)[order],
        first_toggles=np.append(first_toggles, len(order)),
        times=step_times,
        is_sampled_before=np.logical_or.reduceat(np.concatenate(is_active)[order], first_toggles),
        needs_settling=needs_settling,
        needs_one_round=needs_one_round,
        first_steps=np.append(0, np.searchsorted(step_times, rises, side="right")),
        start_time=start_time,
        timescale=timescale,
    )


def clock_toggles(cycles: int, period: int = PERIOD) -> Times:
    """Return a clock that starts low, and rises for the c-th time at c periods."""
    return np.arange(2, 2 * cycles + 1) * period // 2


def reset_toggles(*, is_active_low: bool, period: int = PERIOD) -> Times:
    """Return a reset that is active from the start, through the first `RESET_CYCLES` rising edges."""
    release = RESET_CYCLES * period
    return np.array([release] if is_active_low else [0, release])
