"""Compare the frames that come out of a stream block with those that went in.

Frames must come out in order. Our own blocks must give exactly the expected bytes, and mark a bad frame with tuser on
its last beat. Somebody else's design has more freedom. It may reject a bad frame by marking it, by giving it a wrong
CRC, or by dropping it. It may also follow the job's `variant`, but then for every frame: the first frame that tells the
two behaviours apart decides which one the design is held to.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ...harness.session import Failure, Values
from .job import Frame, Run, StreamJob

_BYTES_SHOWN = 24  # of a frame in a report


class Received(NamedTuple):
    """A frame that came out of the design."""

    data: bytes
    marked: bool  # whether tuser was high on its last beat
    marked_early: bool  # whether tuser was high on an earlier beat


def excerpt(data: bytes, around: int = 0) -> str:
    """Return a frame in hexadecimal, for a report. Of a long one, return the bytes around this position."""
    if len(data) <= _BYTES_SHOWN:
        return data.hex(" ") or "no bytes"
    start = max(0, min(around - _BYTES_SHOWN // 2, len(data) - _BYTES_SHOWN))
    return f"{len(data):,} bytes; from byte {start:,}: {data[start : start + _BYTES_SHOWN].hex(' ')}"


def _first_difference(expected: bytes, actual: bytes) -> int:
    shorter = min(len(expected), len(actual))
    return next((index for index in range(shorter) if expected[index] != actual[index]), shorter)


class Scoreboard:
    """The frames that are still to come out, and what has been learnt of the design so far."""

    def __init__(self, job: StreamJob, count_frame: Callable[[str], None] | None = None) -> None:
        """`count_frame` is called with the run's title for each frame that passes."""
        self._job = job
        self._count_frame = count_frame
        self._title = ""
        self.pending: deque[Frame] = deque()
        self.follows_variant: bool | None = None if job.outside else False  # None until a frame has shown it
        self.rejections: set[str] = set()  # what the design does with a bad frame, in words that follow "it"
        self._early_tuser_rejects = True  # False once a good frame has had tuser high before its last beat

    def begin(self, run: Run) -> None:
        """Expect the frames of this run, and forget any that a reset has dropped."""
        self._title = run.title
        self.pending = deque(run.frames)

    def take(self, received: Received) -> None:
        """Check a frame that has come out, and raise `Failure` if it is wrong."""
        if not self.pending:
            raise self.failure("more came out than went in", {"frame": excerpt(received.data)})
        frame = self.pending[0]
        is_right = self._accept_outside(received) if self._job.outside else self._is_exact(frame, received)
        if not is_right:
            raise self._mismatch(frame, received)
        self._pass_oldest()

    def failure(self, what: str, actual: Values | None = None) -> Failure:
        """Return a failure that names the run, and shows the frame that is due."""
        inputs: Values = {"frame": excerpt(self.pending[0].sent)} if self.pending else {}
        return Failure(f"{self._run_name}: {what}", inputs, actual=actual)

    @property
    def _run_name(self) -> str:
        return self._title or "frames before a reset"

    def _pass_oldest(self) -> None:
        self.pending.popleft()
        if self._title and self._count_frame:
            self._count_frame(self._title)

    def _is_exact(self, frame: Frame, received: Received) -> bool:
        has_right_bytes = frame.expected is None or frame.expected == received.data
        return has_right_bytes and received.marked == frame.bad and not received.marked_early

    def _accept_outside(self, received: Received) -> bool:
        """Return whether somebody else's design may give this frame. If so, pass the bad ones that it has dropped."""
        may_be_rejected = self.pending[0].bad is not False
        if may_be_rejected:
            rejection = self._rejection(received)
            if rejection:
                self.rejections.add(rejection)
                return True
        dropped = self._frames_dropped_before(received)
        if dropped is None:
            return False
        if received.marked_early:
            self._early_tuser_rejects = False
        for _ in range(dropped):
            self.rejections.add("drops it")
            self._pass_oldest()
        return True

    def _frames_dropped_before(self, received: Received) -> int | None:
        """Return the position of the pending frame that has come out whole, or None. Only bad ones may precede it."""
        if received.marked:
            return None
        for position, frame in enumerate(self.pending):
            if not frame.bad and self._came_out_whole(frame, received.data):
                return position
            if frame.bad is False:
                break
        return None

    def _rejection(self, received: Received) -> str | None:
        """Return how the design has rejected this frame, or None if it looks like a good one."""
        if received.marked or (received.marked_early and self._early_tuser_rejects):
            return "raises m_axis_tuser"
        if self._job.appending and not any(self._has_right_crc(data) for data in self._readings(received.data)):
            return "gives it a wrong CRC"
        return None

    def _has_right_crc(self, data: bytes) -> bool:
        crc = self._job.crc
        payload = data[: -(crc.width // 8)]
        return crc.append(payload) == data

    def _readings(self, data: bytes) -> list[bytes]:
        """Return each frame that these bytes may stand for. With no tkeep, one may end anywhere in its last beat."""
        if "m_axis_tkeep" in self._job.ports:
            return [data]
        return [data[: len(data) - unused] for unused in range(self._job.lanes)]

    def _came_out_whole(self, frame: Frame, data: bytes) -> bool:
        """Return whether these are the frame's bytes, and learn from them whether the design follows the variant."""
        readings = self._readings(data)
        if frame.variant_expected is None:
            return frame.expected in readings
        for is_variant, expected in ((False, frame.expected), (True, frame.variant_expected)):
            if self.follows_variant in (None, is_variant) and expected in readings:
                self.follows_variant = is_variant
                return True
        return False

    def _mismatch(self, frame: Frame, received: Received) -> Failure:
        if self.follows_variant and frame.variant_expected:
            expected = frame.variant_expected
        else:
            expected = frame.expected or received.data
        position = _first_difference(expected, received.data)
        tuser = str(int(received.marked))
        if received.marked_early and not self._job.outside:
            tuser = "1 before the last beat"
        what = self._run_name
        if frame.bad and "m_axis_tuser" not in self._job.ports:
            what += "; if a port marks a bad frame, name it with --port m_axis_tuser=NAME"
        return Failure(
            what,
            inputs={"frame": excerpt(frame.sent, position)},
            expected={"frame": excerpt(expected, position), "tuser": "1" if frame.bad else "0"},
            actual={"frame": excerpt(received.data, position), "tuser": tuser},
        )
