import re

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


def test_several_blocks_or_a_mistyped_one_widen_the_help(cli):
    assert {"--lanes", "--keep"} <= flags_in(cli, "generate", "--block=SRAM,crc")
    assert flags_in(cli, "generate", "--block", "srma") == flags_in(cli, "generate")


def test_an_option_that_the_help_leaves_out_is_refused_with_a_reason(cli):
    result = cli("prove", "secded:8", "--block", "fifo", "--depth", "8")
    assert result.status == 2 and "check fifo with verify" in result.err
