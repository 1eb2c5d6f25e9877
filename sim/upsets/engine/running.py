"""Compile a circuit's model with the engine, and run that program."""

import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from ....golden import InputError
from ....toolchain import ToolFailed
from ....toolchain.compiler import native_compiler
from ....toolchain.files import cached, digest
from ....toolchain.process import Command, attempt, complaint, run
from ....toolchain.system import cores
from ..circuit import Circuit, Net
from ..stimulus import Stimulus
from .job import NO_MEMORY, Cell, Plan, job_bytes, plan_bytes, trace_bytes
from .model import Model

NEVER = 0xFFFF_FFFF  # in place of a cycle
SEEN_LOW, SEEN_HIGH = 1, 2
_SOURCES = Path(__file__).parent
_GATES_IN_A_FILE = 1000  # at least, since each file costs a start of the compiler
_COUNTS = np.dtype([("outcomes", np.uint64, 4), ("silent_site", np.uint64), ("silent_cycle", np.uint64)])
_LOG = np.dtype(
    [("site", np.uint64), ("cycle", np.uint32), ("outcome", np.uint32), ("seen_cycle", np.uint32)], align=True
)


class Tally(NamedTuple):
    """What a campaign gives."""

    counts: npt.NDArray[Any]  # for each target, its outcomes and its first silent trial
    log: npt.NDArray[Any]  # for each trial, if the plan keeps one
    levels: npt.NDArray[np.uint8]  # for each compared bit and then each alarm, those that the fault-free run showed


class Changes(NamedTuple):
    """For each watched cell, the steps before which it has just toggled. It is low before the first."""

    fault_free: list[npt.NDArray[np.int64]]
    upset: list[npt.NDArray[np.int64]]


class Engine:
    """A circuit, compiled for this machine in a folder."""

    def __init__(self, circuit: Circuit, folder: Path) -> None:
        self.circuit = circuit
        self._model = Model(circuit)
        self._folder = folder
        self._is_built = False

    def cell_of(self, net: Net) -> Cell:
        """Return where an input, an output or a flip-flop can be watched."""
        return Cell(NO_MEMORY, self._model.slot_of(net))

    def campaign(self, stimulus: Stimulus, plan: Plan, progress: Callable[[float], None] | None = None) -> Tally:
        def poll() -> None:
            with contextlib.suppress(OSError, IndexError):  # the file may be missing, or half written
                finished = int(np.fromfile(self._folder / "progress", np.uint64)[0])
                if progress:
                    progress(finished / plan.trial_count)

        self._run("campaign", stimulus, plan_bytes(self._model, plan), poll)
        return Tally(self._result("counts", _COUNTS), self._result("log", _LOG), self._result("levels", np.uint8))

    def trace(
        self,
        stimulus: Stimulus,
        watched: Sequence[Cell],
        *,
        cycles: range | None = None,
        flipped: Sequence[Cell] = (),
        upset_cycle: int = NEVER,
    ) -> Changes:
        """Run the design with no upset, and beside it with some cells flipped, and watch it in some cycles."""
        self._run("trace", stimulus, trace_bytes(watched, flipped, upset_cycle, cycles or range(stimulus.cycles)))
        steps, signals = self._result("changes", np.uint32).reshape(-1, 2).T
        ends = np.cumsum(np.bincount(signals, minlength=2 * len(watched)))
        by_signal = np.split(steps[np.argsort(signals, kind="stable")].astype(np.int64), ends[:-1])
        return Changes(by_signal[0::2], by_signal[1::2])

    def _result(self, name: str, item_type: npt.DTypeLike) -> npt.NDArray[Any]:
        return np.fromfile(self._folder / name, item_type)

    def _run(self, mode: str, stimulus: Stimulus, request: bytes, poll: Callable[[], None] | None = None) -> None:
        if not self._is_built:
            self._build()
        (self._folder / "job").write_bytes(job_bytes(self._model, stimulus))
        (self._folder / "request").write_bytes(request)
        ((status, log),) = attempt([Command([self._folder / "engine.exe", mode], self._folder)], poll)
        if "oscillates" in log:
            cause = complaint(log).removeprefix("error: ")
            raise InputError(
                f"{cause}, with no upset. Look for a loop through a latch, a clock or an asynchronous reset"
            )
        if status:
            raise ToolFailed(f"the campaign's engine failed: {complaint(log) or f'exit status {status}'}", log)

    def _build(self) -> None:
        compiler = native_compiler()
        engine_files = sorted([*_SOURCES.glob("*.h"), _SOURCES / "main.cpp"])
        engine_key = digest(compiler.identity, *(file.read_bytes() for file in engine_files))
        sources = self._model.sources(min(cores(), 1 + len(self.circuit.logic) // _GATES_IN_A_FILE))

        def make_engine(folder: Path) -> None:
            run(compiler.command(folder, "-O2", "-c", _SOURCES / "main.cpp", "-o", "main.o"))

        def make_program(folder: Path) -> None:
            cached("upset-engine", engine_key, self._folder, make_engine)
            names = [f"model{index}" for index in range(len(sources))]
            for name, source in zip(names, sources, strict=True):
                (self._folder / f"{name}.cpp").write_bytes(source.encode())
            run(*(compiler.command(self._folder, "-O1", f"-I{_SOURCES}", "-c", f"{name}.cpp") for name in names))
            # Windows needs the suffix, and no other system minds it.
            run(compiler.command(self._folder, "main.o", *(f"{name}.o" for name in names), "-o", folder / "engine.exe"))

        cached("upset-models", digest(engine_key, *sources), self._folder, make_program)
        self._is_built = True
