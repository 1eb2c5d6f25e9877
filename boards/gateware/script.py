"""The self-test as a dialogue: requests for the link, and the replies that the golden model expects."""

import enum
import random

from ...golden import EccMemory, LinearCode, Status
from .. import protocol
from ..link import injection, register_index
from ..protocol import Operation, Outcome
from .executor import SCRUB_INTERVAL

PAUSE_CYCLES = 256
_INJECTIONS = 3


class Step(enum.IntEnum):
    """The two bits above each byte of a script."""

    SEND = 0
    EXPECT = 1
    PAUSE = 2
    END = 3


class _Dialogue:
    def __init__(self, code: LinearCode, depth: int) -> None:
        self.code, self.model, self.rng = code, EccMemory(code, depth), random.Random(0)
        self.steps: list[int] = []
        self._sequence = 0
        self.ask(Operation.INFO, result=protocol.VERSION)  # which also sets the sequence number

    def ask(self, operation: Operation, address: int = 0, word: int = 0, result: int = 0, outcome: int = 0) -> None:
        size, self._sequence = protocol.word_bytes(self.code), (self._sequence + 1) % 256
        self.steps += protocol.request(self._sequence, operation, address, word, size)
        self.steps += [
            Step.EXPECT << 8 | byte for byte in protocol.reply(self._sequence, Outcome(outcome), result, size)
        ]

    def set_register(self, name: str, value: int) -> None:
        self.ask(Operation.WRITE_REGISTER, register_index(name), value)

    def decode(self, flips: int) -> None:
        word = self.model.encode(self.rng.getrandbits(self.code.k)) ^ flips
        data, syndrome, status = self.model.decode(word)
        self.ask(Operation.DECODE, 0, word, data | syndrome << self.code.k, status)

    def store_with_error(self, address: int, bit: int) -> int:
        for index, value in injection(self.code, 1 << bit):
            self.ask(Operation.WRITE_REGISTER, index, value)
        self.ask(Operation.WRITE, address, data := self.rng.getrandbits(self.code.k))
        return data

    def inject_and_read(self, address: int, bit: int) -> None:
        self.ask(Operation.READ, address, 0, self.store_with_error(address, bit), Status.CORRECTED)
        self.ask(Operation.WRITE, address, 0)

    def end(self) -> list[int]:
        self.set_register("SCRUB_INTERVAL", SCRUB_INTERVAL)
        return [*self.steps, Step.END << 8]


def power_on_script(code: LinearCode, depth: int) -> list[int]:
    """Every single-bit error through the decoder, and a few through the RAM and its scrubber."""
    talk = _Dialogue(code, depth)
    talk.set_register("SCRUB_INTERVAL", 0)
    for data in ((1 << code.k) - 1, *(talk.rng.getrandbits(code.k) for _ in range(3))):
        talk.ask(Operation.ENCODE, 0, data, talk.model.encode(data))
    for flips in (0, *(1 << bit for bit in range(code.n)), 0b11):
        talk.decode(flips)
    for index in range(_INJECTIONS):
        talk.inject_and_read(index * (depth - 1) // (_INJECTIONS - 1), index * (code.n - 1) // (_INJECTIONS - 1))
    data = talk.store_with_error(depth // 3, 0)
    talk.set_register("SCRUB_INTERVAL", 1)
    talk.steps += [Step.PAUSE << 8] * (depth // PAUSE_CYCLES + 2)
    talk.ask(Operation.READ, depth // 3, 0, data)
    talk.ask(Operation.WRITE, depth // 3, 0)
    talk.ask(Operation.READ_REGISTER, register_index("CORRECTED_COUNT"), 0, _INJECTIONS + 1)
    for name in ("CORRECTED_COUNT", "FIRST_KIND", "LATEST_KIND", "IRQ_PENDING"):
        talk.set_register(name, 3)
    return talk.end()


def button_script(code: LinearCode, depth: int) -> list[int]:
    """One error in the last word, which the log then shows."""
    talk = _Dialogue(code, depth)
    talk.set_register("SCRUB_INTERVAL", 0)
    talk.inject_and_read(depth - 1, 0)
    return talk.end()
