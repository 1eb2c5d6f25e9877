"""The text depends on neither the version of Python nor what Amaranth may change between its own."""

import ast
import json
import os
import re
import sys
import tomllib
from importlib.metadata import version

import pytest
from traces import of_every_block

from support import ROOT, run

SOURCES = [
    path
    for package in ("boards", "cli", "export", "flow", "hdl", "sim", "toolchain")
    for path in (ROOT / package).rglob("*.py")
    if re.search(r"^from amaranth", path.read_text(encoding="utf-8"), re.M)
]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EVERY_TEXT = """
import json, sys
from eccforge.hdl import Design

texts = {}
for name, block, options in json.load(sys.stdin):
    design = Design(name, block, None, options)
    texts[design.command] = [design.verilog, design.vhdl, design.constraints]
json.dump([sys.version_info[:2], texts], sys.stdout)
"""


def unnamed(tree):
    """Amaranth finds a signal's name in Python's bytecode, which is alike in all versions only for `name = ...`."""
    assignments = (node for node in ast.walk(tree) if isinstance(node, ast.Assign | ast.AnnAssign))
    plain = {node.value for node in assignments if len(getattr(node, "targets", [node])) == 1}
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call) and node not in plain):
        makes_signals = re.fullmatch(r"Signal(\.like)?|.*\.(read_port|write_port)", ast.unparse(call.func))
        if makes_signals and "name" not in {keyword.arg for keyword in call.keywords}:
            yield call.lineno


def test_each_signal_is_named_in_a_way_that_every_python_shows_amaranth():
    assert list(unnamed(ast.parse("a = Signal()\nb, c = Signal(name='b'), Signal()"))) == [2]
    places = [f"{path}:{line}" for path in SOURCES for line in unnamed(ast.parse(path.read_bytes()))]
    assert not [place for place in places if "enables.py" not in place]  # whose signal is only looked at


def test_amaranths_private_parts_are_used_in_one_file_and_its_version_is_pinned():
    private = r"amaranth[\w.]*\._|amaranth.* import .*\b_|(?<!self)\._(raw|data|attrs)\b|\.subfragments"
    users = [path.name for path in SOURCES if re.search(private, path.read_text(encoding="utf-8"))]
    assert users == ["amaranth_internals.py"]
    assert f"amaranth=={version('amaranth')}" in PROJECT["dependencies"]


@pytest.mark.slow
def test_the_newest_python_writes_the_same_bytes():
    if not (newest := os.environ.get("ECCFORGE_NEWEST_PYTHON")):
        give_up = pytest.fail if os.environ.get("ECCFORGE_NO_SKIPS") else pytest.skip
        give_up("set ECCFORGE_NEWEST_PYTHON to the newest Python that is supported, with eccforge installed")
    asked = [(each.code.name, each.block, dict(each.options)) for each in of_every_block()]
    asked += [("secded:8", "ram", {"depth": 4, "bus": bus}) for bus in ("wishbone", "axi-lite", "axi", "ahb-lite")]
    asked += [(name, "decoder", {}) for name in ("bch:16", "chipkill:32,x4", "daec:16")]
    (_, ours), (their_version, theirs) = (
        json.loads(run(python, "-c", EVERY_TEXT, input=json.dumps(asked))) for python in (sys.executable, newest)
    )
    assert PROJECT["classifiers"][-1].endswith("{}.{}".format(*their_version))
    assert len(ours) == len(asked) and not [command for command in ours if ours[command] != theirs[command]]
