"""The messages on which a CRC engine is tried."""

from collections.abc import Collection, Iterator

import numpy as np

from ....golden import Crc, gf2, polynomial
from ....golden.gf2 import Bits
from ..convention import Convention, Start
from .job import Cycle, CycleJob
from .script import (
    INPUTS,
    NO_BYTES,
    Stimulus,
    WordFormat,
    expected_checksums,
    inputs_of,
    keeps_no_state,
    outcomes,
    random_register,
)

__all__ = ["WordFormat", "crc_job", "near_misses", "spoiled_frames"]

_BURSTS_OF_A_LENGTH = 3
_LONG_STALL = 1100  # cycles: past what a counter of ten bits holds
_SHORT_MESSAGES = 300


def spoiled_frames(frame: Bits, longest_burst: int, rng: np.random.Generator) -> Iterator[tuple[str, Bits]]:
    """Copies of a frame with each single error, and with bursts of each length."""
    for position in range(len(frame)):
        yield "every single-bit error in a frame", frame ^ (np.arange(len(frame)) == position)
    for length in range(2, longest_burst + 1):
        for start in (0, len(frame) - length, *rng.integers(0, len(frame) - length + 1, _BURSTS_OF_A_LENGTH - 2)):
            damaged = frame.copy()
            damaged[start : start + length] ^= np.array([1, *rng.integers(0, 2, length - 2), 1], np.uint8)
            yield f"bursts of 2 to {longest_burst} bits", damaged


def near_misses(crc: Crc, frame: Bits) -> Iterator[Bits]:
    """Copies of a good frame that leave the register wrong in just one bit, for each bit that an error can reach.

    An error e in the frame's last bits adds e x^width to the register, so e is that bit divided by x^width.
    """
    odd, error = polynomial.without_factor_x(crc.generator), 1
    for _ in range(odd.bit_length() - 1):
        error = (error ^ odd if error & 1 else error) >> 1
        damaged = frame.copy()
        damaged[-crc.width :] ^= gf2.from_int(error, crc.width)[::-1]
        yield damaged


