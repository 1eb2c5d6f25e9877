"""What depends on the operating system. Each function asks whether a feature exists, and has a way without it."""

import contextlib
import errno
import importlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import IO, Any

from .errors import ToolMissing

BROKEN_PIPE = 128 + 13  # the exit code that a shell gives for SIGPIPE


def stop_signals() -> list[signal.Signals]:
    """The signals, other than Ctrl-C's, by which a program is asked to end."""
    return [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def can_fork() -> bool:
    """Whether this process may fork now. Python spawns by default where that is not safe."""
    from multiprocessing import get_all_start_methods

    return hasattr(os, "fork") and get_all_start_methods()[0] != "spawn" and threading.active_count() == 1


def has_process_groups() -> bool:
    return hasattr(os, "killpg") and hasattr(signal, "SIGKILL")


def kill_with_children(process: "subprocess.Popen[bytes]") -> None:
    """End a process and all that it started. Where there are process groups, it must lead one."""
    if has_process_groups():
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        children = _descendants(process.pid)
        process.terminate()  # where there are no signals to catch, this ends it outright
        for child in children:
            with contextlib.suppress(Exception):  # it may have ended meanwhile
                child.terminate()


def _descendants(pid: int) -> list[Any]:
    try:
        import psutil
    except ImportError:
        return []
    try:
        return list(psutil.Process(pid).children(recursive=True))
    except psutil.Error:
        return []


def lock(file: IO[bytes]) -> None:
    """Wait until no other process holds this file, and hold it until it is closed. With no locks, go ahead."""
    if fcntl := _module("fcntl"):
        fcntl.flock(file, fcntl.LOCK_EX)
    elif msvcrt := _module("msvcrt"):
        while True:
            try:
                msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
                return
            except OSError as error:
                if error.errno != errno.EDEADLK:  # which is how it gives up after ten seconds
                    raise


def _module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


@contextlib.contextmanager
def pseudo_terminal() -> Iterator[tuple[int, str]]:
    """The descriptor of one end, which never blocks, and the name of the other."""
    pty, tty = _module("pty"), _module("tty")
    if not (pty and tty and hasattr(signal, "SIGUSR1")):
        raise ToolMissing("this needs a pseudo-terminal, which this system lacks; on Windows, run it in WSL")
    near, far = pty.openpty()  # the far end is held open too, so that hosts can come and go
    try:
        tty.setraw(far)
        os.set_blocking(near, False)
        yield near, os.ttyname(far)
    finally:
        os.close(near)
        os.close(far)


def nudge(process: "subprocess.Popen[bytes]") -> None:
    """Send SIGUSR1, which exists wherever `pseudo_terminal` works."""
    process.send_signal(signal.SIGUSR1)


def keyboard() -> int | None:
    """Standard input, if it is a terminal that we may read: a job in the background would be stopped for that."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        if os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp():
            return sys.stdin.fileno()
    return None
