"""Fetch the pinned packages, each with its registry's own client, which checks its hash."""

import shutil
import subprocess
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

from . import NODE_MODULES, ROOT, WEB

_WHEELS = ROOT / "build" / "web-wheels"
_PYODIDES_PLATFORM = ["--python-version", "3.14", "--platform", "pyemscripten_2026_0_wasm32"]


def node(*arguments: str | Path) -> None:
    """Run a script with Node."""
    subprocess.run([_program("node"), *arguments], cwd=WEB, check=True)


def _program(name: str) -> str:
    return shutil.which(name) or sys.exit(f"error: building the page needs Node.js 18 or later, and {name} is missing")


def _unless_done(lock: Path, folder: Path, fetch: Callable[[], object]) -> None:
    """Fill a folder from a lock file. A copy of that file in the folder says that this has been done."""
    stamp = folder / ".locked"
    if not stamp.is_file() or stamp.read_bytes() != lock.read_bytes():
        shutil.rmtree(folder, ignore_errors=True)
        fetch()
        shutil.copy(lock, stamp)


def fetch_node_modules() -> None:
    install = [_program("npm"), "ci", "--include=dev", "--loglevel=error"]
    _unless_done(WEB / "package-lock.json", NODE_MODULES, lambda: subprocess.run(install, cwd=WEB, check=True))


def unpack_wheels(folder: Path) -> dict[str, Path]:
    """Unpack each wheel into a folder of its own below `folder`, and return those by the wheels' names."""
    lock = WEB / "wheels.lock"
    download = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:"]
    download += [*_PYODIDES_PLATFORM, "--require-hashes", "-r", str(lock), "-d", str(_WHEELS)]
    _unless_done(lock, _WHEELS, lambda: subprocess.run(download, check=True))
    unpacked = {}
    for wheel in sorted(_WHEELS.glob("*.whl")):
        name = wheel.name.partition("-")[0]
        unpacked[name] = folder / name
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(unpacked[name])
    return unpacked


if __name__ == "__main__":
    fetch_node_modules()
