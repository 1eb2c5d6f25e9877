import re
from pathlib import Path

import click
import pytest

from eccforge.cli.entry import eccforge
from eccforge.hdl.blocks import BLOCKS

COMMANDS = [[name] for name in eccforge.commands] + [["board", name] for name in eccforge.commands["board"].commands]


def flags_in(cli, *arguments):
    return set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", cli(*arguments, "--help").out, re.MULTILINE))


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_every_command_has_an_example_and_json(cli, command):
    result = cli(*command, "--help")
    assert result.status == 0 and f"eccforge {' '.join(command)}" in result.out.split("Example")[1]
    assert "--json" in result.out or isinstance(eccforge.commands[command[0]], click.Group)


def test_each_command_is_listed_under_one_job_in_a_whole_line(cli):
    jobs = cli("--help").out.split("Show this message and exit.")[1].strip().split("\n\n")
    rows = [row for job in jobs for row in job.splitlines()[1:]]
    assert len(jobs) > 1 and sorted(row.split()[0] for row in rows) == sorted(eccforge.commands)
    assert not any(row.endswith("...") for row in rows)


@pytest.mark.parametrize(
    ("command", "shown", "left_out"),
    [
        ("prove", "--stages --keep --whole --latency --strict", "--depth --bus --size --user"),
        ("upset", "--depth --user --tie --port", "--whole --latency"),
        ("protect", "--scrub --rtl --param", "--tie --port --latency --stages"),
        ("identify", "--port --tie --latency", "--strict --stages"),
    ],
)
def test_a_command_shows_only_the_options_that_it_has_a_use_for(cli, command, shown, left_out):
    flags = flags_in(cli, command)
    assert set(shown.split()) <= flags and not set(left_out.split()) & flags


@pytest.mark.parametrize("block", BLOCKS)
def test_the_help_for_one_block_has_its_options_and_no_other_s(cli, block):
    general = {"--output", "--language", "--block", "--name", "--json", "--help"}
    own = {f"--{name.replace('_', '-')}" for name in BLOCKS[block].options}
    assert flags_in(cli, "generate", "--block", block) == general | own


def test_the_project_file_in_the_help_builds(cli):
    assert "eccforge build --help" in cli("build").err
    Path("eccforge.toml").write_text(cli("build", "--help").out.split("\n\n")[3])
    Path("soc.v").write_text(
        "module soc(input clk, input [3:0] a, output reg [3:0] q);\n"
        "  reg [3:0] words [0:15];\n"
        "  always @(posedge clk) begin words[a] <= a; q <= words[~a]; end\n"
        "endmodule\n"
    )
    assert cli("build").status == 0
    assert {file.name for file in Path("rtl").iterdir()} == {"secded_32_fifo.v", "soc_protected.v"}


@pytest.mark.parametrize("command", ["upset", "verify", "prove"])
def test_rtl_in_place_of_a_code_is_told_its_option(cli, command):
    Path("soc.sv").touch()
    result = cli(command, "soc.sv")
    assert result.status == 2 and "--rtl FILE --top NAME" in result.err and "matrix" not in result.err


def test_several_blocks_or_a_mistyped_one_widen_the_help(cli):
    assert {"--lanes", "--keep"} <= flags_in(cli, "generate", "--block=SRAM,crc")
    assert flags_in(cli, "generate", "--block", "srma") == flags_in(cli, "generate")


def test_an_option_that_the_help_leaves_out_is_refused_with_a_reason(cli):
    result = cli("prove", "secded:8", "--block", "fifo", "--depth", "8")
    assert result.status == 2 and "check fifo with verify" in result.err
