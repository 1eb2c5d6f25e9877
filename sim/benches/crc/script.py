"""The inputs of a CRC engine, cycle by cycle: how a message lies on the ports, and a builder of such cycles."""

import random
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....golden import Crc, gf2
from ....golden.gf2 import Bits
from ..convention import Convention

INPUTS = ("rst", "start", "valid", "data", "keep", "state")
NO_BYTES: Bits = np.zeros(0, np.uint8)  # a word that is valid, with every bit of `keep` low


def keeps_no_state(ports: Collection[str]) -> bool:
    """Return whether these are the ports of a next-state function, or of one that gives the CRC of a single word."""
    return "state" in ports or "clk" not in ports


@dataclass(frozen=True)
class WordFormat:
    """How a message lies on `data` and `keep`. It is written apart from the hardware's, so that they can disagree."""

    crc: Crc
    width: int  # of `data`
    keep: bool  # whether there are byte enables
    big_endian: bool

    @property
    def granularity(self) -> int:
        """The number of bits of which a message's length is a multiple."""
        return 8 if self.keep else self.width

    @cached_property
    def order(self) -> list[int]:
        """The bits of `data`, in the order in which they are sent."""
        byte_width = self.width if self.width % 8 else 8  # a word that is not made of bytes counts as one byte
        bytes_of_bits = np.arange(self.width).reshape(-1, byte_width)
        if self.big_endian:
            bytes_of_bits = bytes_of_bits[::-1]
        if not self.crc.refin:
            bytes_of_bits = bytes_of_bits[:, ::-1]
        order: list[int] = bytes_of_bits.ravel().tolist()
        return order

    def enables(self, bits: int) -> int:
        """Return `keep` for a word that holds this many bits of the message."""
        mask = (1 << bits // 8) - 1
        unused_lanes = (self.width - bits) // 8
        return mask << unused_lanes if self.big_endian else mask


class Step(NamedTuple):
    """The inputs of one cycle."""

    rst: bool
    start: bool
    bits: Bits | None  # the bits of the message that this cycle carries; None if `valid` is low
    data: int
    keep: int
    title: str = ""  # if this cycle completes a case, the title under which the report counts it
    register: int | None = None  # the CRC register from which a function that keeps no state begins


def inputs_of(step: Step, crc: Crc, convention: Convention) -> dict[str, int]:
    """Return the value of each of `INPUTS` in this step."""
    state = 0
    if step.register is not None:
        # The `state` input takes the register in the form in which the `crc` output shows it.
        state = convention.shown(crc, replace(crc, init=step.register).checksum(b""))
    return {
        "rst": int(step.rst),
        "start": int(step.start),
        "valid": int(step.bits is not None),
        "data": step.data,
        "keep": step.keep,
        "state": state,
    }


class Stimulus:
    """A builder of `steps` that uses only the ports that the engine has. Inputs that it must ignore get random junk."""

    def __init__(self, form: WordFormat, ports: Collection[str], seed: int) -> None:
        self.form = form
        self.ports = ports
        self.steps: list[Step] = []
        self.rng = random.Random(seed)
        self.bit_rng = np.random.default_rng(seed)
        self._sending_position = np.argsort(form.order)  # of each bit of `data`

    def random_bits(self, count: int) -> Bits:
        return self.bit_rng.integers(0, 2, count, np.uint8)

    def random_word(self) -> Bits:
        return self.random_bits(self.form.width)

    def random_register(self) -> int:
        """Return a random value for the `state` input. A function that has none begins from the CRC's start value."""
        crc = self.form.crc
        return gf2.to_int(self.random_bits(crc.width)) if "state" in self.ports else crc.init

    def add(
        self, bits: Bits | None, *, rst: bool = False, start: bool = False, title: str = "", register: int | None = None
    ) -> None:
        """Add one cycle that carries these bits, which are a word at most. With None, `valid` is low."""
        form = self.form
        if bits is None and "valid" not in self.ports:
            # With no `valid`, every cycle has a word, which at best is an empty one.
            bits = NO_BYTES if form.keep else self.random_word()
        if bits is None:
            data = self.rng.getrandbits(form.width)
            keep = self.rng.getrandbits(form.width // 8)
        else:
            word = bits
            if len(bits) != form.width:
                word = np.concatenate([bits, self.random_bits(form.width - len(bits))])
            data = int.from_bytes(np.packbits(word[self._sending_position], bitorder="little"), "little")
            keep = form.enables(len(bits))
        self.steps.append(Step(rst, start, bits, data, keep, title, register))

    def idle(self, cycles: int) -> None:
        for _ in range(cycles):
            self.add(None)

    def words(self, bits: Bits, title: str = "", *, start: bool = False, gaps: float = 0) -> None:
        """Send bits a word at a time. `start` goes with the first word, and `gaps` is the chance of an idle cycle."""
        width = self.form.width
        for offset in range(0, len(bits), width):
            while gaps and "valid" in self.ports and self.rng.random() < gaps:
                self.add(None)
            is_last = offset + width >= len(bits)
            self.add(bits[offset : offset + width], start=start and offset == 0, title=title if is_last else "")

    def random_controls(self, cycles: int, title: str = "") -> None:
        """Add cycles with whole words, in which `rst`, `start` and `valid` come in every combination."""
        for _ in range(cycles):
            rst = "rst" in self.ports and self.rng.random() < 0.06
            start = "start" in self.ports and self.rng.random() < 0.2
            word = self.random_word() if self.rng.random() < 0.65 else None
            self.add(word, rst=rst, start=start, title=title)
