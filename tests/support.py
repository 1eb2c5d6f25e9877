"""Helpers that the tests share."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from eccforge.golden import code, gf2
from eccforge.hdl import Design

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
TEXTBOOK = json.loads((DATA / "textbook.json").read_text())
LONG_RUNS = json.loads((DATA / "long_runs.json").read_text())
ECCFORGE = [sys.executable, "-m", "eccforge.cli"]
CRC32 = "crc:CRC-32/ISO-HDLC"

# The length of a long run: what CI has time for, and what `make soak` runs.
RUN_LENGTHS = [10_000, pytest.param(100_000, marks=pytest.mark.soak)]


def bits(text):
    return gf2.as_bits(text, "the test's word")


def design(name, block, **options):
    return Design(code(name), block, None, options)


def copy_examples(destination, inner="."):
    """Copy the examples, or one folder of them, without what a reader who tried them has generated there."""
    shutil.copytree(ROOT / "examples" / inner, destination, ignore=shutil.ignore_patterns("rtl", "build"))


def lacks(package):
    (pytest.fail if os.environ.get("ECCFORGE_NO_SKIPS") else pytest.skip)(f"needs the Debian package {package}")


def needs(program, package):
    if not shutil.which(program):
        lacks(package)


def run(*command, **options):
    """The output of a program that must succeed."""
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def _lines_run(function, size):
    """How many lines of the product `function(size)` runs. Unlike a time, that is the same on every run."""
    count = 0

    def count_line(frame, event, argument):
        nonlocal count
        count += event == "line"
        return count_line

    def enter(frame, event, argument):
        return count_line if frame.f_globals.get("__name__", "").startswith("eccforge.") else None

    earlier = sys.gettrace()
    sys.settrace(enter)
    try:
        function(size)
    finally:
        sys.settrace(earlier)
    return count


def grows_linearly(function, size):
    """Whether ten times the size costs at most twelve times the work.

    Time inside a regular expression is not seen: `benchmarks/readers.py` measures that.
    """
    function(size)  # so that imports and caches do not swell the smaller count
    return _lines_run(function, 10 * size) <= 12 * _lines_run(function, size)


def planted(verilog, pattern, replacement):
    """The Verilog with its first match of `pattern` replaced."""
    changed = re.sub(pattern, replacement, verilog, count=1)
    assert changed != verilog, f"nothing matches {pattern}"
    return changed


def with_output_changed(subject, port, expression, declarations=""):
    """The design inside a module of its own name that passes `port` through an expression of `right`."""
    width = next(each.width for each in subject.ports if each.name == port)
    ports = ", ".join(f"{'input' if p.is_input else 'output'} [{p.width - 1}:0] {p.name}" for p in subject.ports)
    joints = ", ".join(f".{p.name}({'right' if p.name == port else p.name})" for p in subject.ports)
    return subject.verilog.replace(f"module {subject.top}(", "module sound(") + (
        f"module {subject.top}({ports});\n  wire [{width - 1}:0] right;\n  {declarations}\n"
        f"  sound inside_it({joints});\n  assign {port} = {expression};\nendmodule\n"
    )


def icarus(folder, sources, *options):
    """What a plain Verilog bench prints."""
    needs("iverilog", "iverilog")
    run("iverilog", *options, "-o", "bench.vvp", *sources, cwd=folder)
    return run("vvp", "-n", "bench.vvp", cwd=folder)
