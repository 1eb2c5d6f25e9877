"""How fast the golden model and the commands are."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import komm
import numpy as np

from eccforge.golden.blocks.patterns import Flips
from eccforge.golden.reading.names import block_code

_WORDS, _BCH_WORDS = 100_000, 100
_FILE_MIB = 256
_COMMANDS = (
    "--help",
    "info secded:64",
    "generate secded:64",
    "generate secded:1024",
    "generate secded:4096",
    "generate crc:crc32 --data-width 512",
    "generate crc:CRC-82/DARC --data-width 1024 --keep",
    "generate bch:128",
    "generate chipkill:128,x4,extended",
    "prove secded:64",
    "prove secded:1024",
    "prove crc:crc32 --data-width 512",
    "prove bch:64",
    "verify crc32 --block append --data-width 64",
    "ber hamming:4",
)
_FIRST_COMMANDS = ("generate secded:64", "verify secded:64 --simulator verilator", "verify secded:64")


def _row(title: str, peer: str, words: int, ours: Callable[[], object], theirs: Callable[[], object]) -> list[str]:
    """The best of five runs, with the same bit arrays for both."""
    fast, slow = (words / min(timeit.repeat(call, number=1, repeat=5)) / 1000 for call in (ours, theirs))
    return [f"{title}, {words:,} words", f"{fast:,.0f}", peer, f"{slow:,.2f}", f"{fast / slow:.0f}"]


def _secded_rows() -> Iterator[list[str]]:
    ours, rng = block_code("secded:64"), np.random.default_rng(0)
    theirs = komm.SystematicBlockCode(ours.G[:, ours.k :])
    data = rng.integers(0, 2, (_WORDS, ours.k), np.uint8)
    words, decoder = ours.encode(data) ^ Flips(ours.n, 1).sample(_WORDS, rng), komm.SyndromeTableDecoder(theirs)
    assert np.array_equal(theirs.encode(data), ours.encode(data))
    assert np.array_equal(decoder.decode(words), ours.decode(words).data)
    yield _row("encode `secded:64`", "komm", _WORDS, partial(ours.encode, data), partial(theirs.encode, data))
    yield _row("decode `secded:64`", "komm", _WORDS, partial(ours.decode, words), partial(decoder.decode, words))


def _bch_rows() -> Iterator[list[str]]:
    """Each word has as many errors as the code corrects. galois has compiled its code before it is timed."""
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")  # its threads only spin here, which would flatter us
    import galois

    for name in ("bch:64", "bch:512", "bch:4096,t=8"):
        ours, rng = block_code(name), np.random.default_rng(0)
        field = galois.GF(1 << ours.bch.field.m, irreducible_poly=ours.bch.field.modulus)
        theirs = galois.BCH(ours.bch.field.order, d=2 * ours.corrects + 1, extension_field=field)
        data = rng.integers(0, 2, (_BCH_WORDS, ours.k), np.uint8)
        words = ours.encode(data) ^ Flips(ours.n, ours.corrects).sample(_BCH_WORDS, rng)
        calls = partial(ours.decode, words), partial(theirs.decode, galois.GF2(words))
        assert np.array_equal(calls[0]().data, data) and np.array_equal(calls[1](), data)
        yield _row(f"decode `{name}`", "galois", _BCH_WORDS, *calls)


def model_rows() -> Iterator[list[str]]:
    yield from _secded_rows()
    yield from _bch_rows()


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
