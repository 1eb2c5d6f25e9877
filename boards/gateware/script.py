"""The scripts of the self-test: requests for the link, each followed by the reply that the model expects."""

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
    """What the self-test does with a byte of a script. It is stored in the two bits above that byte."""

    SEND = 0
    EXPECT = 1
    PAUSE = 2
    END = 3


class _Script:
    """Builds a script, one request and its expected reply at a time."""

    def __init__(self, code: LinearCode, depth: int) -> None:
        self.code = code
        self.model = EccMemory(code, depth)
        self.rng = random.Random(0)
        self._steps: list[int] = []
        self._sequence = 0
        self.request(Operation.INFO, result=protocol.VERSION)  # which also sets the board's sequence number

    def _add(self, step: Step, byte: int = 0) -> None:
        self._steps.append(step << 8 | byte)

    def request(self, operation: Operation, address: int = 0, word: int = 0, result: int = 0, outcome: int = 0) -> None:
        """Send a request, and expect a reply with this result and outcome."""
        size = protocol.word_bytes(self.code)
        self._sequence = (self._sequence + 1) % 256
        for byte in protocol.request(self._sequence, operation, address, word, size):
            self._add(Step.SEND, byte)
        for byte in protocol.reply(self._sequence, Outcome(outcome), result, size):
            self._add(Step.EXPECT, byte)

    def pause(self, count: int) -> None:
        """Wait `count` times for the next multiple of `PAUSE_CYCLES`."""
        for _ in range(count):
            self._add(Step.PAUSE)

    def set_register(self, name: str, value: int) -> None:
        self.request(Operation.WRITE_REGISTER, register_index(name), value)

    def decode(self, flips: int) -> None:
        """Decode a random codeword that has these bits flipped."""
        word = self.model.encode(self.rng.getrandbits(self.code.k)) ^ flips
        data, syndrome, status = self.model.decode(word)
        self.request(Operation.DECODE, word=word, result=data | syndrome << self.code.k, outcome=status)

    def store_with_error(self, address: int, bit: int) -> int:
        """Write random data with an error injected into one bit, and return the data."""
        for index, value in injection(self.code, 1 << bit):
            self.request(Operation.WRITE_REGISTER, index, value)
        data = self.rng.getrandbits(self.code.k)
        self.request(Operation.WRITE, address, data)
        return data

    def inject_and_read(self, address: int, bit: int) -> None:
        """Check that a read corrects an injected error, and then clear the word."""
        data = self.store_with_error(address, bit)
        self.request(Operation.READ, address, result=data, outcome=Status.CORRECTED)
        self.request(Operation.WRITE, address, 0)

    def end(self) -> list[int]:
        """Put the scrubber back to its usual interval, and return the finished script."""
        self.set_register("SCRUB_INTERVAL", SCRUB_INTERVAL)
        self._add(Step.END)
        return self._steps


def power_on_script(code: LinearCode, depth: int) -> list[int]:
    """Return a script that puts every single-bit error through the decoder, and a few through the RAM."""
    script = _Script(code, depth)
    script.set_register("SCRUB_INTERVAL", 0)

    # The encoder gets all ones, and three random words.
    random_words = [script.rng.getrandbits(code.k) for _ in range(3)]
    for data in [(1 << code.k) - 1, *random_words]:
        script.request(Operation.ENCODE, word=data, result=script.model.encode(data))

    # The decoder gets no error, each single error, and one double error.
    script.decode(0)
    for bit in range(code.n):
        script.decode(1 << bit)
    script.decode(0b11)

    # The RAM gets errors that are spread evenly over its addresses and over the codeword.
    for index in range(_INJECTIONS):
        address = index * (depth - 1) // (_INJECTIONS - 1)
        bit = index * (code.n - 1) // (_INJECTIONS - 1)
        script.inject_and_read(address, bit)

    # The scrubber repairs one more error, so a later read of that word is clean.
    address = depth // 3
    data = script.store_with_error(address, 0)
    script.set_register("SCRUB_INTERVAL", 1)
    script.pause(depth // PAUSE_CYCLES + 2)
    script.request(Operation.READ, address, result=data)
    script.request(Operation.WRITE, address, 0)

    # The log has counted each error once. Leave it clear.
    script.request(Operation.READ_REGISTER, register_index("CORRECTED_COUNT"), result=_INJECTIONS + 1)
    for name in ("CORRECTED_COUNT", "FIRST_KIND", "LATEST_KIND", "IRQ_PENDING"):
        script.set_register(name, 3)
    return script.end()


def button_script(code: LinearCode, depth: int) -> list[int]:
    """Return a script that injects one error into the last word, and leaves it in the log."""
    script = _Script(code, depth)
    script.set_register("SCRUB_INTERVAL", 0)
    script.inject_and_read(depth - 1, 0)
    return script.end()
