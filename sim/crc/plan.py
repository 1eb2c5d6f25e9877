"""A script, cycle by cycle, for a CRC engine."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ...golden import Crc, gf2
from ...golden.gf2 import Bits
from ..jobs import Expected
from .job import Cycle, CycleJob

_INPUTS = ("rst", "start", "valid", "data", "keep")
_BURSTS_OF_A_LENGTH = 3


@dataclass(frozen=True)
class WordFormat:
    """How a message lies on `data` and `keep`. It is written apart from the hardware's, so that they can disagree."""

    crc: Crc
    width: int
    keep: bool
    big_endian: bool

    @property
    def step(self) -> int:
        """A message's length is a multiple of this."""
        return 8 if self.keep else self.width

    @property
    def order(self) -> list[int]:
        """The bits of `data`, in the order of sending."""
        groups = np.arange(self.width).reshape(-1, self.width if self.width % 8 else 8)
        order: list[int] = groups[:: -1 if self.big_endian else 1, :: 1 if self.crc.refin else -1].ravel().tolist()
        return order

    def enables(self, bits: int) -> int:
        """`keep` for a word that holds this many bits."""
        return (1 << bits // 8) - 1 << (self.width - bits) // 8 * self.big_endian


def spoiled_frames(frame: Bits, longest_burst: int, rng: np.random.Generator) -> Iterator[tuple[str, Bits]]:
    """Copies of a frame with each single error, and with bursts of each length."""
    for position in range(len(frame)):
        yield "every single-bit error in a frame", frame ^ (np.arange(len(frame)) == position)
    for length in range(2, longest_burst + 1):
        for start in (0, len(frame) - length, *rng.integers(0, len(frame) - length + 1, _BURSTS_OF_A_LENGTH - 2)):
            damaged = frame.copy()
            damaged[start : start + length] ^= np.array([1, *rng.integers(0, 2, length - 2), 1], np.uint8)
            yield f"bursts of 2 to {longest_burst} bits", damaged


class _Script:
    def __init__(self, form: WordFormat, latency: int, seed: int) -> None:
        self.form, self.latency, self.rng = form, latency, np.random.default_rng(seed)
        self._order, self._matching = form.order, form.crc.residue ^ form.crc.xorout
        self._empty = self._checksum = form.crc.checksum(b"")
        self.inputs: list[tuple[int, ...]] = []
        self.outcomes: list[tuple[int | None, str]] = []  # the checksum that each cycle leaves

    def random(self, count: int) -> Bits:
        return self.rng.integers(0, 2, count, np.uint8)

    def _cycle(self, rst: int, start: int, bits: Bits | None, checksum: int, title: str = "") -> None:
        """Whatever the engine should ignore is junk."""
        data = self.random(self.form.width)
        keep = gf2.to_int(self.random(self.form.width // 8)) if bits is None else self.form.enables(len(bits))
        if bits is not None:
            data[self._order[: len(bits)]] = bits
        self.inputs.append((rst, start, int(bits is not None), gf2.to_int(data), keep))
        self.outcomes.append((checksum, title))
        self._checksum = checksum

    def idle(self, cycles: int) -> None:
        for _ in range(cycles):
            self._cycle(0, 0, None, self._checksum)

    def reset(self, *, with_word: bool = False) -> None:
        """Words that are still in the pipeline are lost, and may or may not show."""
        for back in range(1, min(self.latency, len(self.outcomes) + 1)):
            self.outcomes[-back] = (None, "")
        self._cycle(1, 0, self.random(self.form.width) if with_word else None, self._empty)

    def restart(self, title: str = "") -> None:
        self._cycle(0, 1, None, self._empty, title)

    def message(self, bits: Bits, title: str, *, start: bool = True, gaps: float = 0) -> None:
        words = [bits[at : at + self.form.width] for at in range(0, len(bits), self.form.width)]
        for index, (word, checksum) in enumerate(zip(words, self.form.crc.running_checksums(words), strict=True)):
            while self.rng.random() < gaps:
                self.idle(1)
            self._cycle(0, int(start and not index), word, checksum, title * (index == len(words) - 1))

    def cycles(self) -> Iterator[tuple[tuple[int, ...], Expected, str]]:
        self.idle(self.latency)
        late: list[tuple[int | None, str]] = [(None, "")] * self.latency
        for inputs, (checksum, title) in zip(self.inputs, late + self.outcomes, strict=False):
            yield inputs, (checksum, None if checksum is None else int(checksum == self._matching)), title


def crc_job(form: WordFormat, ports: Collection[str], latency: int, *, seed: int, errors: bool = True) -> CycleJob:
    script, crc, width, step = _Script(form, latency, seed), form.crc, form.width, form.step
    longest = max(4, -(-2 * crc.width // width)) * width
    script.reset()
    script.idle(2)
    script.message(script.random(longest), "a message begun by reset", start=False)
    for title, gaps in (("every message length, back to back", 0), ("every message length, with stalls", 0.4)):
        for length in range(step, longest + 1, step):
            script.message(script.random(length), title, gaps=gaps)
    for length in script.rng.integers(1, longest // step + 1, 16) * step:
        script.restart()
        script.message(script.random(length), "a message begun by start alone", start=False, gaps=0.2)
    for index in range(2 * latency + 4):
        script.message(script.random(2 * width), "")
        script.idle(index // 2)
        script.reset(with_word=bool(index % 2))
        script.message(script.random(width), "a reset in mid-message", start=False)

    shortest = -(-(crc.width + 1) // step) * step
    for length in range(shortest, shortest + 2 * width, step):
        script.message(crc.encode(script.random(length - crc.width)), "a message with its own CRC", gaps=0.1)
    if errors:
        frame = crc.encode(script.random(-(-(max(width, 16) + crc.width) // step) * step - crc.width))
        for title, damaged in spoiled_frames(frame, crc.width, script.rng):
            script.message(damaged, title)

    inputs, outputs = [name for name in _INPUTS if name in ports], [name for name in ("crc", "match") if name in ports]
    cycles = [
        Cycle(
            tuple(value for name, value in zip(_INPUTS, values, strict=True) if name in inputs),
            tuple(value for name, value in zip(("crc", "match"), expected, strict=True) if name in outputs),
            title,
        )
        for values, expected, title in script.cycles()
    ]
    return CycleJob(
        seed=seed,
        work=sum(bool(cycle.title) for cycle in cycles),
        cycles=len(cycles),
        inputs=inputs,
        outputs=outputs,
        script=cycles,
        latency=latency,
    )
