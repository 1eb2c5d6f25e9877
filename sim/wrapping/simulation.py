"""Run benches on somebody's wrapped module, with whichever simulator can build it."""

import pickle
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
from .job import RECORD_FILE, Record, RecordJob, Script

TWO_STATES = "Verilator has two states, so X and Z were not seen. Icarus sees them, and so does prove."
# Outputs are read half a period after the inputs change, and a delay such as `#6` must be over by then.
_PERIOD_NS = 10_000
_MAX_ICARUS_EFFORT = 300_000  # past this, Verilator goes first


@dataclass(frozen=True)
class Wrapped:
    """Somebody's module inside a wrapper that has our ports."""

    sources: Sources
    name: str  # of their module
    files: list[Path]  # their sources, and then the wrapper
    ports: list[Port]  # of the wrapper
    top: str = TOP  # the name of the wrapper

    @classmethod
    def write(cls, sources: Sources, module: Module, glue: Glue) -> "Wrapped":
        """Write the wrapper into the folder of the sources, over any earlier one."""
        wrapper = sources.folder / f"{TOP}{module.SUFFIX}"
        wrapper.write_bytes(module.wrapper(glue).encode())
        return cls(sources, module.name, [*sources.files, wrapper], glue.ports)

    @property
    def language(self) -> str:
        return self.sources.language

    def synthesis(self) -> Synthesis:
        """Return the text as synthesis reads it, with the places where that can differ from a simulation."""
        return Synthesis(self.sources, self.files, self.top)


class Simulation:
    """A series of runs on one module, which remembers the simulators that could not build it.

    Icarus goes first for plain Verilog, because it sees X. Verilator reads more, and is quicker in a long run.
    """

    def __init__(self, wanted: str | None = None) -> None:
        """`wanted` is the user's choice of a simulator, if there is one."""
        self.simulator = ""  # the one that ran last
        self._wanted = wanted
        self._build_errors: dict[str, str] = {}  # by simulator

    def _simulators_to_try(self, wrapped: Wrapped, job: Job) -> list[str]:
        check_simulator(self._wanted, wrapped.language)
        has_systemverilog = any(file.suffix == ".sv" for file in wrapped.files)
        suits_icarus = not has_systemverilog and icarus_effort(job, wrapped.files) < _MAX_ICARUS_EFFORT
        first = simulators.choose(self._wanted, light=suits_icarus, language=wrapped.language)
        second = simulators.choose(self._wanted, light=not suits_icarus, language=wrapped.language)
        return [first] if first == second else [first, second]

    def run(
        self, wrapped: Wrapped, job: Job, *, waves: Path | None = None, progress: Progress | None = None
    ) -> tuple[list[Check], Mismatch | None]:
        """Run the job's bench, as `run_bench` does. Raise `InputError` if no simulator can build the module."""
        job.may_hang = True
        job.period_ns = _PERIOD_NS
        folder = wrapped.sources.folder
        for name in self._simulators_to_try(wrapped, job):
            if name in self._build_errors:
                continue
            self.simulator = name
            try:
                return run_bench(
                    job, wrapped.files, wrapped.top, folder, simulator=name, waves=waves, progress=progress
                )
            except BuildFailed as error:
                self._build_errors[name] = str(error)
        # Verilator reads the most, so its error is the likeliest to be a real one.
        message = self._build_errors.get("verilator") or self._build_errors[self.simulator]
        raise InputError(f"cannot build the module {wrapped.name}. {wrapped.sources.cause(message)}")

    def trace(self, wrapped: Wrapped, script: Script) -> Record:
        """Run the module on a script, from power-up, and return its outputs in each cycle."""
        job = RecordJob(
            seed=0,
            work=1,
            cycles=len(script),
            inputs=[port.name for port in wrapped.ports if port.is_input],
            outputs=[port.name for port in wrapped.ports if not port.is_input],
            script=[dict(levels) for levels in script],
        )
        self.run(wrapped, job)
        record: Record = pickle.loads((wrapped.sources.folder / RECORD_FILE).read_bytes())
        return record
