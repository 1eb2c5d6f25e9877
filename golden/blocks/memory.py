"""A model of an ECC memory, which serves one request at a time and has no notion of a cycle. Words are integers."""

import operator
from collections.abc import Iterable
from typing import Any, NamedTuple

from .. import gf2
from ..errors import InputError, check_range, check_switch, quoted
from .folding import address_columns, folded
from .linear import LinearCode, Status

MAX_DEPTH = 1 << 32


class Response(NamedTuple):
    """The response to a read or a write. `error` is set for an uncorrectable word, and for an address past the end."""

    data: int | None = None
    corrected: bool = False
    uncorrectable: bool = False
    error: bool = False


class LoggedError(NamedTuple):
    """An entry in the memory's error log."""

    status: Status
    address: int
    syndrome: int


def _integer(what: str, value: Any) -> int:
    """Return the value as a plain integer, and refuse anything else."""
    try:
        if not isinstance(value, bool):
            return operator.index(value)
    except (TypeError, ValueError):  # the second from a simulator's value that holds an X
        pass
    raise InputError(f"{what} must be a whole number, not {quoted(value)}")


def _unsigned(what: str, value: Any, width: int) -> int:
    """Return the value as a plain integer, and refuse it unless it is an unsigned number of `width` bits."""
    number = _integer(what, value)
    if number >> width:
        raise InputError(f"{what} is {quoted(hex(number))}, which is not an unsigned number of {width} bits")
    return number


class EccMemory:
    """This class models an ECC memory of `depth` words, one request at a time and with no notion of a cycle.

    Words are integers. The memory starts as the hardware is after its initial fill: the first words hold the data of
    `init`, and the others hold zero. With `fold_address`, each word's check bits also cover its address.

    The error log is in three attributes. `counts` has the number of corrected and of uncorrectable words, which stop
    at the most that `counter_width` bits hold. `first` and `latest` give the status, address and syndrome of an error.
    """

    def __init__(
        self,
        code: LinearCode,
        depth: int,
        *,
        counter_width: int = 16,
        init: Iterable[int] = (),
        fold_address: bool = False,
    ) -> None:
        if not isinstance(code, LinearCode):
            raise InputError(f"an ECC memory is made from a code such as code('secded:32'), not from {quoted(code)}")
        check_range("the depth", depth, 1, MAX_DEPTH)
        check_range("the counter width", counter_width, 1, 32)
        if isinstance(init, str | bytes | bytearray | memoryview | dict | set) or not isinstance(init, Iterable):
            raise InputError(f"the model's init is a list with an integer for each word, not {quoted(init)}")
        self.code = code
        self.depth = int(depth)
        self._highest_count = (1 << int(counter_width)) - 1
        is_folded = check_switch("fold_address", fold_address)
        self._address_columns = address_columns(code, self.depth) if is_folded else None
        self._init = [_unsigned("a word of init", word, code.k) for word in init]
        if len(self._init) > depth:
            raise InputError(f"init has {len(self._init)} words, and the depth is {depth}")
        self._zero_codeword = self.encode(0)
        self.words: dict[int, int] = {}  # those that have been written or upset
        self.reset()

    def reset(self, *, fill: bool = True) -> None:
        """Clear the error log and any pending injection, and with `fill` set the words to zero.

        The fill leaves the words that `init` covers as they are.
        """
        if check_switch("fill", fill):
            self.words = {address: word for address, word in self.words.items() if address < len(self._init)}
        self._injected = 0
        self.clear_log()

    def clear_log(self) -> None:
        """Set the error counts to zero, and forget the first and the latest error."""
        self.counts = {Status.CORRECTED: 0, Status.UNCORRECTABLE: 0}
        self.first: LoggedError | None = None
        self.latest: LoggedError | None = None

    def _checked_address(self, address: int) -> int:
        return check_range("the address", _integer("the address", address), 0, self.depth - 1)

    def _fold(self, address: int) -> int:
        """Return the mask that the address adds to its codeword."""
        address = self._checked_address(address)
        return 0 if self._address_columns is None else gf2.to_int(folded(self._address_columns, address))

    def encode(self, data: int, address: int = 0) -> int:
        """Return the codeword that a write of `data` to `address` stores."""
        bits = gf2.from_int(_unsigned("the data", data, self.code.k), self.code.k)
        return gf2.to_int(self.code.encode(bits)) ^ self._fold(address)

    def decode(self, word: int, address: int = 0) -> tuple[int, int, Status]:
        """Return the data, the syndrome and the status of a codeword that was read from `address`."""
        word = _unsigned("the codeword", word, self.code.n) ^ self._fold(address)
        decoded = self.code.decode(gf2.from_int(word, self.code.n))
        return gf2.to_int(decoded.data), gf2.to_int(decoded.syndrome), decoded.status

    def stored(self, address: int) -> int:
        """Return the raw codeword at `address`, without decoding it or logging anything."""
        address = self._checked_address(address)
        if address in self.words:
            return self.words[address]
        if address < len(self._init):
            return self.encode(self._init[address], address)
        return self._zero_codeword ^ self._fold(address)

    def upset(self, address: int, mask: int) -> None:
        """Flip the bits of `mask` in the codeword at `address`, as a particle would."""
        address = self._checked_address(address)
        self.words[address] = self.stored(address) ^ _unsigned("the mask", mask, self.code.n)

    def inject(self, mask: int) -> None:
        """Flip the bits of `mask` in the next codeword that a write stores."""
        self._injected = _unsigned("the mask", mask, self.code.n)

    def read(self, address: int) -> Response:
        """Read and decode the word at `address`, log any error, and return the response.

        A corrected word is written back, so scrubbing a word is just reading it.
        """
        address = _integer("the address", address)
        if not 0 <= address < self.depth:
            return Response(error=True)
        data, syndrome, status = self.decode(self.stored(address), address)
        if status != Status.CLEAN:
            self.counts[status] = min(self._highest_count, self.counts[status] + 1)
            self.latest = LoggedError(status, address, syndrome)
            self.first = self.first or self.latest
        if status == Status.CORRECTED:
            self.words[address] = self.encode(data, address)
        uncorrectable = status == Status.UNCORRECTABLE
        return Response(data, corrected=status == Status.CORRECTED, uncorrectable=uncorrectable, error=uncorrectable)

    def write(self, address: int, data: int, mask: int = -1) -> Response:
        """Write `data` to `address`, and return the response.

        Bit i of `mask` enables byte i. A partial write first reads the old word. If that is uncorrectable, the write
        leaves it as it is, and fails.
        """
        data = _unsigned("the data", data, self.code.k)
        mask = _integer("the mask", mask)
        lanes = -(-self.code.k // 8)
        if mask >> lanes not in (0, -1):
            raise InputError(f"the mask is {quoted(hex(mask))}; it has one bit for each of the word's {lanes} bytes")
        address = _integer("the address", address)
        if not 0 <= address < self.depth:
            return Response(error=True)

        all_bits = (1 << self.code.k) - 1
        enabled = all_bits & sum(0xFF << (8 * lane) for lane in range(lanes) if (mask >> lane) & 1)
        is_partial = enabled not in (0, all_bits)
        old = self.read(address) if is_partial else Response()
        if enabled and not old.error:
            kept = (old.data or 0) & ~enabled
            self.words[address] = self.encode((data & enabled) | kept, address) ^ self._injected
            self._injected = 0
        return old._replace(data=None)
