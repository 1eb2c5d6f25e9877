"""What a CRC engine must do in a cycle: the textbook's long division, on forms."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from ..benches.convention import Convention, Start
from ..benches.crc.script import WordFormat
from .algebra import Algebra
from .machine import Machine, bits_of

LOST = -1  # the length of the last word, where no message is under way


class Action(NamedTuple):
    """The controls in one cycle. `bits` is how many the word holds, or None for no word."""

    bits: int | None
    start: int = 0
    rst: int = 0


RESET = Action(None, rst=1)


class Message(NamedTuple):
    register: Sequence[int]  # lowest power first
    last: int  # the bits in its last word; 0 before the first


class Divider:
    """A `reset` is as many cycles with `rst` high as it takes to begin a message."""

    def __init__(self, form: WordFormat, convention: Convention, ports: Machine, reset_cycles: int) -> None:
        self.form, self.crc, self.convention, self.has = form, form.crc, convention, ports.has
        self.compared: set[str] = set()  # the outputs for which a proof has asked what to expect
        self.reset = (RESET,) * reset_cycles
        self.empty = Message(bits_of(self.crc.init, self.crc.width), form.width * convention.shows_empty)
        self.whole, self._order = Action(form.width), form.order
        self._taps = [power for power in range(self.crc.width) if self.crc.poly >> power & 1]
        # Bit `place` of the port shows one power, and is inverted where `_inverted` says so.
        self._inverted = convention.shown(self.crc, self.crc.xorout)
        places = [
            convention.shown(self.crc, self.crc.xorout ^ 1 << bit) ^ self._inverted for bit in range(self.crc.width)
        ]
        self._places = [place.bit_length() - 1 for place in self._turned(places)]

    def _turned(self, bits: Sequence[int]) -> Sequence[int]:
        return bits[::-1] if self.crc.refout else bits

    @cached_property
    def actions(self) -> list[Action]:
        """All that may happen without a reset, a whole word first."""
        form = self.form
        lengths = [*range(form.width, 0, -form.step), *[0] * form.keep, *[None] * self.has("valid")]
        return [Action(bits, start) for start in range(1 + self.has("start")) for bits in lengths]

    def restarts(self, action: Action) -> bool:
        if action.bits:
            return bool(action.rst or (action.start and self.convention.start_with_word is not Start.IGNORED))
        return bool(action.rst or (action.start and self.convention.start_alone))

    def takes(self, action: Action) -> int:
        """How many bits are divided in."""
        dropped = action.rst or (action.start and self.convention.start_with_word is Start.CLEARS)
        return 0 if dropped else action.bits or 0

    def last_after(self, last: int, action: Action) -> int:
        """Only a message's last word may be partial."""
        habit, plain = self.convention.start_with_word, self.convention.start_alone
        if action.rst:
            return self.empty.last
        if action.start and action.bits == 0 and (habit is Start.IGNORED or not plain):
            return LOST  # whether that is a word is a matter of taste
        last = self.empty.last if self.restarts(action) else last
        if not self.takes(action):
            return last
        return self.takes(action) if last in (0, self.form.width) else LOST

    def after(self, message: Message, action: Action, data: Sequence[int]) -> Message:
        register = list(self.empty.register if self.restarts(action) else message.register)
        for place in self._order[: self.takes(action)]:
            feedback = register.pop() ^ data[place]
            register.insert(0, 0)
            for power in self._taps:
                register[power] ^= feedback
        return Message(register, self.last_after(message.last, action))

    def levels(self, action: Action) -> dict[str, int]:
        """The controls that are fixed. With no word, `keep` may be anything."""
        levels = {"rst": action.rst, "start": action.start, "valid": int(action.bits is not None)}
        return levels | ({"keep": self.form.enables(action.bits)} if self.form.keep and action.bits is not None else {})

    def inputs(self, action: Action, data: Sequence[int], keep: Sequence[int]) -> dict[str, Sequence[int]]:
        levels = self.levels(action)
        fixed = {name: bits_of(level, len(keep) if name == "keep" else 1) for name, level in levels.items()}
        return {name: bits for name, bits in ({"data": data, "keep": keep} | fixed).items() if self.has(name)}

    def shown(self, register: Sequence[int]) -> list[int]:
        bits = dict(zip(self._places, register, strict=True))
        return [bits[place] ^ self._inverted >> place & 1 for place in range(self.crc.width)]

    def matches(self, logic: Algebra, register: Sequence[int]) -> int:
        residue = bits_of(self.crc.residue, self.crc.width)
        return logic.none_of(map(logic.xor, self._turned(register), residue))

    def expected(self, logic: Algebra, message: Message, action: Action) -> dict[str, Sequence[int]]:
        """The outputs that are promised once `action` has given `message`."""
        if message.last <= 0 or not (self.convention.holds or self.takes(action)):
            return {}
        crc: dict[str, Sequence[int]] = {"crc": self.shown(message.register)} if self.has("crc") else {}
        promised = crc | ({"match": [self.matches(logic, message.register)]} if self.has("match") else {})
        self.compared.update(promised)
        return promised


class Engine:
    """A machine that is stepped by actions. It is cut down, once, to the gates that each kind of action needs."""

    def __init__(self, machine: Machine, divider: Divider) -> None:
        self.machine, self.divider = machine, divider
        self._cut: dict[tuple[tuple[str, int], ...], Machine] = {}

    def step(
        self, logic: Algebra, action: Action, inputs: dict[str, Sequence[int]], state: dict[int, int]
    ) -> tuple[dict[str, list[int]], dict[int, int]]:
        levels = {name: level for name, level in self.divider.levels(action).items() if name != "keep" or not level}
        if (key := tuple(levels.items())) not in self._cut:
            self._cut[key] = self.machine.given(levels)
        return self._cut[key].step(logic, inputs, state, lambda leaf: logic.unknown(self.machine.about(leaf)))
