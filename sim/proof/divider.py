"""The reference model of a CRC engine: the textbook's long division, one bit at a time, on affine forms.

A proof never leaves the control inputs as variables. It splits each cycle into cases, the actions, which together are
all that the engine's interface allows. With the controls fixed, the division is affine in the remainder and the data,
so the model's next state is exact and has no products. The model also says which outputs are promised after a cycle,
as people's engines differ in what `start` does and in when their outputs are valid (see `Convention`).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from ..benches.convention import Convention, Start
from ..benches.crc.script import WordFormat
from .algebra import Algebra
from .machine import Machine, bits_of

NO_MESSAGE = -1  # in place of the length of the last word: no message is under way, so nothing is promised


class Action(NamedTuple):
    """The controls in one cycle. `bits` is how many the word holds, or None if `valid` is low."""

    bits: int | None
    start: int = 0
    rst: int = 0


RESET = Action(None, rst=1)


class Message(NamedTuple):
    """The model's state."""

    remainder: Sequence[int]  # a form for each bit, the lowest power first
    last_bits: int  # how many bits the last word held: 0 before the first word, or NO_MESSAGE


class Divider:
    """The model for an engine that has the ports of `machine`, and that takes `reset_cycles` to begin a message."""

    def __init__(self, word_format: WordFormat, convention: Convention, machine: Machine, reset_cycles: int) -> None:
        crc = word_format.crc
        self.format = word_format
        self.crc = crc
        self.convention = convention
        self.has = machine.has
        self.compared: set[str] = set()  # the outputs for which a proof has asked what to expect
        self.reset = (RESET,) * reset_cycles
        self.whole_word = Action(word_format.width)
        # If the outputs are valid for an empty message, it is treated as one that ends with a whole word.
        self.empty = Message(bits_of(crc.init, crc.width), word_format.width if convention.shows_empty else 0)
        self._bit_order = word_format.order
        self._taps = [power for power in range(crc.width) if (crc.poly >> power) & 1]
        self._port_inversion = convention.shown(crc, crc.xorout)  # what the `crc` port shows for a remainder of 0
        self._port_places = self._reflected_if_refout([self._port_place(bit) for bit in range(crc.width)])  # by power

    def _port_place(self, checksum_bit: int) -> int:
        """Return the bit of the `crc` port that shows one bit of the checksum."""
        shown = self.convention.shown(self.crc, self.crc.xorout ^ (1 << checksum_bit))
        return (shown ^ self._port_inversion).bit_length() - 1

    def _reflected_if_refout(self, bits: Sequence[int]) -> Sequence[int]:
        return bits[::-1] if self.crc.refout else bits

    @cached_property
    def actions(self) -> list[Action]:
        """Everything that may happen in a cycle with no reset. A whole word comes first."""
        lengths: list[int | None] = list(range(self.format.width, 0, -self.format.granularity))
        if self.format.keep:
            lengths.append(0)
        if self.has("valid"):
            lengths.append(None)
        start_levels = (0, 1) if self.has("start") else (0,)
        return [Action(bits, start) for start in start_levels for bits in lengths]

    def restarts(self, action: Action) -> bool:
        """Return whether the action begins a new message."""
        if action.rst:
            return True
        if not action.start:
            return False
        if action.bits:
            return self.convention.start_with_word is not Start.IGNORED
        return self.convention.start_alone

    def bits_taken(self, action: Action) -> int:
        """Return how many bits the action divides in."""
        drops_word = action.rst or (action.start and self.convention.start_with_word is Start.CLEARS)
        if drops_word or action.bits is None:
            return 0
        return action.bits

    def last_bits_after(self, last_bits: int, action: Action) -> int:
        """Return a message's `last_bits` after an action."""
        if action.rst:
            return self.empty.last_bits
        if action.start and action.bits == 0:
            # Engines differ on whether a word with no byte enabled is a word. Where that matters, nothing is promised.
            word_matters = self.convention.start_with_word is Start.IGNORED or not self.convention.start_alone
            if word_matters:
                return NO_MESSAGE
        if self.restarts(action):
            last_bits = self.empty.last_bits
        taken = self.bits_taken(action)
        if not taken:
            return last_bits
        # Only a message's last word may be partial.
        return taken if last_bits in (0, self.format.width) else NO_MESSAGE

    def after(self, message: Message, action: Action, data: Sequence[int]) -> Message:
        """Return the model's state after one cycle."""
        remainder = list(self.empty.remainder if self.restarts(action) else message.remainder)
        for place in self._bit_order[: self.bits_taken(action)]:
            feedback = remainder.pop() ^ data[place]
            remainder.insert(0, 0)
            for power in self._taps:
                remainder[power] ^= feedback
        return Message(remainder, self.last_bits_after(message.last_bits, action))

    def control_levels(self, action: Action) -> dict[str, int]:
        """Return the level of each control that the action fixes. With no word, `keep` may be anything."""
        levels = {"rst": action.rst, "start": action.start, "valid": int(action.bits is not None)}
        if self.format.keep and action.bits is not None:
            levels["keep"] = self.format.enables(action.bits)
        return levels

    def inputs(self, action: Action, data: Sequence[int], keep: Sequence[int]) -> dict[str, Sequence[int]]:
        """Return the forms of the engine's inputs. `keep` is used only if the action leaves that port free."""
        inputs = {"data": data, "keep": keep}
        for name, level in self.control_levels(action).items():
            width = len(keep) if name == "keep" else 1
            inputs[name] = bits_of(level, width)
        return {name: bits for name, bits in inputs.items() if self.has(name)}

    def on_port(self, remainder: Sequence[int]) -> list[int]:
        """Return a remainder as the `crc` port shows it."""
        by_place = dict(zip(self._port_places, remainder, strict=True))
        return [by_place[place] ^ ((self._port_inversion >> place) & 1) for place in range(self.crc.width)]

    def matches(self, algebra: Algebra, remainder: Sequence[int]) -> int:
        """Return the form that says whether a remainder is the CRC's residue."""
        residue = bits_of(self.crc.residue, self.crc.width)
        return algebra.none_of(map(algebra.xor, self._reflected_if_refout(remainder), residue))

    def expected(self, algebra: Algebra, message: Message, action: Action) -> dict[str, Sequence[int]]:
        """Return the outputs that are promised once `action` has led to `message`."""
        if message.last_bits in (0, NO_MESSAGE):
            return {}
        if not self.convention.holds and not self.bits_taken(action):
            return {}
        promised: dict[str, Sequence[int]] = {}
        if self.has("crc"):
            promised["crc"] = self.on_port(message.remainder)
        if self.has("match"):
            promised["match"] = [self.matches(algebra, message.remainder)]
        self.compared.update(promised)
        return promised


class Engine:
    """The design under proof, stepped by actions. It is cut down, once, to the gates that each kind of action needs."""

    def __init__(self, machine: Machine, divider: Divider) -> None:
        self.machine = machine
        self.divider = divider
        self._specialised: dict[tuple[tuple[str, int], ...], Machine] = {}  # by the levels that are held

    def step(
        self, algebra: Algebra, action: Action, inputs: dict[str, Sequence[int]], state: dict[int, int]
    ) -> tuple[dict[str, list[int]], dict[int, int]]:
        """Return the forms of the outputs during one cycle, and those of the registers after it."""
        held = self.divider.control_levels(action)
        if held.get("keep"):  # words of all lengths share one machine
            del held["keep"]
        key = tuple(held.items())
        if key not in self._specialised:
            self._specialised[key] = self.machine.with_inputs_held(held)
        machine = self._specialised[key]
        return machine.step(algebra, inputs, state, lambda leaf: algebra.unknown(self.machine.describe(leaf)))
