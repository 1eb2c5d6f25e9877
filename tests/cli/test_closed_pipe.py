"""A reader that goes away, as `head` does, is no failed check."""

import os
import subprocess

import pytest

from support import ECCFORGE, ROOT


def into_a_closed_pipe(command, folder, *streams):
    reading, writing = os.pipe()
    os.close(reading)
    try:
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | dict.fromkeys(streams, writing)
        return subprocess.run([*ECCFORGE, *command.split()], cwd=folder, timeout=120, **pipes)
    finally:
        os.close(writing)


@pytest.mark.parametrize(
    "command",
    [
        *("", "--help", "--version", "board", "board build --help", "list --json", "info hamming:12 --codewords"),
        *("decode secded:4 11000000", "crc crc32 --text a", "export secded:8 --format c", "identify --samples frames"),
    ],
)
def test_a_closed_output_ends_a_command_quietly_with_141(command, tmp_path):
    (tmp_path / "frames").write_bytes((ROOT / "examples" / "frames.txt").read_bytes())
    done = into_a_closed_pipe(command, tmp_path, "stdout")
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("command", ["info nonsense", "crc crc17 --text a"])
def test_an_error_or_a_note_into_a_closed_pipe_gives_141_too(command, tmp_path):
    assert into_a_closed_pipe(command, tmp_path, "stdout", "stderr").returncode == 141
