"""The tests that pytest collects from a project file: one for each entry."""

import contextlib
import logging
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest

from ...golden import InputError
from ...golden.errors import note
from ...hdl import Design
from ...sim import Verdict
from ...toolchain import ToolFailed, ToolMissing
from ..checks import Verification, planned_verification, verify
from .building import Files, check_project, design_files, is_stale, protected_files
from .entries import Entry
from .reading import read_project

_WAVES = Path("build", "waves")  # in the project's folder


class _Failed(Exception):
    """A failure whose message is all that the reader needs."""


_EXPECTED = (_Failed, InputError, ToolFailed, ToolMissing, OSError)


@contextlib.contextmanager
def _without_log() -> Iterator[None]:
    """`verify` logs a failure's report for the sake of other people's tests. Ours show the report themselves."""
    log = logging.getLogger("eccforge")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled


@contextlib.contextmanager
def _in_project(file: Path) -> Iterator[None]:
    with contextlib.chdir(file.parent), warnings.catch_warnings(), _without_log():
        warnings.filterwarnings("ignore", ".*created but never used")  # components that the cache made needless
        yield


class ProjectFile(pytest.File):
    def collect(self) -> Iterator["EntryTest"]:
        try:
            with _in_project(self.path):
                project = read_project(Path(self.path.name))
                modules = check_project(project)
        except InputError as error:
            raise self.CollectError(str(error)) from None

        seen = Counter[str]()
        for entry, module in zip(project.entries, modules, strict=True):
            label = f"{entry.kind}-{module}"
            seen[label] += 1
            if seen[label] > 1:
                module += f"-{seen[label]}"
            yield EntryTest.from_parent(
                self, name=f"{entry.kind}[{module}]", entry=entry, folder=f"{entry.kind}-{module}"
            )


class EntryTest(pytest.Item):
    """Simulates a design or a check, and proves a protected design. A file that is on the disk must be up to date."""

    def __init__(self, *, entry: Entry, folder: str, **where: Any) -> None:
        super().__init__(**where)
        self._entry = entry
        self._waves = _WAVES / folder  # a folder of its own, since tests may run side by side

    def runtest(self) -> None:
        entry = self._entry
        with _in_project(self.path):
            if entry.kind == "protect":
                files, _ = protected_files(entry)
                self._check_files(files)
                return
            if entry.kind == "design":
                self._check_files(design_files(entry))
            with entry.parsed_by(verify) as options:
                plan = planned_verification(options)
                failures = [report for design in plan.designs if (report := self._simulate(plan, design))]
        if failures:
            again = f"To repeat it, in {self.path.parent}:\n  {entry.command_line(verify)}"
            raise _Failed("\n".join([*failures, again]))

    @staticmethod
    def _check_files(files: Files) -> None:
        """Or the test would pass for one text while the user builds another."""
        stale = [str(path) for path, text in files.items() if path.exists() and is_stale(path, text)]
        if stale:
            raise _Failed(f"{', '.join(stale)}: not what the project describes; run `eccforge build`")

    def _simulate(self, plan: Verification, design: Design) -> str | None:
        """Return the report of a failure."""
        with_waves = plan if plan.waves else replace(plan, waves=self._waves)
        waveform = with_waves.waveform(design)
        assert waveform is not None
        waveform.unlink(missing_ok=True)  # it is of an earlier run

        verdict = plan.run(design)
        if verdict.passed:
            self.add_report_section("call", "verdict", str(verdict))
            if verdict.partial:
                note(str(verdict))
            return None
        if not plan.waves:
            self._run_again(with_waves, design, verdict)
        if not waveform.exists():
            return str(verdict)
        self.user_properties.append(("waveform", str(waveform.absolute())))
        return f"{verdict}\nWaveform: {waveform.absolute()}"

    @staticmethod
    def _run_again(plan: Verification, design: Design, verdict: Verdict) -> None:
        """Recording slows a simulation, so only one that has failed is recorded. The seed makes it fail again."""
        with contextlib.suppress(*_EXPECTED):
            replace(plan, options=plan.options | {"simulator": verdict.tool}).run(design)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        if isinstance(excinfo.value, _EXPECTED):
            return str(excinfo.value)
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, None, str]:
        return self.path, None, self.name
