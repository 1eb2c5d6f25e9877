"""What each burst may answer, with several in flight.

Writes take effect in the order in which they are sent, so the model takes each as it is sent. A read must see every
write that was answered before the read was sent. It may or may not see each later one. So the scoreboard numbers the
writes, and keeps what each one overwrote. A word that is read may then be any version that is recent enough.
"""

from collections import defaultdict
from typing import NamedTuple

from cocotbext.axi import AxiResp

from ....golden import EccMemory, Status
from ....golden.blocks.memory import Response
from ..parts.drivers.axi_bursts import Answer, Burst, WriteBeat
from ..parts.report import Report
from .job import BridgeJob


class _Overwritten(NamedTuple):
    write_number: int
    codeword: int  # that the word held before that write


class BurstScoreboard:
    def __init__(self, job: BridgeJob, model: EccMemory, report: Report) -> None:
        self._job = job
        self._model = model
        self._report = report
        self._word_bytes = job.layout.word_bytes
        self._last_sent_write = 0
        self._last_answered_write = 0
        self._history: defaultdict[int, list[_Overwritten]] = defaultdict(list)  # by word, the oldest first

    def clear_history(self) -> None:
        """Forget the old versions of the words. Nothing may be in flight."""
        self._history.clear()
        self._last_answered_write = self._last_sent_write

    def expect(self, burst: Burst) -> None:
        """Arrange for the burst to be checked when it is answered. Call this as it is sent."""
        if burst.write_beats is None:
            last_visible_write = self._last_answered_write
            burst.on_answer = lambda burst: self._check_read(burst, last_visible_write)
        else:
            self._last_sent_write += 1
            write_number = self._last_sent_write
            resp = self._write_to_model(burst.spans(), burst.write_beats, write_number)
            burst.on_answer = lambda burst: self._check_write(burst, write_number, resp)

    def _words_in(self, span: range) -> range:
        return range(span.start // self._word_bytes, (span.stop - 1) // self._word_bytes + 1)

    def _lane_of(self, word: int) -> int:
        return word * self._word_bytes % self._job.lanes

    def _data_of(self, word: int, beat_data: int) -> int:
        return (beat_data >> (8 * self._lane_of(word))) & ((1 << (8 * self._word_bytes)) - 1)

    def _strobes_of(self, word: int, beat_strobes: int) -> int:
        return (beat_strobes >> self._lane_of(word)) & ((1 << self._word_bytes) - 1)

    def _merged(self, spans: list[range], beats: list[WriteBeat]) -> list[tuple[range, WriteBeat]]:
        """Put together the narrow beats that follow each other in one word, since the word is written once."""
        merged: list[tuple[range, WriteBeat]] = []
        for span, beat in zip(spans, beats, strict=True):
            if merged and merged[-1][0].stop == span.start and span.start % self._word_bytes:
                earlier_span, earlier = merged.pop()
                lower_lanes = (1 << 8 * (span.start % self._job.lanes)) - 1
                data = (earlier.data & lower_lanes) | (beat.data & ~lower_lanes)
                merged.append((range(earlier_span.start, span.stop), WriteBeat(data, earlier.strobes | beat.strobes)))
            else:
                merged.append((span, beat))
        return merged

    def _write_to_model(self, spans: list[range], beats: list[WriteBeat], write_number: int) -> int:
        """Give the model a write, and return the response that the bridge must give to it."""
        resp: int = AxiResp.OKAY
        for span, beat in self._merged(spans, beats):
            for word in self._words_in(span):
                if word < self._job.depth:
                    self._history[word].append(_Overwritten(write_number, self._model.stored(word)))
                response = self._model.write(word, self._data_of(word, beat.data), self._strobes_of(word, beat.strobes))
                if response.error:
                    resp = AxiResp.SLVERR
        return resp

    def _check_write(self, burst: Burst, write_number: int, expected: int) -> None:
        self._last_answered_write = max(self._last_answered_write, write_number)
        actual = burst.answers[0].resp
        if actual != expected:
            raise self._report.failure(
                inputs=burst.described(), expected={"bresp": int(expected)}, actual={"bresp": actual}
            )

    def _versions(self, word: int, last_visible_write: int) -> list[Response]:
        """Return what a read of this word may find, the newest first."""
        versions = [self._model.read(word)]
        for overwritten in reversed(self._history.get(word, ())):
            if overwritten.write_number > last_visible_write:
                data, _, status = self._model.decode(overwritten.codeword)
                versions.append(Response(data, error=status == Status.UNCORRECTABLE))
        return versions

    def _check_read(self, burst: Burst, last_visible_write: int) -> None:
        for beat, (span, answer) in enumerate(zip(burst.spans(), burst.answers, strict=True)):
            versions_by_word = {word: self._versions(word, last_visible_write) for word in self._words_in(span)}
            self._check_resp(burst, beat, answer, list(versions_by_word.values()))
            if span.start >= self._job.layout.usable and answer.data:
                raise self._report.failure(
                    "a refused read gave data",
                    inputs=burst.described() | {"beat": beat},
                    expected={"rdata": 0},
                    actual={"rdata": answer.data},
                )
            if answer.resp == AxiResp.OKAY:
                for word, versions in versions_by_word.items():
                    self._check_data(burst, beat, word, versions)

    def _check_resp(self, burst: Burst, beat: int, answer: Answer, words: list[list[Response]]) -> None:
        """A beat may fail if any version of one of its words does, and must fail if every version of one does."""
        may_fail = any(version.error for versions in words for version in versions)
        must_fail = any(all(version.error for version in versions) for versions in words)
        if answer.resp == AxiResp.OKAY and not must_fail:
            return
        if answer.resp == AxiResp.SLVERR and may_fail:
            return
        expected = AxiResp.SLVERR if must_fail else AxiResp.OKAY
        raise self._report.failure(
            inputs=burst.described() | {"beat": beat}, expected={"rresp": int(expected)}, actual={"rresp": answer.resp}
        )

    def _check_data(self, burst: Burst, beat: int, word: int, versions: list[Response]) -> None:
        actual = self._data_of(word, burst.answers[beat].data)
        if actual not in [version.data for version in versions if not version.error]:
            raise self._report.failure(
                inputs=burst.described() | {"beat": beat, "word": word},
                expected={"data": versions[0].data},
                actual={"data": actual},
            )
