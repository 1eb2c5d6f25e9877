"""Ask pip whether an install resolves to wheels on each system and Python that the manual names.

pip's --platform chooses wheels but reads markers as this machine's, so ours are evaluated here first.
The fpga extra is included. Arguments name more extras, as in `python tests/wheel_check.py lint`.
"""

import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
PYTHONS = [
    name.split()[-1] for name in PROJECT["classifiers"] if name.startswith("Programming Language :: Python :: 3.")
]
SYSTEMS = {
    ("win32", "AMD64"): ["win_amd64"],
    ("darwin", "arm64"): ["macosx_15_0_arm64"],
    ("darwin", "x86_64"): ["macosx_15_0_x86_64"],
    ("linux", "aarch64"): ["manylinux2014_aarch64", *(f"manylinux_2_{glibc}_aarch64" for glibc in range(17, 37))],
}


def requirements(system, machine, python, extras=()):
    environment = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    listed = [*PROJECT["dependencies"], *(text for extra in extras for text in PROJECT["optional-dependencies"][extra])]
    wanted = [each for each in map(Requirement, listed) if not each.marker or each.marker.evaluate(environment)]
    return [f"{each.name}{each.specifier}" for each in wanted]


def resolves(target):
    (system, machine), python = target
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--only-binary=:all:"]
        command += ["--target", folder, "--python-version", python]
        command += [f"--platform={tag}" for tag in SYSTEMS[system, machine]]
        command += requirements(system, machine, python, ["fpga", *sys.argv[1:]])
        done = subprocess.run(command, capture_output=True, text=True)
    errors = [line[:200] for line in done.stderr.splitlines() if line.startswith("ERROR")]
    print(f"{system} {machine}, Python {python}: {' '.join(errors[-1:]) if done.returncode else 'wheels'}", flush=True)
    return not done.returncode


if __name__ == "__main__":
    with ThreadPoolExecutor(2) as pool:
        sys.exit(not all(list(pool.map(resolves, product(SYSTEMS, PYTHONS)))))
