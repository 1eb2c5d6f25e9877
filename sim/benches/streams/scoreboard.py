"""Compare the frames that come out of a stream block with those that went in."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ...harness.session import Failure, Values
from .job import Frame, Run, StreamJob

_SHOWN = 24  # bytes of a frame in a report


class Received(NamedTuple):
    data: bytes
    marked: bool  # by tuser on the last beat
    marked_early: bool


def excerpt(data: bytes, around: int = 0) -> str:
    if len(data) <= _SHOWN:
        return data.hex(" ") or "no bytes"
    start = max(0, min(around - _SHOWN // 2, len(data) - _SHOWN))
    return f"{len(data):,} bytes; from byte {start:,}: {data[start : start + _SHOWN].hex(' ')}"


class Scoreboard:
    """Our own blocks must do just as their pages say. Somebody else's may keep other conventions, which it learns."""

    def __init__(self, job: StreamJob, passed: Callable[[], None] = lambda: None) -> None:
        self._job, self.passed = job, passed
        self.title, self.waiting = "", deque[Frame]()
        self.keeps_convention: bool | None = None if job.outside else False
        self.rejections: set[str] = set()  # what it does with a bad frame
        self._early_marks_count = True

    def begin(self, run: Run) -> None:
        self.title, self.waiting = run.title or "frames before a reset", deque(run.frames)

    def failure(self, what: str, actual: Values | None = None) -> Failure:
        sent: Values = {"frame": excerpt(self.waiting[0].sent)} if self.waiting else {}
        return Failure(f"{self.title}: {what}", sent, actual=actual)

    def take(self, got: Received) -> None:
        if not self.waiting:
            raise self.failure("more came out than went in", {"frame": excerpt(got.data)})
        frame = self.waiting[0]
        if not (self._fits_anybody(got) if self._job.outside else self._fits_us(frame, got)):
            raise self._mismatch(frame, got)
        self.waiting.popleft()
        self.passed()

    def _fits_us(self, frame: Frame, got: Received) -> bool:
        return frame.expected in (None, got.data) and got.marked == frame.bad and not got.marked_early

    def _fits_anybody(self, got: Received) -> bool:
        """A bad frame may be marked, spoiled or dropped, and a good one must come out whole."""
        if self.waiting[0].bad is not False and (how := self._rejection(got)):
            self.rejections.add(how)
            return True
        for dropped, frame in enumerate(self.waiting):
            if not frame.bad and not got.marked and self._is_whole(frame, got.data):
                self._early_marks_count &= not got.marked_early
                for _ in range(dropped):
                    self.rejections.add("drops it")
                    self.waiting.popleft()
                    self.passed()
                return True
            if frame.bad is False:
                break
        return False

    def _rejection(self, got: Received) -> str:
        if got.marked or (got.marked_early and self._early_marks_count):
            return "raises m_axis_tuser"
        crc = self._job.crc
        if self._job.appending and not any(
            crc.append(data[: -crc.width // 8]) == data for data in self._readings(got.data)
        ):
            return "gives it a wrong CRC"
        return ""

    def _readings(self, data: bytes) -> list[bytes]:
        """With no tkeep, a frame may end anywhere in its last beat."""
        spare = 1 if "m_axis_tkeep" in self._job.ports else self._job.lanes
        return [data[: len(data) - unused] for unused in range(spare)]

    def _is_whole(self, frame: Frame, data: bytes) -> bool:
        readings = self._readings(data)
        if frame.otherwise is None:
            return frame.expected in readings
        for kept, expected in ((False, frame.expected), (True, frame.otherwise)):
            if self.keeps_convention in (None, kept) and expected in readings:
                self.keeps_convention = kept
                return True
        return False

    def _mismatch(self, frame: Frame, got: Received) -> Failure:
        wanted = (frame.otherwise if self.keeps_convention else None) or frame.expected or got.data
        pairs = zip(wanted, got.data, strict=False)
        at = next((index for index, (a, b) in enumerate(pairs) if a != b), min(len(wanted), len(got.data)))
        mark = "1 before the last beat" if got.marked_early and not self._job.outside else str(int(got.marked))
        unmapped = frame.bad and "m_axis_tuser" not in self._job.ports
        hint = "; if a port marks a bad frame, name it with --port m_axis_tuser=NAME" if unmapped else ""
        return Failure(
            self.title + hint,
            {"frame": excerpt(frame.sent, at)},
            {"frame": excerpt(wanted, at), "tuser": str(int(bool(frame.bad)))},
            {"frame": excerpt(got.data, at), "tuser": mark},
        )
