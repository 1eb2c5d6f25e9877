"""The commands on a system that lacks what Windows lacks. This is no test on Windows itself."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from support import ROOT, run

WITHOUT = """
import errno, os, signal, sys, warnings
import psutil  # it has a build of its own for each system
for name in ("killpg", "fork", "setsid", "getpgrp", "tcgetpgrp", "sched_getaffinity", "openpty", "ttyname", "mkfifo"):
    delattr(os, name)
for name in ("SIGKILL", "SIGHUP", "SIGPIPE", "SIGUSR1", "SIGALRM"):
    delattr(signal, name)
sys.modules.update(dict.fromkeys(("fcntl", "pty", "tty", "termios", "resource", *HIDDEN)))
def symlink(*arguments, **options):
    raise OSError(errno.EPERM, "A required privilege is not held by the client")
os.symlink = symlink
warnings.filterwarnings("error", category=EncodingWarning, module="eccforge")
from eccforge.cli import main
main()
"""


def without(*hidden):
    return [sys.executable, "-X", "warn_default_encoding", "-c", f"HIDDEN = {hidden}\n{WITHOUT}"]


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("generate secded:8", "wrote secded_8_decoder.v"),
        ("verify hamming:4 --simulator icarus", "PASS"),
        ("prove hamming:4", "PASS"),
        ("verify hamming:4 --block encoder --rtl own.v --top own", "PASS"),
        ("report hamming:4 --block encoder --family ice40 --seeds 1", "iCE40"),
        ("board flash icestick --dry-run", "ice40_generic"),
        pytest.param("verify hamming:4 --block encoder --simulator verilator", "PASS", marks=pytest.mark.slow),
        pytest.param("board build icestick --code hamming:4", "icestick.bin", marks=pytest.mark.slow),
    ],
)
def test_a_command_needs_nothing_that_only_posix_has(tmp_path, command, said):
    (tmp_path / "own.v").write_text(
        "module own(input [3:0] data, output [6:0] codeword);\n"
        "  assign codeword = {^(data & 4'b1110), ^(data & 4'b1101), ^(data & 4'b1011), data};\nendmodule\n"
    )
    environment = os.environ | {"ECCFORGE_CACHE": str(tmp_path / "cache")}
    assert said in run(*without(), *command.split(), cwd=tmp_path, env=environment)


@pytest.mark.parametrize(
    ("hidden", "command", "cause"),
    [
        ([], "board sim icestick", "pseudo-terminal"),
        (["cocotb", "cocotb_tools"], "verify hamming:4", "eccforge[sim]"),
        (["cocotbext.wishbone"], "verify secded:8 --block ram --bus wishbone --depth 4", "eccforge[sim]"),
        (["cocotbext.apb"], "verify secded:8 --block ram --bus apb --depth 4", "eccforge[sim]"),
    ],
)
def test_what_cannot_work_exits_3_and_says_why(tmp_path, hidden, command, cause):
    done = subprocess.run([*without(*hidden), *command.split()], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 3 and cause in done.stderr and "Traceback" not in done.stderr


def test_generating_and_proving_need_no_cocotb(tmp_path):
    assert "PASS" in run(*without("cocotb", "cocotb_tools", "cocotbext"), "prove", "crc:CRC-8/SMBUS", cwd=tmp_path)


def test_a_closed_pipe_is_no_traceback():
    command = [*without(), "info", "hamming:15", "--codewords"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b"" and process.wait()


def test_an_interrupt_ends_a_tools_children_without_process_groups(tmp_path):
    (tool := tmp_path / "yosys").write_text("#!/bin/sh\nsleep 600 &\necho $! > $MARK.part\nmv $MARK.part $MARK\nwait\n")
    tool.chmod(0o755)
    environment = os.environ | {"YOSYS": str(tool), "MARK": str(mark := tmp_path / "child")}
    with subprocess.Popen([*without(), "report", "parity:2", "--seeds", "0"], env=environment) as process:
        while not mark.exists():
            assert process.poll() is None
            time.sleep(0.05)
        child = psutil.Process(int(mark.read_text()))
        process.send_signal(signal.SIGTERM)
    assert not psutil.wait_procs([child], timeout=10)[1] or child.status() == psutil.STATUS_ZOMBIE


def test_every_folder_of_source_is_installed():
    text = (ROOT / "pyproject.toml").read_text()
    packages = [folder for folder in ROOT.iterdir() if (folder / "py.typed").exists()]
    folders = {file.parent.relative_to(ROOT) for package in packages for file in package.rglob("*.py")}
    assert [folder for folder in folders if f'"{".".join(Path("eccforge", folder).parts)}"' not in text] == []
