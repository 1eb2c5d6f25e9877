"""Run benches on somebody's wrapped module, with whichever simulator can build it."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...flow.outside.module import TOP, Glue, Module
from ...flow.outside.sources import Sources
from ...flow.outside.synthesis import Synthesis
from ...golden import InputError
from ...hdl.text.ports import Port
from ...toolchain import simulators
from ..harness.jobs import Job
from ..harness.runner import BuildFailed, Progress, check_simulator, icarus_effort, run_bench
from ..results import Check, Mismatch
from .job import RECORD_FILE, Record, RecordJob

TWO_STATES = "Verilator has two states, so X and Z were not seen. Icarus sees them, and so does prove."
# Outputs are read half a period after the inputs change, and a delay such as `#6` must be over by then.
_PERIOD_NS = 10_000
_LONG_RUN = 300_000  # in the measure of `icarus_effort`


@dataclass(frozen=True)
class Wrapped:
    """Their sources and, as the last file, a module `top` that has our `ports`."""

    sources: Sources
    name: str
    files: list[Path]
    ports: list[Port]
    top: str = TOP

    @classmethod
    def write(cls, sources: Sources, module: Module, glue: Glue) -> "Wrapped":
        (file := sources.folder / f"{TOP}{module.SUFFIX}").write_bytes(module.wrapper(glue).encode())
        return cls(sources, module.name, [*sources.files, file], glue.ports)

    @property
    def language(self) -> str:
        return self.sources.language

    def synthesis(self) -> Synthesis:
        return Synthesis(self.sources, self.files, self.top)

    def cause(self, message: str) -> str:
        return self.sources.cause(message)


class Simulation:
    """Icarus goes first for plain Verilog, because it sees X. Verilator reads more, and is quicker in a long run."""

    def __init__(self, wanted: str | None = None) -> None:
        self._wanted, self._refusals = wanted, dict[str, str]()
        self.simulator = ""  # the one that ran last

    def _choices(self, wrapped: Wrapped, job: Job) -> list[str]:
        check_simulator(self._wanted, wrapped.language)
        light = all(file.suffix != ".sv" for file in wrapped.files) and icarus_effort(job, wrapped.files) < _LONG_RUN
        preferred = (
            simulators.choose(self._wanted, light=each, language=wrapped.language) for each in (light, not light)
        )
        return list(dict.fromkeys(preferred))

    def run(
        self, wrapped: Wrapped, job: Job, *, waves: Path | None = None, progress: Progress | None = None
    ) -> tuple[list[Check], Mismatch | None]:
        files, folder = wrapped.files, wrapped.sources.folder
        job.is_foreign, job.period_ns = True, _PERIOD_NS
        for name in self._choices(wrapped, job):
            if name not in self._refusals:
                self.simulator = name
                try:
                    return run_bench(job, files, wrapped.top, folder, simulator=name, waves=waves, progress=progress)
                except BuildFailed as error:
                    self._refusals[name] = str(error)
        cause = self._refusals.get("verilator") or self._refusals[self.simulator]
        raise InputError(f"cannot build the module {wrapped.name}. {wrapped.cause(cause)}")

    def trace(self, wrapped: Wrapped, script: Sequence[Mapping[str, int]]) -> Record:
        inputs, outputs = ([port.name for port in wrapped.ports if port.is_input == side] for side in (True, False))
        cycles = [dict(levels) for levels in script]
        self.run(wrapped, RecordJob(seed=0, work=1, cycles=len(cycles), inputs=inputs, outputs=outputs, script=cycles))
        record: Record = pickle.loads((wrapped.sources.folder / RECORD_FILE).read_bytes())
        return record
