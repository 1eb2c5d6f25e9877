"""The host's end of the UART link.

The protocol is stop-and-wait: one request is outstanding, and it is sent again until a reply with its sequence number
comes. The board does not run a repeated request twice, so sending it again is always safe. The timeout follows the
measured round trip, and grows with each retry.
"""

import contextlib
import errno
import time
from types import TracebackType
from typing import NamedTuple, Self

from ..golden import InputError, LinearCode
from ..golden.errors import check_range, quoted
from ..toolchain import ToolMissing
from . import protocol
from .protocol import Identity, Operation, Outcome

_GIVE_UP_SECONDS = 3.0
_SHORTEST_WAIT, _LONGEST_WAIT = 0.02, 0.1  # seconds, before a request is sent again
_REMEDIES = {
    errno.EACCES: "you may not open it; join its group (sudo usermod -aG dialout $USER) and log in again",
    errno.ENOENT: "there is no such port; plug the board in, and list the ports with python -m serial.tools.list_ports",
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
}


class NoReply(ToolMissing):
    """The port opened, but eccforge's gateware did not answer on it."""


class Reply(NamedTuple):
    """The board's answer to one request."""

    word: int
    corrected: bool
    uncorrectable: bool
    error: bool


class Link:
    """A connection to the gateware on a serial port.

    `identity` says what the board holds, and `resent` counts the requests that were sent again.
    """

    def __init__(self, port: str, *, baud: int = protocol.BAUD) -> None:
        import serial

        check_range("the baud rate", baud, 300, 12_000_000)
        self._port = port
        self._baud = baud
        try:
            self._serial = serial.Serial(str(port), baud, timeout=_SHORTEST_WAIT / 4, write_timeout=1, exclusive=True)
        except (OSError, ValueError) as error:
            cause = _REMEDIES.get(getattr(error, "errno", None) or 0, f"it is not a serial port that works ({error})")
            raise ToolMissing(f"cannot open {quoted(port, 200)}: {cause}") from None
        with contextlib.suppress(AttributeError, OSError, ValueError, NotImplementedError):
            self._serial.set_low_latency_mode(True)  # or a USB adapter holds each reply back for 16 ms
        self._deframer = protocol.Deframer()
        self._sequence = 0
        self._word_bytes = 0  # not known until the first reply
        self._round_trip = 0.0  # a running average, in seconds
        self.resent = 0
        try:
            self.identity = self._identify()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        """Close the serial port."""
        self._serial.close()

    def _identify(self) -> Identity:
        version = self._request(Operation.INFO, 0).word
        length = self._request(Operation.INFO, 1).word
        with contextlib.suppress(ValueError):
            if version == protocol.VERSION and length < 256:
                text = bytes(self._request(Operation.INFO, 2 + offset).word for offset in range(length))
                return Identity.from_text(text)
        raise ToolMissing(
            f"the design on {self._port} speaks version {version} of the protocol, or garbles it, and this is version"
            f" {protocol.VERSION}; load ours with `eccforge board flash`"
        )

    def _request(self, operation: Operation, address: int = 0, word: int = 0) -> Reply:
        """Send one request under the next sequence number, and return its reply."""
        check_range("the address", address, 0, 0xFFFF)
        if not hasattr(word, "__index__"):
            raise InputError(f"a word on the link is an integer, not {quoted(word)}")
        address, word = int(address), int(word)
        if word >> 8 * self._word_bytes:
            raise InputError(f"the word {word:#x} does not fit in this design's {self._word_bytes} bytes")
        self._sequence = (self._sequence + 1) % 256
        return self._send_until_answered(protocol.request(self._sequence, operation, address, word, self._word_bytes))

    def _send_until_answered(self, frame: bytes) -> Reply:
        # A byte takes ten bit times. Allow three times the frame's length, which covers the reply too.
        frame_bytes = len(frame)
        if not self._word_bytes:
            frame_bytes += 100  # the first reply has a word, whose length is not known yet
        wire_time = 30 * frame_bytes / self._baud
        timeout = max(_SHORTEST_WAIT, 4 * self._round_trip, wire_time)
        give_up_at = time.monotonic() + _GIVE_UP_SECONDS + 8 * wire_time

        bytes_heard = 0
        while (sent_at := time.monotonic()) < give_up_at:
            received = self._transfer(frame)
            while True:
                bytes_heard += len(received)
                for payload in self._deframer.feed(received):
                    if self._is_the_reply(payload):
                        return self._accept(payload, time.monotonic() - sent_at)
                if time.monotonic() > sent_at + timeout:
                    break
                received = self._transfer(b"")
            self.resent += 1
            timeout = max(timeout, min(_LONGEST_WAIT, 1.5 * timeout))
        cause = "sends bytes, but no reply of ours: another design or baud rate" if bytes_heard else "is silent"
        raise NoReply(f"{self._port} {cause}. Load the gateware with `eccforge board flash`, and check the port")

    def _is_the_reply(self, payload: bytes) -> bool:
        """Return whether a frame answers the outstanding request, and is not an older reply or an echo."""
        if len(payload) <= protocol.REPLY_HEADER:
            return False
        sequence, outcome = payload[: protocol.REPLY_HEADER]
        return sequence == self._sequence and bool(outcome & Outcome.REPLY)

    def _accept(self, payload: bytes, seconds: float) -> Reply:
        """Unpack a reply that took `seconds` to come, and learn the round trip and the word's length from it."""
        outcome = payload[1]
        word = payload[protocol.REPLY_HEADER :]
        self._round_trip += (min(_LONGEST_WAIT, seconds) - self._round_trip) / 8
        self._word_bytes = len(word)
        return Reply(
            word=int.from_bytes(word, "little"),
            corrected=bool(outcome & Outcome.CORRECTED),
            uncorrectable=bool(outcome & Outcome.UNCORRECTABLE),
            error=bool(outcome & Outcome.ERROR),
        )

    def _transfer(self, frame: bytes) -> bytes:
        """Write a frame, which may be empty, and return whatever bytes have arrived."""
        try:
            self._serial.write(frame)
            return self._serial.read(self._serial.in_waiting or 1)
        except OSError as error:
            raise ToolMissing(f"lost the port {self._port}: {error}") from None

    def self_test_passed(self) -> bool:
        """Return whether the board has passed its self-test."""
        return self._request(Operation.SELF_TEST).word == 1

    def encode(self, data: int) -> int:
        """Return the codeword that the board's encoder gives for `data`."""
        return self._request(Operation.ENCODE, word=data).word

    def decode(self, codeword: int) -> Reply:
        """Run the board's decoder. The reply's word is the data, with the syndrome above it."""
        return self._request(Operation.DECODE, word=codeword)

    def read(self, address: int) -> Reply:
        """Read a word of the board's RAM."""
        return self._request(Operation.READ, address)

    def write(self, address: int, data: int) -> Reply:
        """Write a word of the board's RAM."""
        return self._request(Operation.WRITE, address, data)

    def read_register(self, index: int) -> int:
        """Read a register of the RAM, by its `index` in the ECC memory's register table."""
        return self._request(Operation.READ_REGISTER, index).word

    def write_register(self, index: int, value: int) -> None:
        """Write a register of the RAM, by its `index` in the ECC memory's register table."""
        self._request(Operation.WRITE_REGISTER, index, value)

    def inject(self, code: LinearCode, mask: int) -> None:
        """Flip these bits of the codeword that the next write stores."""
        check_range("the mask", mask, 0, (1 << code.n) - 1)
        for index, value in injection(code, int(mask)):
            self.write_register(index, value)

    def counters(self) -> tuple[int, int]:
        """Return how many errors the RAM has corrected, and how many uncorrectable words it has read."""
        corrected = self.read_register(register_index("CORRECTED_COUNT"))
        uncorrectable = self.read_register(register_index("UNCORRECTABLE_COUNT"))
        return corrected, uncorrectable


def register_index(name: str, syndrome_bits: int = 1) -> int:
    """Return the index of a register, in a RAM whose syndrome has this width."""
    from ..hdl.memory.register_map import all_registers

    return next(register.index for register in all_registers(syndrome_bits, 1) if register.name == name)


def injection(code: LinearCode, mask: int) -> list[tuple[int, int]]:
    """Return the register writes that arm an injection, each as an index and a value."""
    mask_index = register_index("INJECT_MASK", len(code.H))
    writes = [(mask_index + bit // 32, mask >> bit & 0xFFFFFFFF) for bit in range(0, code.n, 32)]
    writes.append((register_index("INJECT"), 1))
    return writes
