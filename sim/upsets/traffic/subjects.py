"""Make the subject of a campaign from one of our blocks."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from ....flow.generated import Generated, generated
from ....flow.outside.netlist import Text
from ....flow.outside.rtl import Rtl
from ....flow.outside.sources import stage
from ....golden import InputError
from ....golden.errors import check_range
from ....hdl import Design
from ....toolchain import ToolFailed
from ..circuit import Circuit, Control
from ..engine import Engine
from ..lowering import lowered
from ..stimulus import Stimulus, clock_toggles, reset_toggles, stimulus_of
from ..subject import Alarm, Subject
from . import lockstep, memories, streams
from .harness import HANG_CYCLES, INSTANCE, TOP, Harness

DEFAULT_CYCLES = 4096
MAX_CYCLES = 100_000
MAX_DEPTH = 1 << 16
MAX_SIZE = 1 << 20
_PERIODS = (10, 14)  # of the clocks, in nanoseconds
_MOST_CYCLES_AN_ITEM = 64  # and for each word of a fill

Traffic = Callable[[Harness], None]


def _by_handshake(with_it: Traffic, without_it: Traffic) -> Traffic:
    return lambda harness: (with_it if "in_ready" in harness.pins else without_it)(harness)


TRAFFIC: Mapping[str, Traffic] = {
    "encoder": _by_handshake(streams.encoder_traffic, lockstep.encoder_traffic),
    "decoder": _by_handshake(streams.decoder_traffic, lockstep.decoder_traffic),
    "sram": lockstep.sram_traffic,
    "register": lockstep.register_traffic,
    "ram": memories.ram_traffic,
    "controller": memories.controller_traffic,
    "dpram": lockstep.dpram_traffic,
    "fifo": streams.fifo_traffic,
    "bridge": memories.bridge_traffic,
    "crc": lockstep.crc_traffic,
    "append": streams.append_traffic,
    "check": streams.check_traffic,
}


def block_subject(design: Design, cycles: int | None, seed: int, folder: Path) -> Subject:
    """Put a block's Verilog in its harness. Upsets fall in `cycles` cycles, once the traffic has warmed up."""
    cycles = check_range(
        "--cycles, for one of our blocks,", DEFAULT_CYCLES if cycles is None else cycles, 2, MAX_CYCLES
    )
    settings = design.settings
    for option, limit in (("depth", MAX_DEPTH), ("size", MAX_SIZE)):
        if option in settings:
            check_range(f"--{option}, in a campaign,", settings[option], 1, limit)
    built = generated(design)
    if not built.domains:
        remedy = "" if design.kind.is_logic_only else "; give it some with --stages"
        raise InputError(f"this {design.block} has no flip-flops to upset{remedy}")
    engine = harnessed(design, built, built.text, cycles, seed, folder)
    outputs = engine.circuit.outputs

    longest = _MOST_CYCLES_AN_ITEM * cycles + 4 * settings.get("depth", settings.get("size", 0)) + HANG_CYCLES
    first_cycle, last_cycle = _rehearse(engine, _stimulus(engine.circuit, built, longest), design)
    # A trial needs time after the traffic, to catch up or to be found hung.
    end = max(last_cycle, first_cycle + cycles) + 2 * HANG_CYCLES
    return Subject(
        name=design.top,
        engine=engine,
        stimulus=_stimulus(engine.circuit, built, end),
        cycles=range(first_cycle, first_cycle + cycles),
        compared=[*outputs["wrong"], *outputs["hung"]],
        alarms=[Alarm("flagged", [Control(net, False) for net in outputs["flagged"]])],
        alarm_window=None,
        checks_itself=True,
        notes=[
            "The traffic is random, at about half load. A trial is silent if it delivers wrong data before any error"
            f" is flagged, or nothing for {HANG_CYCLES:,} cycles."
        ],
    )


def harnessed(design: Design, built: Generated, verilog: str, cycles: int, seed: int, folder: Path) -> Engine:
    harness = Harness(design, built, cycles, seed)
    TRAFFIC[design.block](harness)
    (folder / "block.v").write_bytes(verilog.encode())
    (copies := folder / "sources").mkdir()
    sources = stage(Rtl(folder / "block.v", design.top), copies)
    text = Text(sources, copies, [file.relative_to(copies) for file in sources.files], design.top, ["SYNTHESIS"], {})
    return Engine(lowered(text, f"{INSTANCE}.", surroundings=harness.rtlil(), top=TOP), folder)


def _stimulus(circuit: Circuit, built: Generated, cycles: int) -> Stimulus:
    toggles = {}
    for (clock, reset), period in zip(built.domains.values(), _PERIODS, strict=False):
        toggles[circuit.inputs[clock][0]] = clock_toggles(cycles * _PERIODS[0] // period, period)
        toggles[circuit.inputs[reset][0]] = reset_toggles(is_active_low=False, period=period)
    return stimulus_of(circuit, toggles, main_clock=next(iter(toggles)))


def _rehearse(engine: Engine, stimulus: Stimulus, design: Design) -> tuple[int, int]:
    """Run the traffic with no upset, which the block must pass. Return when it has warmed up, and when it has ended."""
    names = ("is_warm", "is_done", "wrong", "hung", "flagged")
    cells = [engine.cell_of(engine.circuit.outputs[name][0]) for name in names]
    is_warm, is_done, *verdicts = engine.trace(stimulus, cells).fault_free
    sampled = np.flatnonzero(stimulus.is_sampled_before)
    # A flag fails it too, since one that is up with no upset would excuse all wrong data.
    has_failed = any((np.searchsorted(toggles, sampled, side="right") % 2).any() for toggles in verdicts)
    if has_failed or not len(is_done):
        raise ToolFailed(f"{design.top} fails its traffic even with no upset, so no campaign was run")
    first_cycle, last_cycle = np.searchsorted(stimulus.first_steps, [is_warm[0], is_done[0]])
    return int(first_cycle), int(last_cycle)
