"""What goes into a CRC engine, cycle by cycle, and what an engine of a given convention must then show."""

import random
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....golden import Crc, gf2
from ....golden.gf2 import Bits
from ..convention import Convention, Start

INPUTS = ("rst", "start", "valid", "data", "keep", "state")
NO_BYTES: Bits = np.zeros(0, np.uint8)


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

    @cached_property
    def order(self) -> list[int]:
        """The bits of `data`, in the order of sending."""
        groups = np.arange(self.width).reshape(-1, self.width if self.width % 8 else 8)
        order: list[int] = groups[:: -1 if self.big_endian else 1, :: 1 if self.crc.refin else -1].ravel().tolist()
        return order

    def enables(self, bits: int) -> int:
        """`keep` for a word that holds this many bits."""
        return (1 << bits // 8) - 1 << (self.width - bits) // 8 * self.big_endian


class Step(NamedTuple):
    """One cycle. `bits` is None where there is no word. `register` is given to a function that keeps no state."""

    rst: bool
    start: bool
    bits: Bits | None
    data: int
    keep: int
    title: str = ""  # the kind of case that this cycle completes
    register: int | None = None


class Stimulus:
    """Builds a list of steps that uses only the ports that the engine has. Whatever it should ignore is junk."""

    def __init__(self, form: WordFormat, ports: Collection[str], seed: int) -> None:
        self.form, self.ports, self.steps = form, ports, list[Step]()
        self.rng, self.bit_rng = random.Random(seed), np.random.default_rng(seed)
        self._unsent = np.argsort(form.order)

    def random(self, count: int) -> Bits:
        return self.bit_rng.integers(0, 2, count, np.uint8)

    def add(
        self, bits: Bits | None, *, rst: bool = False, start: bool = False, title: str = "", register: int | None = None
    ) -> None:
        form = self.form
        if bits is None and "valid" not in self.ports:  # so every cycle has a word, or at best an empty one
            bits = NO_BYTES if form.keep else self.random(form.width)
        if bits is None:
            data, keep = self.rng.getrandbits(form.width), self.rng.getrandbits(form.width // 8)
        else:
            filled = bits if len(bits) == form.width else np.concatenate([bits, self.random(form.width - len(bits))])
            data = int.from_bytes(np.packbits(filled[self._unsent], bitorder="little"), "little")
            keep = form.enables(len(bits))
        self.steps.append(Step(rst, start, bits, data, keep, title, register))

    def idle(self, cycles: int) -> None:
        for _ in range(cycles):
            self.add(None)

    def words(self, bits: Bits, title: str = "", *, start: bool = False, gaps: float = 0) -> None:
        places = range(0, len(bits), self.form.width)
        for at in places:
            while gaps and "valid" in self.ports and self.rng.random() < gaps:
                self.add(None)
            self.add(bits[at : at + self.form.width], start=start and not at, title=title * (at == places[-1]))

    def mixture(self, cycles: int, title: str = "") -> None:
        """Whole words, with the controls in every combination."""
        for _ in range(cycles):
            rst = "rst" in self.ports and self.rng.random() < 0.06
            start = "start" in self.ports and self.rng.random() < 0.2
            self.add(
                self.random(self.form.width) if self.rng.random() < 0.65 else None, rst=rst, start=start, title=title
            )


class _Running:
    """The checksum of one message as it grows."""

    def __init__(self, crc: Crc) -> None:
        self._waiting: deque[Bits] = deque()
        self._sums = crc.running_checksums(self._words())

    def _words(self) -> Iterator[Bits]:
        while True:
            yield self._waiting.popleft()

    def add(self, bits: Bits) -> int:
        self._waiting.append(bits)
        return next(self._sums)


class Outcome(NamedTuple):
    checksum: int
    is_empty: bool  # no word has gone in since the message began
    has_word: bool
    cleared: bool  # by this very step, which took no word


def outcomes(crc: Crc, steps: list[Step], convention: Convention) -> list[Outcome]:
    """What each step leaves. This depends only on the convention's rules for `start`."""
    empty, found = crc.checksum(b""), []
    running, checksum, is_empty = _Running(crc), empty, True
    for step in steps:
        offered = step.bits is not None
        begins = step.start and (convention.start_with_word != Start.IGNORED if offered else convention.start_alone)
        if step.register is not None:
            running, is_empty = _Running(replace(crc, init=step.register)), False
        elif step.rst or begins:
            running, checksum, is_empty = _Running(crc), empty, True
        dropped = step.rst or (begins and convention.start_with_word == Start.CLEARS)
        taken = NO_BYTES if step.bits is None or dropped else step.bits
        if has_word := len(taken) > 0 or step.register is not None:
            checksum, is_empty = running.add(taken), False
        found.append(Outcome(checksum, is_empty, has_word, (step.rst or begins) and not has_word))
    return found


def expected_checksums(
    steps: list[Step], found: list[Outcome], convention: Convention, latency: int, *, outside: bool
) -> list[int | None]:
    """What the outputs stand for before each step's clock edge; None where nothing is required."""
    shown = [
        each.checksum if each.has_word or (convention.holds and (convention.shows_empty or not each.is_empty)) else None
        for each in found
    ]
    wanted = [*[None] * latency, *shown][: len(steps)]
    for index, (step, each) in enumerate(zip(steps, found, strict=True)):
        # Words that are still in the pipeline are lost, and may or may not show.
        if step.rst or (outside and each.cleared):
            for lost in range(index + (not convention.asynchronous and latency > 0), index + max(1, latency)):
                wanted[lost : lost + 1] = [None] * (lost < len(wanted))
    return wanted


def inputs_of(step: Step, crc: Crc, convention: Convention) -> dict[str, int]:
    state = 0 if step.register is None else convention.shown(crc, replace(crc, init=step.register).checksum(b""))
    levels = (int(step.rst), int(step.start), int(step.bits is not None), step.data, step.keep, state)
    return dict(zip(INPUTS, levels, strict=True))


def keeps_no_state(ports: Collection[str]) -> bool:
    """A next-state function, or one that gives the CRC of a single word."""
    return "state" in ports or "clk" not in ports


def random_register(stimulus: Stimulus) -> int:
    crc = stimulus.form.crc
    return gf2.to_int(stimulus.random(crc.width)) if "state" in stimulus.ports else crc.init
