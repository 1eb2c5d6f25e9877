"""How fast the golden model and the commands are."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import komm
import numpy as np

from eccforge.golden.reading.names import block_code

_WORDS = 100_000
_FILE_MIB = 256
_COMMANDS = (
    "--help",
    "info secded:64",
    "generate secded:64",
    "generate secded:1024",
    "generate secded:4096",
    "generate crc:crc32 --data-width 512",
    "generate crc:CRC-82/DARC --data-width 1024 --keep",
    "prove secded:64",
    "prove secded:1024",
    "prove crc:crc32 --data-width 512",
    "ber hamming:4",
)
_FIRST_COMMANDS = ("generate secded:64", "verify secded:64 --simulator verilator", "verify secded:64")


def model_rows() -> Iterator[list[str]]:
    """The best of five runs, with the same bit arrays for both."""
    ours = block_code("secded:64")
    theirs = komm.SystematicBlockCode(ours.G[:, ours.k :])
    rng = np.random.default_rng(0)
    data = rng.integers(0, 2, (_WORDS, ours.k), np.uint8)
    words = ours.encode(data)
    words[np.arange(_WORDS), rng.integers(0, ours.n, _WORDS)] ^= 1
    decoder = komm.SyndromeTableDecoder(theirs)
    assert np.array_equal(theirs.encode(data), ours.encode(data)) and np.array_equal(
        decoder.decode(words), ours.decode(words).data
    )
    for title, functions, given in (
        ("encode", (ours.encode, theirs.encode), data),
        ("decode", (ours.decode, decoder.decode), words),
    ):
        fast, slow = (
            _WORDS / min(timeit.repeat(partial(function, given), number=1, repeat=5)) / 1e6 for function in functions
        )
        yield [title, f"{fast:.1f}", f"{slow:.2f}", f"{fast / slow:.0f}"]


def _seconds(command: str, folder: str, **environment: str) -> float:
    began = time.perf_counter()
    arguments = [sys.executable, "-m", "eccforge.cli", *command.split()]
    subprocess.run(arguments, cwd=folder, env={**os.environ, **environment}, check=True, capture_output=True)
    return time.perf_counter() - began


def command_rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        # Untimed, so that no row depends on whether this machine has compiled the WebAssembly tools before.
        _seconds("prove hamming:4", folder, ECCFORGE_CACHE=f"{folder}/warm-up")
        for index, command in enumerate(_COMMANDS):
            yield [f"`{command}`", f"{_seconds(command, folder, ECCFORGE_CACHE=f'{folder}/own{index}'):.1f}"]
        for index, command in enumerate(_FIRST_COMMANDS):
            empty = f"{folder}/empty{index}"
            for when in ("every cache empty", "again"):
                yield [
                    f"`{command}`, {when}",
                    f"{_seconds(command, folder, ECCFORGE_CACHE=empty, XDG_CACHE_HOME=empty):.1f}",
                ]
        Path(folder, "FILE").write_bytes(np.random.default_rng(0).bytes(_FILE_MIB << 20))
        seconds = _seconds("crc crc32c FILE", folder)
        yield [f"`crc crc32c FILE`, {_FILE_MIB} MiB: {(_FILE_MIB << 20) / seconds / 1e6:.0f} MB/s", f"{seconds:.1f}"]
