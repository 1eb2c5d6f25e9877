"""What `verify` asks of a kind of block."""

import abc
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from ..golden.noise.channels import Channel
from ..hdl import Design
from ..hdl.text.verilog import Port
from .jobs import Job

FRAME_BYTES = 9000  # the longest message that is tried unless the user says otherwise: a jumbo frame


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


class Bench(abc.ABC):
    TAKES: ClassVar[frozenset[str]] = frozenset()  # the fields of `Settings` that apply, besides the seed
    OWN_TEXT_ONLY: ClassVar[str] = ""  # why it cannot check somebody else's RTL, if it cannot

    @abc.abstractmethod
    def job(self, subject: Subject, settings: Settings) -> Job:
        """The stimulus and the expected values."""

    def check_settings(self, design: Design, settings: Settings) -> None:  # noqa: B027
        """Refuse, before any work, what is past a limit."""

    def ports_to_map(self, design: Design, latency: int) -> tuple[list[Port], list[str]]:
        """Every port that the bench can use in somebody else's module, and those that it cannot do without."""
        return design.ports, [port.name for port in design.ports]
