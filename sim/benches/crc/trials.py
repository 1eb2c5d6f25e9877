"""The messages on which a CRC engine is tried.

To add a trial, write a function that takes the `Plan` and calls `plan.message(bits, title)`, and name it in one of the
lists at the end of this file. It gives only inputs; the golden model supplies the expected outputs of every cycle. The
report counts a case under each title that is given. All trials share the plan's random generators, so a new one changes
the random messages of those that come after it.
"""

import math
from collections.abc import Collection

import numpy as np

from ....golden import polynomial
from ....golden.gf2 import Bits
from ..convention import Convention, Start
from .corruption import corrupted_frames, near_misses, with_bit_flipped
from .script import NO_BYTES, Stimulus, WordFormat

_LONG_STALL = 1100  # cycles: more than a counter of ten bits holds
_SHORT_MESSAGES = 300
_RANDOM_CONTROL_CYCLES = 400
_RANDOM_WORDS = 4000


class Plan(Stimulus):
    """A stimulus that begins each message in the way that the engine's ports and convention allow."""

    def __init__(
        self,
        form: WordFormat,
        ports: Collection[str],
        *,
        convention: Convention,
        latency: int,
        seed: int,
        outside: bool,
        frame_bytes: int,
    ) -> None:
        super().__init__(form, ports, seed)
        self.convention = convention
        self.latency = latency
        self.outside = outside  # whether the engine is somebody else's
        self.frame_bytes = frame_bytes  # the length of the longest message
        self.starts_with_word = "start" in ports and convention.start_with_word == Start.BEGINS
        self.starts_alone = "start" in ports and "valid" in ports and convention.start_alone
        # The length in bits of an ordinary message: four words at least, and twice the CRC.
        self.usual_length = max(4, math.ceil(2 * form.crc.width / form.width)) * form.width

    def lengths_up_to(self, longest: int) -> range:
        """Return every length in bits, up to this one, that a message can have."""
        return range(self.form.granularity, longest + 1, self.form.granularity)

    def random_length(self, longest: int) -> int:
        return self.rng.randrange(self.form.granularity, longest + 1, self.form.granularity)

    def random_frame(self, least_bits: int) -> Bits:
        """Return a random message followed by its CRC, with at least so many bits before the CRC."""
        crc = self.form.crc
        length = math.ceil((least_bits + crc.width) / self.form.granularity) * self.form.granularity
        return crc.encode(self.random_bits(length - crc.width))

    def reset(self, *, with_word: bool = False) -> None:
        # Somebody else's engine may not reset every stage, so its reset lasts until the pipeline is flushed.
        cycles = max(1, self.latency) if self.outside else 1
        for _ in range(cycles):
            self.add(self.random_word() if with_word else None, rst=True)

    def clear(self) -> None:
        """Begin a message in a cycle of its own."""
        if self.outside:
            # Its clear may lose the results that are still in the pipeline, so let them out first.
            self.idle(self.latency if self.convention.asynchronous else self.latency - 1)
        if self.starts_alone:
            self.add(None, start=True)
        elif "start" in self.ports and self.convention.start_with_word == Start.CLEARS:
            self.add(self.random_word(), start=True)
        else:
            self.reset()

    def message(self, bits: Bits, title: str = "", *, gaps: float = 0) -> None:
        """Begin a new message, and send these bits, first bit first, as `Crc.bits_of` gives them.

        `gaps` is the chance of an idle cycle before a word.
        """
        if not self.starts_with_word:
            self.clear()
        self.words(bits, title, start=self.starts_with_word, gaps=gaps)


def power_up(plan: Plan) -> None:
    """Try our own engine with no reset, and then bring any engine to a known state."""
    if not plan.outside:
        plan.words(plan.random_bits(2 * plan.form.width), "a message from power-up, with no reset")
        plan.idle(plan.latency)
    if "rst" in plan.ports:
        plan.reset()
    elif plan.starts_alone and not plan.starts_with_word:
        plan.add(None, start=True)
    else:
        plan.add(plan.random_word(), start=True)


