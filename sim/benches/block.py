"""What `verify` asks of a kind of block."""

import abc
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar

from ...golden.noise.channels import Channel
from ...hdl import Design
from ...hdl.text.ports import Port
from ..harness.jobs import Job
from ..wrapping.job import Trace
from .convention import Convention

if TYPE_CHECKING:
    from ..wrapping.wrapper import Wiring

FRAME_BYTES = 9000  # the longest message that is tried unless the user says otherwise: a jumbo frame
MAX_FRAME_BYTES = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the user chose. A field is None where they left it to the bench."""

    seed: int = 0
    budget: int | None = None
    channel: Channel | None = None
    words: int | None = None
    frame_bytes: int | None = None


@dataclass(frozen=True, kw_only=True)
class Subject:
    """The module under test: the design's own text, or somebody else's that stands for it."""

    design: Design
    ports: Collection[str]  # those of the design's that it has
    latency: int
    registers: Mapping[str, int] = field(default_factory=dict)
    outside: bool = False  # somebody else's, of which only the promises of the code and the bus are required
    language: str = "verilog"
    latency_is_given: bool = True
    convention: Convention = field(default_factory=Convention)


class Bench(abc.ABC):
    """All but the first two methods are about somebody else's module, and are called in their order here."""

    TAKES: ClassVar[frozenset[str]] = frozenset()  # the fields of `Settings` that apply, besides the seed
    OWN_TEXT_ONLY: ClassVar[str] = ""  # why it cannot check somebody else's RTL, if it cannot
    USUAL_NAMES: ClassVar[Mapping[str, str]] = {}  # a pattern for what others call a port: lower case, no underscores
    ALIGNS_INPUTS: ClassVar[bool] = False  # an input that a port map puts in a result waits for that result

    @abc.abstractmethod
    def job(self, subject: Subject, settings: Settings) -> Job:
        """The stimulus and the expected values."""

    def check_settings(self, design: Design, settings: Settings) -> None:  # noqa: B027
        """Refuse, before any work, what is past a limit."""

    def ports_to_map(self, design: Design, latency: int) -> tuple[list[Port], list[str]]:
        """Every port that the bench can use, and those that it cannot do without."""
        return design.ports, [port.name for port in design.ports]

    def guess_ports(self, design: Design, wiring: "Wiring") -> None:  # noqa: B027
        """Choose ports that neither the user nor a usual name has settled."""

    def sized(self, design: Design, widths: Mapping[str, int]) -> Design:
        """The design with the options that follow from the widths of the ports that were mapped."""
        return design

    def observe(self, subject: Subject, trace: Trace) -> tuple[Subject, list[str]]:
        """The subject with its latency and habits, and notes that tell of them."""
        return subject if subject.latency_is_given else replace(subject, latency=subject.design.latency), []

    def is_expected(self, subject: Subject, result: str) -> bool:
        """Whether the report should say that this result was not checked, if it was not."""
        return True

    def typical_inputs(self, subject: Subject, cycles: int) -> list[dict[str, int]]:
        """For each of some cycles, the inputs for which random bits would not reach all of the logic."""
        return [{}] * cycles

    def wrong_outputs(self, subject: Subject, trace: Trace) -> list[str]:
        """Those that are wrong on a short script, as they would be with another order of the bits."""
        return []

    def diagnose(self, subject: Subject, trace: Trace) -> list[str]:
        """Notes on what a module that has failed seems to be instead."""
        return []
