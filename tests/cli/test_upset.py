"""The upset command."""

import csv
import shlex
from collections import Counter
from pathlib import Path

import pytest

from support import ROOT

TIMER = ["upset", "--rtl", ROOT / "examples" / "timer.v", "--top", "timer", "--cycles", 500, "--alarm", "error"]


def test_the_json_the_table_and_the_picture_tell_the_same(cli):
    result = cli(*TIMER, "--json", "--csv", "trials.csv", "--plot", "ranking.svg").json
    with open("trials.csv", newline="") as file:
        rows = list(csv.DictReader(file))

    assert result["trials"] == len(rows) == 18 * 500
    assert Counter(row["outcome"] for row in rows) == +Counter(result["outcomes"])
    elements = {element["name"]: (element["bits"], element["outcomes"]["silent"]) for element in result["elements"]}
    assert list(elements)[:2] == ["tick", "period"]
    assert (elements["tick"], elements["count"], elements["parity"]) == ((1, 500), (8, 0), (1, 0))
    assert all(name in Path("ranking.svg").read_text() for name in elements)


def test_the_printed_command_replays_a_silent_upset(cli):
    command = cli(*TIMER, "--trials", 300, "--max-silent=1", "--plot", "p.png").out.splitlines()[-2]
    replay = cli(*shlex.split(command)[1:])
    assert replay.status == 0 and "is silent: an output is wrong" in replay.out
    assert "fault_free" in Path("upset.vcd").read_text()


@pytest.mark.parametrize(
    ("options", "status", "sentence"),
    [
        (["--max-silent", "10%"], 1, "FAIL"),
        (["--max-silent", "0.6"], 0, "PASS"),
        (["--max-silent", "0", "--only", "count", "par*"], 0, "within the limit of 0%\n"),
        (["--max-silent", "0.1%", "--only", "count", "--trials", 100], 0, "a sample of this size allows up to 3.7%"),
    ],
)
def test_max_silent_decides_the_exit_code(cli, options, status, sentence):
    result = cli(*TIMER, *options)
    assert result.status == status and sentence in result.out
    assert cli(*TIMER, *options, "--json").json["passed"] == (status == 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["upset"], "Give --rtl"),
        ([*TIMER, "--max-silent", "5"], "not a share"),
        ([*TIMER, "--depth", 4], "not for --rtl"),
        ([*TIMER, "--plot", "ranking.txt"], ".svg"),
        (["upset", "secded:8", "--block", "fifo", "--alarm", "corrected"], "for your own RTL"),
        (["upset", "secded:8", "--block", "fifo", "--block", "ram"], "one --block"),
    ],
)
def test_bad_arguments_are_refused(cli, arguments, cause):
    result = cli(*arguments)
    assert result.status == 2 and cause in result.err


def test_no_output_overwrites_a_source(cli):
    source = Path("timer.v")
    source.write_bytes(original := (ROOT / "examples" / "timer.v").read_bytes())
    command = ["upset", "--rtl", source, "--top", "timer", "--cycles", 500]
    assert cli(*command, "--csv", source).status == 2
    assert cli(*command, "--replay", "tick@9", "--waves", source).status == 2
    assert source.read_bytes() == original