def message_begun_by_reset(plan: Plan) -> None:
    """Send a message with no `start`. This must follow `power_up`, which ends in a reset."""
    if "rst" in plan.ports:
        plan.idle(2)
        plan.words(plan.random_bits(plan.usual_length), "a message begun by reset")


def every_length(plan: Plan) -> None:
    lengths = plan.lengths_up_to(plan.usual_length)
    for length in lengths:
        plan.message(plan.random_bits(length), "every message length, back to back")
    if "valid" in plan.ports:
        for length in lengths:
            plan.message(plan.random_bits(length), "every message length, with stalls", gaps=0.4)


def messages_begun_by_start_alone(plan: Plan) -> None:
    if not plan.starts_alone:
        return
    for _ in range(16):
        plan.clear()
        length = plan.random_length(plan.usual_length)
        plan.words(plan.random_bits(length), "a message begun by start alone", gaps=0.2)


def all_zeros_and_all_ones(plan: Plan) -> None:
    for level in (0, 1):
        plan.message(np.full(plan.usual_length, level, np.uint8), "messages of all zeros and all ones")


def messages_with_their_crc(plan: Plan) -> None:
    """Send good frames, which raise `match`, with the CRC at each position in a word."""
    for extra_bits in range(0, 2 * plan.form.width, plan.form.granularity):
        plan.message(plan.random_frame(1 + extra_bits), "a message with its own CRC", gaps=0.1)


def resets_in_mid_message(plan: Plan) -> None:
    """Reset the engine while a word is in each stage of its pipeline, with and without a word at the input."""
    if "rst" not in plan.ports:
        return
    for idle_cycles in range(plan.latency + 2):
        for with_word in (False, True):
            plan.message(plan.random_bits(2 * plan.form.width))
            plan.idle(idle_cycles)
            plan.reset(with_word=with_word)
            plan.words(plan.random_word(), "a reset in mid-message")


def empty_words(plan: Plan) -> None:
    """Send words whose `keep` is zero: inside a message, with a `start`, and after a whole or a partial word."""
    if not plan.form.keep:
        return
    width = plan.form.width
    for index in range(12):
        plan.message(plan.random_word())
        plan.add(NO_BYTES, start=plan.starts_with_word and index % 3 == 2)
        length = width if index % 2 else plan.random_length(width)
        plan.words(plan.random_bits(length))
        plan.add(NO_BYTES, title="words with no byte enabled")
        plan.idle(plan.latency)


def random_controls(plan: Plan) -> None:
    plan.message(plan.random_word())
    # Somebody else's pipeline need not be cleared by a reset of one cycle.
    if not plan.outside or plan.latency <= 1:
        plan.random_controls(_RANDOM_CONTROL_CYCLES, "cycles with the controls at random")


def single_errors_and_bursts(plan: Plan) -> None:
    frame = plan.random_frame(max(plan.form.width, 16))
    for title, corrupted in corrupted_frames(frame, plan.form.crc.width, plan.bit_rng):
        plan.message(corrupted, title)


def residues_wrong_in_one_bit(plan: Plan) -> None:
    if "match" in plan.ports:
        for corrupted in near_misses(plan.form.crc, plan.random_frame(1)):
            plan.message(corrupted, "a residue that is wrong in one bit, for each bit")


def many_short_messages(plan: Plan) -> None:
    for _ in range(_SHORT_MESSAGES):
        plan.message(plan.random_bits(plan.form.granularity), "short messages in a row")


def long_stalls(plan: Plan) -> None:
    if "valid" not in plan.ports:
        return
    width = plan.form.width
    frame = plan.random_frame(width)
    plan.message(frame[:width])
    plan.idle(_LONG_STALL)
    plan.words(frame[width:])
    plan.idle(_LONG_STALL - 1)
    plan.add(None, title=f"a message with stalls of {_LONG_STALL:,} cycles inside it and after it")


