"""Find the C++ compiler, and have it use this machine's own instructions."""

import os
import shutil
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .errors import ToolMissing
from .files import digest, scratch
from .process import Command, attempt

# The first that the compiler takes. The second is ARM's spelling.
_NATIVE_OPTIONS = (("-march=native",), ("-mcpu=native",), ())


def find_compiler() -> str | None:
    return next(filter(None, map(shutil.which, (os.environ.get("CXX") or "g++", "g++", "clang++"))), None)


class NativeCompiler(NamedTuple):
    """A compiler whose programs may run only on this kind of processor."""

    program: str
    options: tuple[str, ...]
    identity: str  # changes with the compiler and with the processor, for a cache that several machines share

    def command(self, folder: Path, *arguments: str | Path) -> Command:
        return Command([self.program, "-std=gnu++17", "-w", "-pthread", *self.options, *arguments], folder)


@cache
def native_compiler() -> NativeCompiler:
    program = find_compiler()
    if program:
        with scratch() as folder:
            (folder / "empty.cpp").touch()
            for options in _NATIVE_OPTIONS:
                # The predefined macros name the compiler's version and each extension that it will use.
                ((status, macros),) = attempt([Command([program, *options, "-dM", "-E", "empty.cpp"], folder)])
                if not status:
                    return NativeCompiler(program, options, digest(program, *sorted(macros.splitlines())))
    raise ToolMissing("this needs a C++ compiler, g++ or clang++; on Debian or Ubuntu: apt install g++")
