"""Run tools so that none outlives us, whatever ends the run."""

import contextlib
import math
import os
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from . import system
from .errors import ToolFailed, ToolMissing

POLL_SECONDS = 0.1
READING_SECONDS = 900  # for a tool that reads HDL, which an endless constant function would keep for ever


class Command(NamedTuple):
    arguments: Sequence[str | Path]
    folder: Path
    environment: Mapping[str, str] | None = None
    name: str = ""
    seconds: float = math.inf  # after which it is taken to hang

    @property
    def tool(self) -> str:
        return self.name or Path(self.arguments[0]).name


class Finished(NamedTuple):
    status: int
    log: str


@contextlib.contextmanager
def started(command: Command, **streams: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """Start a tool, and on the way out end it and all that it started."""
    environment = {**os.environ, **(command.environment or {})}
    try:
        process = subprocess.Popen(
            command.arguments,
            cwd=command.folder,
            env=environment,
            start_new_session=system.has_process_groups(),
            **streams,
        )
    except (FileNotFoundError, PermissionError) as error:
        raise ToolMissing(f"cannot start {command.tool}: {error.strerror}") from None
    with process:
        try:
            yield process
        finally:
            system.kill_with_children(process)
            process.wait()


def attempt(commands: Sequence[Command], on_poll: Callable[[], None] | None = None) -> list[Finished]:
    """Run commands side by side, as many at a time as there are cores, and return how each ended."""
    results: dict[int, Finished] = {}
    waiting = list(enumerate(commands))
    running: dict[int, tuple[subprocess.Popen[bytes], IO[bytes], contextlib.ExitStack]] = {}
    polls = [0] * len(commands)
    with contextlib.ExitStack() as everything:
        while waiting or running:
            while waiting and len(running) < max(2, system.cores()):
                index, command = waiting.pop(0)
                scope = everything.enter_context(contextlib.ExitStack())
                log: IO[bytes] = scope.enter_context(tempfile.TemporaryFile())
                streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": subprocess.STDOUT}
                running[index] = (scope.enter_context(started(command, **streams)), log, scope)
            with contextlib.suppress(subprocess.TimeoutExpired):
                next(iter(running.values()))[0].wait(POLL_SECONDS)
            for index, (process, log, scope) in list(running.items()):
                polls[index] += 1
                if polls[index] * POLL_SECONDS > (limit := commands[index].seconds):
                    raise ToolFailed(f"{commands[index].tool} was stopped, as it had not ended after {limit:,.0f} s")
                if process.poll() is not None:
                    log.seek(0)
                    results[index] = Finished(
                        process.returncode, log.read().decode(errors="replace").replace("\r\n", "\n")
                    )
                    scope.close()
                    del running[index]
            if on_poll:
                on_poll()
    return [results[index] for index in range(len(commands))]


def run(*commands: Command) -> list[str]:
    """Like `attempt`, but a failure raises `ToolFailed`. Returns the logs."""
    results = attempt(commands)
    for command, (status, log) in zip(commands, results, strict=True):
        if status:
            raise ToolFailed(f"{command.tool} failed: {complaint(log) or f'exit status {status}'}", log)
    return [log for _, log in results]


def complaint(log: str) -> str:
    """The line of a log that best says what went wrong."""
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    errors = [line for line in lines if re.search(r"(?i)\berror\b|\w+Error:|sorry", line)]
    return next(iter(errors or lines[-1:]), "")[:300]
