"""What an ECC memory does, one request at a time and with no notion of a cycle. Words are integers."""

from typing import NamedTuple

from .. import gf2
from ..errors import check_range
from .linear import LinearCode, Status


class Response(NamedTuple):
    """`error` covers an uncorrectable word and an address past the end."""

    data: int | None = None
    corrected: bool = False
    uncorrectable: bool = False
    error: bool = False


class LoggedError(NamedTuple):
    status: Status
    address: int
    syndrome: int


class EccMemory:
    """Starts as after the fill: every word holds the codeword of zero."""

    def __init__(self, code: LinearCode, depth: int, *, counter_width: int = 16) -> None:
        check_range("the depth", depth, 1, 1 << 24)
        self.code, self.depth = code, depth
        self._most = (1 << counter_width) - 1
        self._blank = self.encode(0)
        self.words: dict[int, int] = {}  # those that have been written or upset
        self.reset()

    def reset(self, *, fill: bool = True) -> None:
        if fill:
            self.words.clear()
        self._spoil = 0
        self.clear_log()

    def clear_log(self) -> None:
        self.counts = {Status.CORRECTED: 0, Status.UNCORRECTABLE: 0}
        self.first: LoggedError | None = None
        self.latest: LoggedError | None = None

    def encode(self, data: int) -> int:
        return gf2.to_int(self.code.encode(gf2.from_int(data, self.code.k)))

    def decode(self, word: int) -> tuple[int, int, Status]:
        """Data, syndrome and status."""
        decoded = self.code.decode(gf2.from_int(word, self.code.n))
        return gf2.to_int(decoded.data), gf2.to_int(decoded.syndrome), decoded.status

    def stored(self, address: int) -> int:
        return self.words.get(address, self._blank)

    def upset(self, address: int, mask: int) -> None:
        """Flip stored bits, as a particle would."""
        self.words[address] = self.stored(address) ^ mask

    def inject(self, mask: int) -> None:
        """Flip these bits of the next codeword that a write stores."""
        self._spoil = mask

    def read(self, address: int) -> Response:
        """A corrected word is written back. Scrubbing a word is just this."""
        if not 0 <= address < self.depth:
            return Response(error=True)
        data, syndrome, status = self.decode(self.stored(address))
        if status != Status.CLEAN:
            self.counts[status] = min(self._most, self.counts[status] + 1)
            self.latest = LoggedError(status, address, syndrome)
            self.first = self.first or self.latest
        if status == Status.CORRECTED:
            self.words[address] = self.encode(data)
        lost = status == Status.UNCORRECTABLE
        return Response(data, status == Status.CORRECTED, lost, lost)

    def write(self, address: int, data: int, mask: int = -1) -> Response:
        """Bit i of `mask` enables byte i. A byte write leaves an uncorrectable word as it is, and fails."""
        if not 0 <= address < self.depth:
            return Response(error=True)
        whole = (1 << self.code.k) - 1
        enabled = whole & sum(0xFF << bit for bit in range(0, self.code.k, 8) if mask >> bit // 8 & 1)
        old = self.read(address) if enabled not in (0, whole) else Response()
        if enabled and not old.error:
            self.words[address] = self.encode(data & enabled | (old.data or 0) & ~enabled) ^ self._spoil
            self._spoil = 0
        return old._replace(data=None)