class Plan(Stimulus):
    """Begins and ends messages in the way that the engine's ports and convention allow."""

    def __init__(
        self, form: WordFormat, ports: Collection[str], convention: Convention, latency: int, seed: int, outside: bool
    ) -> None:
        super().__init__(form, ports, seed)
        self.convention, self.latency, self.outside = convention, latency, outside
        self.starts_with_word = "start" in ports and convention.start_with_word == Start.BEGINS
        self.starts_alone = "start" in ports and "valid" in ports and convention.start_alone

    def _let_results_out(self) -> None:
        self.idle(self.latency - (not self.convention.asynchronous) if self.outside else 0)

    def reset(self, *, with_word: bool = False) -> None:
        for _ in range(max(1, self.latency) if self.outside else 1):  # others may not reset every stage
            self.add(self.random(self.form.width) if with_word else None, rst=True)

    def clear(self) -> None:
        """Begin a message in a cycle of its own."""
        self._let_results_out()
        if self.starts_alone:
            self.add(None, start=True)
        elif "start" in self.ports and self.convention.start_with_word == Start.CLEARS:
            self.add(self.random(self.form.width), start=True)
        else:
            self.reset()

    def message(self, bits: Bits, title: str = "", *, gaps: float = 0) -> None:
        if not self.starts_with_word:
            self.clear()
        self.words(bits, title, start=self.starts_with_word, gaps=gaps)

    def frame(self, least: int) -> Bits:
        """A random message and its CRC, with at least so many bits before the CRC."""
        crc, step = self.form.crc, self.form.step
        return crc.encode(self.random(-(-(least + crc.width) // step) * step - crc.width))

    def power_up(self) -> None:
        if not self.outside:
            self.words(self.random(2 * self.form.width), "a message from power-up, with no reset")
            self.idle(self.latency)
        if "rst" in self.ports:
            self.reset()
        elif self.starts_with_word:
            self.words(self.random(self.form.width), start=True)
        else:
            self.add(None if self.starts_alone else self.random(self.form.width), start=True)

    def lengths(self) -> None:
        width, step = self.form.width, self.form.step
        longest = max(4, -(-2 * self.form.crc.width // width)) * width
        if "rst" in self.ports:
            self.idle(2)
            self.words(self.random(longest), "a message begun by reset")
        passes = {"every message length, back to back": 0.0, "every message length, with stalls": 0.4}
        for title, gaps in list(passes.items())[: 1 + ("valid" in self.ports)]:
            for length in range(step, longest + 1, step):
                self.message(self.random(length), title, gaps=gaps)
        for _ in range(16 * self.starts_alone):
            self.clear()
            self.words(
                self.random(self.rng.randrange(step, longest + 1, step)), "a message begun by start alone", gaps=0.2
            )
        for level in (0, 1):
            self.message(np.full(longest, level, np.uint8), "messages of all zeros and all ones")
        for extra in range(0, 2 * width, step):
            self.message(self.frame(1 + extra), "a message with its own CRC", gaps=0.1)

    def controls(self) -> None:
        width = self.form.width
        for index in range(2 * self.latency + 4 if "rst" in self.ports else 0):
            self.message(self.random(2 * width))
            self.idle(index // 2)
            self.reset(with_word=bool(index % 2))
            self.words(self.random(width), "a reset in mid-message")
        for index in range(12 * self.form.keep):
            self.message(self.random(width))
            self.add(NO_BYTES, start=self.starts_with_word and index % 3 == 2)
            self.words(self.random(width if index % 2 else self.rng.randrange(8, width + 1, 8)))
            self.add(NO_BYTES, title="words with no byte enabled")
            self.idle(self.latency)
        self.message(self.random(width))
        if not self.outside or self.latency <= 1:
            self.mixture(400, "cycles with the controls at random")

    def errors(self) -> None:
        crc = self.form.crc
        frame = self.frame(max(self.form.width, 16))
        for title, damaged in spoiled_frames(frame, crc.width, self.bit_rng):
            self.message(damaged, title)
        for damaged in near_misses(crc, self.frame(1)) if "match" in self.ports else ():
            self.message(damaged, "a residue that is wrong in one bit, for each bit")

    def endurance(self, frame_bytes: int) -> None:
        for _ in range(_SHORT_MESSAGES):
            self.message(self.random(self.form.step), "short messages in a row")
        if "valid" in self.ports:
            frame = self.frame(self.form.width)
            self.message(frame[: self.form.width])
            self.idle(_LONG_STALL)
            self.words(frame[self.form.width :])
            self.idle(_LONG_STALL - 1)
            self.add(None, title=f"a message with stalls of {_LONG_STALL:,} cycles inside it and after it")
        frame = self.frame(8 * frame_bytes)
        self.message(frame, f"a message of {frame_bytes:,} bytes with its CRC")
        if "crc" not in self.ports:  # so that a late fault shows only if it spoils `match`
            for place in (0, len(frame) // 2, len(frame) - 1):
                self.message(frame ^ (np.arange(len(frame)) == place), "the same with one error")
        for length in [*range(self.form.step, 2 * self.form.width + 1, self.form.step)] * 4:
            self.message(self.random(length), "short messages after the long one", gaps=0.2)
            self.message(self.frame(length), "short messages after the long one")

    def single_steps(self) -> None:
        """For a function that keeps no state, which is linear if it is right."""
        crc, width = self.form.crc, self.form.width
        base = 0 if "state" in self.ports else crc.init
        for fill in (0, 1):
            for place in range(-1, width):
                self.add((np.arange(width) == place).astype(np.uint8) ^ fill, title="walking words", register=base)
        for place in range(crc.width * ("state" in self.ports)):
            for register in (1 << place, ~(1 << place) % (1 << crc.width)):
                self.add(np.zeros(width, np.uint8), title="walking states", register=register)
        title = "random words" + " and states" * ("state" in self.ports)
        for _ in range(4000):
            length = self.rng.randrange(self.form.step, width + 1, self.form.step)
            self.add(self.random(length), title=title, register=random_register(self))
        for _ in range(16 * self.form.keep):
            self.add(NO_BYTES, title="words with no byte enabled", register=random_register(self))
        if "match" in self.ports:
            self._last_steps()

    def _last_steps(self) -> None:
        crc, width = self.form.crc, self.form.width
        if "state" not in self.ports and width < crc.width:
            return
        frame = crc.encode(self.random(width - crc.width * ("state" not in self.ports)))
        for each in (frame, *near_misses(crc, frame)):
            raw = crc.checksum_bits(each[:-width]) ^ crc.xorout
            register = polynomial.reflect(raw, crc.width) if crc.refout else raw
            self.add(each[-width:], title="the residue, and each bit of it wrong", register=register)


def crc_job(
    form: WordFormat,
    ports: Collection[str],
    latency: int,
    *,
    seed: int,
    errors: bool = True,
    frame_bytes: int = 0,
    convention: Convention | None = None,
    outside: bool = False,
) -> CycleJob:
    """Without `frame_bytes`, nothing long is tried."""
    crc, convention = form.crc, convention or Convention()
    plan = Plan(form, ports, convention, latency, seed, outside)
    if keeps_no_state(ports):
        if "rst" in ports:
            plan.reset()
        plan.single_steps()
    else:
        plan.power_up()
        plan.lengths()
        plan.controls()
        if errors:
            plan.errors()
        if frame_bytes:
            plan.endurance(frame_bytes)
    plan.idle(latency)

    steps, matching = plan.steps, crc.residue ^ crc.xorout
    wanted = expected_checksums(steps, outcomes(crc, steps, convention), convention, latency, outside=outside)
    inputs, outputs = ([name for name in side if name in ports] for side in (INPUTS, ("crc", "match")))
    cycles = []
    for step, checksum, title in zip(steps, wanted, [""] * latency + [step.title for step in steps], strict=False):
        levels, results = inputs_of(step, crc, convention), dict[str, int]()
        if checksum is not None:
            results = {"crc": convention.shown(crc, checksum), "match": int(checksum == matching)}
        cycles.append(
            Cycle(tuple(map(levels.__getitem__, inputs)), tuple(map(results.get, outputs)), title * bool(results))
        )
    return CycleJob(
        seed=seed,
        work=sum(bool(cycle.title) for cycle in cycles),
        cycles=len(cycles),
        inputs=inputs,
        outputs=outputs,
        script=cycles,
        latency=latency,
        clocked="clk" in ports,
    )
