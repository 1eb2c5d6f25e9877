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


def _whole(what: str, value: Any) -> int:
    try:
        if not isinstance(value, bool):
            return operator.index(value)
    except (TypeError, ValueError):  # the second from a simulator's value that holds an X
        pass
    raise InputError(f"{what} must be a whole number, not {quoted(value)}")


def _fitting(what: str, value: Any, width: int) -> int:
    number = _whole(what, value)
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
        self.code, self.depth = code, int(depth)
        self._most = (1 << int(counter_width)) - 1
        self._columns = address_columns(code, self.depth) if check_switch("fold_address", fold_address) else None
        self._init = [_fitting("a word of init", word, code.k) for word in init]
        if len(self._init) > depth:
            raise InputError(f"init has {len(self._init)} words, and the depth is {depth}")
        self._blank = self.encode(0)
        self.words: dict[int, int] = {}  # those that have been written or upset
        self.reset()

    def reset(self, *, fill: bool = True) -> None:
        """Clear the error log and any pending injection, and with `fill` set the words to zero.

        The fill leaves the words that `init` covers as they are.
        """
        if check_switch("fill", fill):
            self.words = {address: word for address, word in self.words.items() if address < len(self._init)}
        self._spoil = 0
        self.clear_log()

    def clear_log(self) -> None:
        """Set the error counts to zero, and forget the first and the latest error."""
        self.counts = {Status.CORRECTED: 0, Status.UNCORRECTABLE: 0}
        self.first: LoggedError | None = None
        self.latest: LoggedError | None = None

    def _address(self, address: int) -> int:
        check_range("the address", number := _whole("the address", address), 0, self.depth - 1)
        return number

    def _fold(self, address: int) -> int:
        address = self._address(address)
        return 0 if self._columns is None else gf2.to_int(folded(self._columns, address))

    def encode(self, data: int, address: int = 0) -> int:
        """Return the codeword that a write of `data` to `address` stores."""
        bits = gf2.from_int(_fitting("the data", data, self.code.k), self.code.k)
        return gf2.to_int(self.code.encode(bits)) ^ self._fold(address)

    def decode(self, word: int, address: int = 0) -> tuple[int, int, Status]:
        """Return the data, the syndrome and the status of a codeword that was read from `address`."""
        word = _fitting("the codeword", word, self.code.n) ^ self._fold(address)
        decoded = self.code.decode(gf2.from_int(word, self.code.n))
        return gf2.to_int(decoded.data), gf2.to_int(decoded.syndrome), decoded.status

    def stored(self, address: int) -> int:
        """Return the raw codeword at `address`, without decoding it or logging anything."""
        if (address := self._address(address)) in self.words:
            return self.words[address]
        if address < len(self._init):
            return self.encode(self._init[address], address)
        return self._blank ^ self._fold(address)

    def upset(self, address: int, mask: int) -> None:
        """Flip the bits of `mask` in the codeword at `address`, as a particle would."""
        self.words[self._address(address)] = self.stored(address) ^ _fitting("the mask", mask, self.code.n)

    def inject(self, mask: int) -> None:
        """Flip the bits of `mask` in the next codeword that a write stores."""
        self._spoil = _fitting("the mask", mask, self.code.n)

    def read(self, address: int) -> Response:
        """Read and decode the word at `address`, log any error, and return the response.

        A corrected word is written back, so scrubbing a word is just reading it.
        """
        if not 0 <= (address := _whole("the address", address)) < self.depth:
            return Response(error=True)
        data, syndrome, status = self.decode(self.stored(address), address)
        if status != Status.CLEAN:
            self.counts[status] = min(self._most, self.counts[status] + 1)
            self.latest = LoggedError(status, address, syndrome)
            self.first = self.first or self.latest
        if status == Status.CORRECTED:
            self.words[address] = self.encode(data, address)
        lost = status == Status.UNCORRECTABLE
        return Response(data, status == Status.CORRECTED, lost, lost)

    def write(self, address: int, data: int, mask: int = -1) -> Response:
        """Write `data` to `address`, and return the response.

        Bit i of `mask` enables byte i. A partial write first reads the old word. If that is uncorrectable, the write
        leaves it as it is, and fails.
        """
        data, mask, lanes = _fitting("the data", data, self.code.k), _whole("the mask", mask), -(-self.code.k // 8)
        if mask >> lanes not in (0, -1):
            raise InputError(f"the mask is {quoted(hex(mask))}; it has one bit for each of the word's {lanes} bytes")
        if not 0 <= (address := _whole("the address", address)) < self.depth:
            return Response(error=True)
        whole = (1 << self.code.k) - 1
        enabled = whole & sum(0xFF << 8 * lane for lane in range(lanes) if mask >> lane & 1)
        old = self.read(address) if enabled not in (0, whole) else Response()
        if enabled and not old.error:
            self.words[address] = self.encode(data & enabled | (old.data or 0) & ~enabled, address) ^ self._spoil
            self._spoil = 0
        return old._replace(data=None)
