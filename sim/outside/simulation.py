"""Run benches on somebody's wrapped module, with whichever simulator can build it."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...golden import InputError
from ...hdl.text.ports import Port
from ...toolchain import ToolMissing, simulators
from ..jobs import Job
from ..results import Check, Mismatch
from ..runner import BuildFailed, Progress, check_simulator, run_bench
from .job import RECORD_FILE, Record, RecordJob
from .module import TOP, Glue, Module
from .sources import Sources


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

    def cause(self, message: str) -> str:
        return self.sources.cause(message)


class Simulation:
    """Icarus goes first for plain Verilog, because it sees X; Verilator reads more of SystemVerilog."""

    def __init__(self, wanted: str | None = None) -> None:
        self._wanted, self.simulator = wanted, ""

    def run(
        self, wrapped: Wrapped, job: Job, *, waves: Path | None = None, progress: Progress | None = None
    ) -> tuple[list[Check], Mismatch | None]:
        if not self.simulator:
            check_simulator(self._wanted, wrapped.language)
            plain = all(file.suffix != ".sv" for file in wrapped.files)
            self.simulator = simulators.choose(self._wanted, light=plain, language=wrapped.language)
        try:
            return run_bench(
                job,
                wrapped.files,
                wrapped.top,
                wrapped.sources.folder,
                simulator=self.simulator,
                waves=waves,
                progress=progress,
            )
        except BuildFailed as error:
            if not self._fall_back():
                raise InputError(f"cannot build the module {wrapped.name}. {wrapped.cause(str(error))}") from None
        return self.run(wrapped, job, waves=waves, progress=progress)

    def _fall_back(self) -> bool:
        if self._wanted or self.simulator != "icarus":
            return False
        try:
            self.simulator = simulators.choose("verilator", light=False)
        except ToolMissing:
            return False
        return True

    def trace(self, wrapped: Wrapped, script: Sequence[Mapping[str, int]]) -> Record:
        inputs, outputs = ([port.name for port in wrapped.ports if port.is_input == side] for side in (True, False))
        cycles = [dict(levels) for levels in script]
        self.run(wrapped, RecordJob(seed=0, work=1, cycles=len(cycles), inputs=inputs, outputs=outputs, script=cycles))
        record: Record = pickle.loads((wrapped.sources.folder / RECORD_FILE).read_bytes())
        return record
