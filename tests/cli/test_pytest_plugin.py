"""The plugin, in a pytest of its own, as it runs in a user's project."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from support import copy_examples

PARITY = """module parity(input [7:0] data, output [8:0] codeword, output spare);
  assign codeword = {%s, data};
  assign spare = data[0];
endmodule
"""
CHECK = '[[check]]\ncode = "parity:8"\nblock = "encoder"\nrtl = "{file}"\ntop = "parity"\n'


def run_pytest(folder, *arguments):
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """One run, from another folder, of a project with tests that pass and tests that fail."""
    outside = tmp_path_factory.mktemp("plugin")
    folder = outside / "my project"
    folder.mkdir()
    (folder / "right.v").write_text(PARITY % "^data")
    (folder / "wrong.v").write_text(PARITY % "^data[6:0]")
    (folder / "edited_encoder.v").write_text("// by hand\n")
    entries = [
        '[[design]]\ncode = "hamming:4"\n',
        '[[design]]\ncode = "hamming:4"\nblock = "encoder"\nname = "edited"\n',
        CHECK.format(file="right.v") + 'ignore = ["spare"]\n',
        CHECK.format(file="right.v"),
        CHECK.format(file="right.v") + "strict = false\n",
        CHECK.format(file="wrong.v"),
        CHECK.format(file="missing.v"),
    ]
    (folder / "eccforge.toml").write_text("".join(entries))
    done = run_pytest(outside, "my project/eccforge.toml", "-n", "2", "--junitxml", "report.xml")
    cases = {case.get("name"): case for case in ElementTree.parse(outside / "report.xml").iter("testcase")}
    return done, cases


def test_each_entry_is_a_test_and_is_strict_unless_it_says_otherwise(mixed):
    done, cases = mixed
    assert {name: case.find("failure") is None for name, case in cases.items()} == {
        "design[hamming_4_encoder+hamming_4_decoder]": True,
        "design[edited_encoder]": False,
        "check[parity]": True,
        "check[parity-2]": False,
        "check[parity-3]": True,
        "check[parity-4]": False,
        "check[parity-5]": False,
    }
    assert done.returncode == 1 and "Traceback" not in done.stdout
    assert "PASS (partial)" in done.stdout.partition("warnings summary")[2]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("design[edited_encoder]", ["edited_encoder.v", "eccforge build"]),
        ("check[parity-2]", ["spare"]),
        ("check[parity-4]", ["input     data=0x", "expected  codeword=0x", "eccforge verify parity:8"]),
        ("check[parity-5]", ["check 5", "missing.v"]),
    ],
)
def test_a_failure_says_what_is_wrong(mixed, name, words):
    report = mixed[1][name].find("failure").text
    assert all(word in report for word in words), report


def test_only_a_failure_keeps_a_waveform(mixed):
    _, cases = mixed
    waveform = Path(cases["check[parity-4]"].find("properties/property[@name='waveform']").get("value"))
    assert "codeword" in waveform.read_text() and str(waveform) in cases["check[parity-4]"].find("failure").text
    assert {path.name for path in waveform.parent.parent.iterdir()} == {"check-parity-2", "check-parity-4"}


def test_a_wrong_key_stops_the_collection(tmp_path):
    (tmp_path / "pyproject.toml").write_text('[[tool.eccforge.design]]\ncode = "hamming:4"\nstage = 1\n')
    done = run_pytest(tmp_path)
    assert done.returncode == 2 and "Did you mean stages?" in done.stdout and "Traceback" not in done.stdout


def test_another_project_pays_for_no_import(tmp_path):
    (tmp_path / "pyproject.toml").write_text('[project]\ndependencies = ["eccforge"]\n# [tool.eccforge]\n')
    (tmp_path / "test_other.py").write_text(
        "import sys\n"
        "def test_other():\n"
        "    assert 'pytest_eccforge' in sys.modules\n"
        "    assert not {'eccforge', 'amaranth', 'click', 'cocotb', 'numpy'} & set(sys.modules)\n"
    )
    done = run_pytest(tmp_path)
    assert "1 passed" in done.stdout, done.stdout


@pytest.mark.slow
def test_the_example_builds_and_passes(cli, tmp_path):
    copy_examples("demo", "project")
    assert cli("build", "demo").status == 0
    done = run_pytest(tmp_path / "demo", "eccforge.toml")
    assert "4 passed in" in done.stdout, done.stdout
