"""What each burst may answer, with several in flight."""

from collections import defaultdict
from collections.abc import Iterator

from cocotbext.axi import AxiResp

from ....golden import EccMemory
from ....golden.blocks.memory import Response
from ...harness.session import Failure
from .job import BridgeJob
from .manager import Burst


class Scoreboard:
    """Writes take effect in the order in which they are sent.

    A read sees every write that was answered before it was sent, and may or may not see those after.
    """

    def __init__(self, job: BridgeJob, model: EccMemory) -> None:
        self._job, self._model, self._size = job, model, job.layout.word_bytes
        self._sent = self._answered = 0  # writes
        self._before: defaultdict[int, list[tuple[int, int]]] = defaultdict(
            list
        )  # for a word: a write, and what it met
        self.title = ""

    def forget(self) -> None:
        """With nothing in flight."""
        self._before.clear()
        self._answered = self._sent

    def words_in(self, span: range) -> range:
        return range(span.start // self._size, (span.stop - 1) // self._size + 1)

    def _field(self, value: int, word: int, bits_a_byte: int) -> int:
        return value >> word * self._size % self._job.lanes * bits_a_byte & (1 << self._size * bits_a_byte) - 1

    def expect(self, burst: Burst) -> Burst:
        """Call this as the burst is sent."""
        if burst.writes is None:
            floor = self._answered
            burst.on_answer = lambda burst: self._check_read(burst, floor)
            return burst
        self._sent = number = self._sent + 1
        failed = False
        for span, (data, strobes) in zip(burst.spans(), burst.writes, strict=True):
            for word in self.words_in(span):
                if word < self._job.depth:
                    self._before[word].append((number, self._model.stored(word)))
                failed |= self._model.write(word, self._field(data, word, 8), self._field(strobes, word, 1)).error
        burst.on_answer = lambda burst: self._check_write(burst, number, AxiResp.SLVERR if failed else AxiResp.OKAY)
        return burst

    def _check_write(self, burst: Burst, number: int, resp: int) -> None:
        self._answered = max(self._answered, number)
        if burst.answers[0][1] != resp:
            raise Failure(self.title, burst.described(), {"bresp": int(resp)}, {"bresp": burst.answers[0][1]})

    def _versions(self, word: int, floor: int) -> Iterator[Response]:
        """What a read may find, the newest first."""
        yield self._model.read(word)
        for number, stored in reversed(self._before.get(word, ())):
            if number > floor:
                data, _, status = self._model.decode(stored)
                yield Response(data, error=status == status.UNCORRECTABLE)

    def _check_read(self, burst: Burst, floor: int) -> None:
        for beat, (span, (data, resp)) in enumerate(zip(burst.spans(), burst.answers, strict=True)):
            versions = {word: list(self._versions(word, floor)) for word in self.words_in(span)}
            about = burst.described() | {"beat": beat}
            may_fail = any(each.error for found in versions.values() for each in found)
            must_fail = any(all(each.error for each in found) for found in versions.values())
            if resp not in [AxiResp.OKAY] * (not must_fail) + [AxiResp.SLVERR] * may_fail:
                raise Failure(self.title, about, {"rresp": int(AxiResp.SLVERR) * must_fail}, {"rresp": resp})
            if span.start >= self._job.layout.usable and data:
                raise Failure(f"{self.title}: a refused read gave data", about, {"rdata": 0}, {"rdata": data})
            for word, found in versions.items() if resp == AxiResp.OKAY else ():
                if (actual := self._field(data, word, 8)) not in [each.data for each in found if not each.error]:
                    raise Failure(self.title, about | {"word": word}, {"data": found[0].data}, {"data": actual})
