"""The host's end of the link: stop and wait, and send again until the answer comes."""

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
_SHORTEST_WAIT, _LONGEST_WAIT = 0.02, 0.1
_REMEDIES = {
    errno.EACCES: "you may not open it; join its group (sudo usermod -aG dialout $USER) and log in again",
    errno.ENOENT: "there is no such port; plug the board in, and list the ports with python -m serial.tools.list_ports",
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
}


class NoReply(ToolMissing):
    """The port opened, and nothing of ours answered."""


class Reply(NamedTuple):
    word: int
    corrected: bool
    uncorrectable: bool
    error: bool


class Link:
    """Talks to the gateware on a serial port. `identity` says what the board holds; `resent` counts the retries."""

    def __init__(self, port: str, *, baud: int = protocol.BAUD) -> None:
        import serial

        check_range("the baud rate", baud, 300, 12_000_000)
        self._port, self._baud = port, baud
        try:
            self._serial = serial.Serial(str(port), baud, timeout=_SHORTEST_WAIT / 4, write_timeout=1, exclusive=True)
        except (OSError, ValueError) as error:
            cause = _REMEDIES.get(getattr(error, "errno", None) or 0, f"it is not a serial port that works ({error})")
            raise ToolMissing(f"cannot open {quoted(port, 200)}: {cause}") from None
        with contextlib.suppress(AttributeError, OSError, ValueError, NotImplementedError):
            self._serial.set_low_latency_mode(True)  # or a USB adapter holds each reply back for 16 ms
        self._frames, self._sequence, self._size, self._round_trip = protocol.Deframer(), 0, 0, 0.0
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
        self._serial.close()

    def _identify(self) -> Identity:
        version, length = (self._ask(Operation.INFO, address).word for address in range(2))
        with contextlib.suppress(ValueError):
            if version == protocol.VERSION and length < 256:
                return Identity.from_text(bytes(self._ask(Operation.INFO, 2 + at).word for at in range(length)))
        raise ToolMissing(
            f"the design on {self._port} speaks version {version} of the protocol, or garbles it, and this is version"
            f" {protocol.VERSION}; load ours with `eccforge board flash`"
        )

    def _ask(self, operation: Operation, address: int = 0, word: int = 0) -> Reply:
        check_range("the address", address, 0, 0xFFFF)
        if not hasattr(word, "__index__"):
            raise InputError(f"a word on the link is an integer, not {quoted(word)}")
        address, word = int(address), int(word)
        if word >> 8 * self._size:
            raise InputError(f"the word {word:#x} does not fit in this design's {self._size} bytes")
        self._sequence = (self._sequence + 1) % 256
        frame = protocol.request(self._sequence, operation, address, word, self._size)
        on_the_wire = 30 * (len(frame) + 100 * (not self._size)) / self._baud
        wait, began, heard = max(_SHORTEST_WAIT, 4 * self._round_trip, on_the_wire), time.monotonic(), 0
        while (sent := time.monotonic()) < began + _GIVE_UP_SECONDS + 8 * on_the_wire:
            received = self._transfer(frame)
            while True:
                heard += len(received)
                for payload in self._frames.feed(received):
                    if (
                        len(payload) > protocol.REPLY_HEADER
                        and payload[0] == self._sequence
                        and payload[1] & Outcome.REPLY
                    ):
                        self._round_trip += (min(_LONGEST_WAIT, time.monotonic() - sent) - self._round_trip) / 8
                        self._size = len(payload) - protocol.REPLY_HEADER
                        flags = (
                            bool(payload[1] & bit) for bit in (Outcome.CORRECTED, Outcome.UNCORRECTABLE, Outcome.ERROR)
                        )
                        return Reply(int.from_bytes(payload[protocol.REPLY_HEADER :], "little"), *flags)
                if time.monotonic() > sent + wait:
                    break
                received = self._transfer(b"")
            self.resent += 1
            wait = max(wait, min(_LONGEST_WAIT, 1.5 * wait))
        cause = "sends bytes, but no reply of ours: another design or baud rate" if heard else "is silent"
        raise NoReply(f"{self._port} {cause}. Load the gateware with `eccforge board flash`, and check the port")

    def _transfer(self, frame: bytes) -> bytes:
        try:
            self._serial.write(frame)
            return self._serial.read(self._serial.in_waiting or 1)
        except OSError as error:
            raise ToolMissing(f"lost the port {self._port}: {error}") from None

    def self_test_passed(self) -> bool:
        return self._ask(Operation.SELF_TEST).word == 1

    def encode(self, data: int) -> int:
        return self._ask(Operation.ENCODE, word=data).word

    def decode(self, codeword: int) -> Reply:
        """The reply's word is the data, with the syndrome above it."""
        return self._ask(Operation.DECODE, word=codeword)

    def read(self, address: int) -> Reply:
        return self._ask(Operation.READ, address)

    def write(self, address: int, data: int) -> Reply:
        return self._ask(Operation.WRITE, address, data)

    def read_register(self, index: int) -> int:
        """`index` is as in the ECC memory's register table."""
        return self._ask(Operation.READ_REGISTER, index).word

    def write_register(self, index: int, value: int) -> None:
        self._ask(Operation.WRITE_REGISTER, index, value)

    def inject(self, code: LinearCode, mask: int) -> None:
        """Flip these bits of the codeword that the next write stores."""
        check_range("the mask", mask, 0, (1 << code.n) - 1)
        for index, value in injection(code, int(mask)):
            self.write_register(index, value)

    def counters(self) -> tuple[int, int]:
        """How many errors the RAM has corrected, and how many uncorrectable words it has met."""
        corrected, lost = (
            self.read_register(register_index(f"{kind}_COUNT")) for kind in ("CORRECTED", "UNCORRECTABLE")
        )
        return corrected, lost


def register_index(name: str, syndrome_bits: int = 1) -> int:
    from ..hdl.memory.register_map import all_registers

    return next(register.index for register in all_registers(syndrome_bits, 1) if register.name == name)


def injection(code: LinearCode, mask: int) -> list[tuple[int, int]]:
    """The register writes that arm an injection."""
    first = register_index("INJECT_MASK", len(code.H))
    return [(first + at // 32, mask >> at & 0xFFFFFFFF) for at in range(0, code.n, 32)] + [
        (register_index("INJECT"), 1)
    ]
