"""What a campaign is run on."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .circuit import Control, Net
from .engine import Engine
from .stimulus import Stimulus


class Alarm(NamedTuple):
    name: str
    bits: list[Control]  # an inverted one is active low


@dataclass(frozen=True, kw_only=True)
class Subject:
    """A design that is ready to run, with the cycles in which upsets may fall, and the outputs that judge them."""

    name: str
    engine: Engine
    stimulus: Stimulus
    cycles: range
    compared: list[Net]
    alarms: list[Alarm]
    # The cycles by which an alarm may follow a wrong output. With None, no alarm excuses one.
    alarm_window: int | None
    # Whether the compared outputs are a bench's verdicts, which are low throughout a good run.
    checks_itself: bool = False
    notes: list[str] = field(default_factory=list)
