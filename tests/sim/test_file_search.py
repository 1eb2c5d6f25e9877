"""File lists and includes lead to the files that Verilator takes."""

import re
from itertools import combinations

import pytest

from eccforge.flow.outside.sources import stage
from eccforge.golden.errors import InputNote
from eccforge.sim import Rtl
from eccforge.toolchain import verilator
from eccforge.toolchain.process import run
from support import DATA

PLACES = ("first", "second", ".", "rtl")


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def marks(text):
    """Return the names of the wires that show which files were read."""
    return sorted(re.findall(r"from_\w+", text))


def staged(folder, list_name="files.f"):
    """Return the sources that a file list leads to, and all their text."""
    work = folder / "work"
    work.mkdir()
    sources = stage(Rtl([], "top", file_lists=list_name), work)
    return sources, "".join((work / copy).read_text("utf-8") for copy in sources.copies)


@pytest.mark.parametrize("holders", list(combinations(PLACES, 2)), ids=str)
@pytest.mark.parametrize("named", ["cfg.vh", "part.v"])
def test_of_two_files_with_one_name_verilators_is_taken_and_the_other_is_named(tmp_path, monkeypatch, holders, named):
    monkeypatch.chdir(tmp_path)
    included = '`include "cfg.vh"\n' if named == "cfg.vh" else ""
    files = {"rtl/top.v": f"{included}module top; part p(); endmodule\n", "first/none": "", "second/none": ""}
    for place in holders:
        mark = "from_here" if place == "." else f"from_{place}"
        files[f"{place}/{named}"] = f"module part; wire {mark}; endmodule\n"
    write(tmp_path, files | {"files.f": "-y first +incdir+second rtl/top.v\n"})
    run(verilator.command(["--json-only", "--json-only-output", "tree.json", "-f", "files.f"], tmp_path))
    sources, text = staged(tmp_path)
    assert set(marks(text)) == set(marks((tmp_path / "tree.json").read_text("utf-8")))
    assert len(sources.notes) == 1 and "shadows" in sources.notes[0]


def test_a_list_with_verilators_other_options_reads_as_in_verilator(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WIDTH", "8")
    options = """--Mdir obj -j 4 --unroll-count 256 -CFLAGS "-O2 -g" -LDFLAGS -lm +incdir+gone
        --x-assign unique -Wall -Wno-fatal --timescale 1ns/1ps --top-module top -j
        +incdir+rtl -DKEPT=$WIDTH +define+DROPPED -UDROPPED top.v --F ip/ip.f main.cpp
    """
    files = {
        "rtl/top.v": "module top; wire from_top; endmodule\n",
        "ip/part.v": "module part; wire from_ip; endmodule\n",
    }
    write(tmp_path, files | {"files.f": options, "ip/ip.f": "part.v\n", "main.cpp": ""})
    (theirs,) = run(verilator.command(["-E", "-f", "files.f"], tmp_path))
    with pytest.warns(InputNote, match="gone"):
        sources, text = staged(tmp_path)
    assert marks(text) == marks(theirs) == ["from_ip", "from_top"]
    assert sources.files[0].read_text("utf-8") == "`define KEPT 8\n"


@pytest.mark.parametrize("command", ["prove", "verify"])
def test_the_header_on_the_include_path_is_the_one_that_is_checked(cli, monkeypatch, command):
    monkeypatch.chdir(DATA / "rtl_cases" / "include")
    result = cli(command, "hamming:4", "--block", "encoder", "-f", "files.f", "--top", "enc")
    assert result.status == 1 and "cfg/cfg.vh is used, and shadows rtl/cfg.vh" in result.out