def long_message(plan: Plan) -> None:
    frame = plan.random_frame(8 * plan.frame_bytes)
    plan.message(frame, f"a message of {plan.frame_bytes:,} bytes with its CRC")
    if "crc" not in plan.ports:
        # With `match` alone, a fault late in a message may show only as an error that is missed.
        for position in (0, len(frame) // 2, len(frame) - 1):
            plan.message(with_bit_flipped(frame, position), "the same with one error")


def short_messages_after_the_long_one(plan: Plan) -> None:
    title = "short messages after the long one"
    for _ in range(4):
        for length in plan.lengths_up_to(2 * plan.form.width):
            plan.message(plan.random_bits(length), title, gaps=0.2)
            plan.message(plan.random_frame(length), title)


def initial_reset(plan: Plan) -> None:
    """Reset the output registers of a function, if it has any."""
    if "rst" in plan.ports:
        plan.reset()


def walking_words(plan: Plan) -> None:
    """Try each bit of the word alone. A right function is linear, so this and `walking_states` pin it down."""
    register = 0 if "state" in plan.ports else plan.form.crc.init
    for level in (0, 1):
        background = np.full(plan.form.width, level, np.uint8)
        plan.add(background, title="walking words", register=register)
        for position in range(plan.form.width):
            plan.add(with_bit_flipped(background, position), title="walking words", register=register)


def walking_states(plan: Plan) -> None:
    if "state" not in plan.ports:
        return
    zero_word = np.zeros(plan.form.width, np.uint8)
    all_ones = (1 << plan.form.crc.width) - 1
    for position in range(plan.form.crc.width):
        for register in (1 << position, all_ones ^ (1 << position)):
            plan.add(zero_word, title="walking states", register=register)


def random_words_and_states(plan: Plan) -> None:
    title = "random words and states" if "state" in plan.ports else "random words"
    for _ in range(_RANDOM_WORDS):
        word = plan.random_bits(plan.random_length(plan.form.width))
        plan.add(word, title=title, register=plan.random_register())


def empty_words_and_states(plan: Plan) -> None:
    if plan.form.keep:
        for _ in range(16):
            plan.add(NO_BYTES, title="words with no byte enabled", register=plan.random_register())


def last_words_of_frames(plan: Plan) -> None:
    """Give a function the last word of a good frame, which raises `match`, and that of each near miss."""
    crc = plan.form.crc
    width = plan.form.width
    # A function with no `state` input must get the whole frame in one word.
    message_bits = width if "state" in plan.ports else width - crc.width
    if "match" not in plan.ports or message_bits < 0:
        return
    good = crc.encode(plan.random_bits(message_bits))
    for frame in (good, *near_misses(crc, good)):
        register = crc.checksum_bits(frame[:-width]) ^ crc.xorout
        if crc.refout:
            register = polynomial.reflect(register, crc.width)
        plan.add(frame[-width:], title="the residue, and each bit of it wrong", register=register)


# `verify` gives an engine these three lists, in this order. The first is short enough to run on the whole catalogue.
BASIC_TRIALS = [
    power_up,
    message_begun_by_reset,
    every_length,
    messages_begun_by_start_alone,
    all_zeros_and_all_ones,
    messages_with_their_crc,
    resets_in_mid_message,
    empty_words,
    random_controls,
]
ERROR_TRIALS = [
    single_errors_and_bursts,
    residues_wrong_in_one_bit,
]
LONG_TRIALS = [
    many_short_messages,
    long_stalls,
    long_message,
    short_messages_after_the_long_one,
]
# A function that keeps no state gets these instead. Each cycle is a case of its own, added with `plan.add`.
FUNCTION_TRIALS = [
    initial_reset,
    walking_words,
    walking_states,
    random_words_and_states,
    empty_words_and_states,
    last_words_of_frames,
]
