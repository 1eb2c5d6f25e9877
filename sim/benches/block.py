"""The interface between `verify` and the bench of each kind of block. `blocks.py` has the table of them."""

import abc
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from ...golden.noise.channels import Channel
from ...hdl import Design
from ...hdl.text.ports import Port
from ..harness.jobs import Job
from ..wrapping.job import Trace
from .convention import Convention

if TYPE_CHECKING:
    from ..wrapping.wiring import Wiring

FRAME_BYTES = 9000  # the longest message that is tried unless the user says otherwise: a jumbo frame
MAX_FRAME_BYTES = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `verify` that shape the stimulus. A field is None where the user left it to the bench."""

    seed: int = 0
    budget: int | None = None  # the most multi-bit error patterns to try
    channel: Channel | None = None  # noise that takes the place of a codec's usual trials
    words: int | None = None  # how many noisy words, or how many random transactions of a memory
    frame_bytes: int | None = None  # the length of a CRC's longest message


@dataclass(frozen=True, kw_only=True)
class Subject:
    """The module under test: the text that we generate for a design, or somebody else's module in its place."""

    design: Design
    ports: Collection[str]  # those of the design's ports that the module has
    latency: int
    registers: Mapping[str, int] = field(default_factory=dict)
    # Somebody else's module has to keep only the promises of the code and the bus, and not all those of our manual.
    outside: bool = False
    language: str = "verilog"
    latency_is_given: bool = True  # False if the user left the latency to be measured
    convention: Convention = field(default_factory=Convention)  # matters only for a CRC engine


class PortsToMap(NamedTuple):
    """Our ports, for which partners are sought among those of somebody else's module."""

    ports: list[Port]  # every port that the bench can use
    required: list[str]  # the names of those that it cannot do without


class Bench(abc.ABC):
    """The part of a block's bench that runs on the host, outside the simulator.

    A new block needs only `job`, and perhaps `check_settings`. The other methods serve to check somebody else's
    module, and are called in the order in which they stand here.
    """

    # The fields of `Settings` that apply to this block, besides the seed.
    TAKES: ClassVar[frozenset[str]] = frozenset()
    # If the bench cannot check somebody else's RTL, this is the reason, for the error message.
    OWN_TEXT_ONLY: ClassVar[str] = ""
    # For a port of ours, a pattern for what others call it. It matches a name in lower case and without underscores.
    USUAL_NAMES: ClassVar[Mapping[str, str]] = {}
    # Whether an input that a port map puts into a result, as in `codeword={checks,data}`, is delayed by the latency.
    ALIGNS_INPUTS: ClassVar[bool] = False

    @abc.abstractmethod
    def job(self, subject: Subject, settings: Settings) -> Job:
        """Return the stimulus and the expected values, for the cocotb bench to run."""

    def check_settings(self, design: Design, settings: Settings) -> None:  # noqa: B027
        """Raise `InputError` if a setting is out of range. This is called before any work is done."""

    def ports_to_map(self, design: Design, latency: int) -> PortsToMap:
        """Return the ports that the bench can use, and which of them it requires."""
        return PortsToMap(design.ports, [port.name for port in design.ports])

    def guess_ports(self, design: Design, wiring: "Wiring") -> None:  # noqa: B027
        """Map ports that neither the user nor `USUAL_NAMES` has settled."""

    def sized(self, design: Design, widths: Mapping[str, int]) -> Design:
        """Return the design with the options that follow from the widths of the mapped ports."""
        return design

    def probe(self, subject: Subject, trace: Trace) -> tuple[Subject, list[str]]:
        """Measure the module's latency and convention. Return the subject with those, and notes for the report."""
        if subject.latency_is_given:
            return subject, []
        return replace(subject, latency=subject.design.latency), []

    def reports_missing(self, subject: Subject, result: str) -> bool:
        """Return whether the report should mention this result if it is not mapped."""
        return True

    def typical_inputs(self, subject: Subject, cycles: int) -> list[dict[str, int]]:
        """Return, for each cycle, values for those inputs on which random bits would not reach all of the logic."""
        return [{}] * cycles

    def wrong_outputs(self, subject: Subject, trace: Trace) -> list[str]:
        """Return the outputs that are wrong even on a short script, as they are if their bits are in another order."""
        return []

    def diagnose(self, subject: Subject, trace: Trace) -> list[str]:
        """Return notes on what a module that has failed seems to be instead, such as an encoder of another code."""
        return []
