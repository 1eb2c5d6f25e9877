"""Decide each mutant's fate, and keep it between runs."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from eccforge import sim
from eccforge.hdl import Design
from eccforge.toolchain import ToolFailed
from eccforge.toolchain.files import digest, write_files

from .faults import Fault, Victim
from .miter import GLANCE, SEARCH, Comparison, compare

CAUGHT, EQUIVALENT, PASSED, CRASHED, HUNG = "caught", "equivalent", "passed", "crashed", "hung"
_TIMEOUT_FACTOR = 5  # times as long as the bench takes on the original, and a minute more


class Outcome(NamedTuple):
    fate: str
    detail: str = ""


def simulated(design: Design, verilog: str, seconds: float = 3600) -> Outcome:
    """Only a mismatch that the bench reports is a catch."""
    deadline = time.monotonic() + seconds

    def watch(share: float) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    try:
        verdict = sim.verify(design, verilog=verilog, simulator="icarus", progress=watch)
    except ToolFailed as error:
        return Outcome(CRASHED, str(error))
    except TimeoutError:
        return Outcome(HUNG)
    return Outcome(CAUGHT, verdict.mismatch.what) if verdict.mismatch else Outcome(PASSED)


def _bench_identity() -> str:
    """Changes with any file of the benches, which share their parts."""
    folders = [Path(sim.__path__[0], name) for name in ("benches", "harness")]
    return digest(*(file.read_bytes() for folder in folders for file in sorted(folder.rglob("*.py"))))


class Trial:
    """What is kept in `folder` holds while the design's text is the same; a survival, while the benches are too."""

    def __init__(self, victim: Victim, folder: Path) -> None:
        self._victim, self._original = victim, victim.verilog(None)
        self._file = folder / f"{victim.design.block}-{digest(self._original, repr(victim.nets))[:16]}.json"
        self._kept = json.loads(self._file.read_text("utf-8")) if self._file.exists() else {}
        self._benches = _bench_identity()

    def _keep(self, key: str, value: object) -> None:
        self._kept[key] = value
        self._file.parent.mkdir(parents=True, exist_ok=True)
        write_files({self._file: json.dumps(self._kept, indent=1)})

    def _limit(self) -> float:
        """A catch means nothing unless the same text passes without the fault."""
        if (key := f"original {self._benches}") not in self._kept:
            start, outcome = time.monotonic(), simulated(self._victim.design, self._original)
            assert outcome.fate == PASSED, f"{self._victim.design.top} fails with no fault: {outcome}"
            self._keep(key, time.monotonic() - start)
        return 60 + _TIMEOUT_FACTOR * self._kept[key]

    def outcomes(self, faults: list[Fault]) -> Iterator[tuple[Fault, Outcome]]:
        """A whole bench costs more than a glance at the miter, and a catch less than a search of it."""
        for fault, glance in zip(faults, self._compared(faults, GLANCE), strict=True):
            outcome = Outcome(EQUIVALENT) if glance.equivalent else self._simulated(fault)
            if outcome.fate == PASSED:
                ((equivalent, cycle),) = self._compared([fault], SEARCH)
                found = "ABC did not decide" if cycle is None else f"it can differ in cycle {cycle}"
                outcome = Outcome(EQUIVALENT) if equivalent else Outcome(PASSED, found)
            yield fault, outcome

    def _compared(self, faults: list[Fault], effort: str) -> list[Comparison]:
        new = [fault for fault in faults if f"{effort} {fault}" not in self._kept]
        for fault, comparison in zip(new, compare(self._victim, new, effort), strict=True):
            self._keep(f"{effort} {fault}", comparison)
        return [Comparison(*self._kept[f"{effort} {fault}"]) for fault in faults]

    def _simulated(self, fault: Fault) -> Outcome:
        caught, survived = f"caught {fault}", f"survived {self._benches} {fault}"
        if kept := self._kept.get(caught) or self._kept.get(survived):
            return Outcome(*kept)
        outcome = simulated(self._victim.design, self._victim.verilog(fault), self._limit())
        self._keep(caught if outcome.fate == CAUGHT else survived, outcome)
        return outcome
