"""The golden model beside the design: every request goes to both, and their responses must agree."""

from ....golden import EccMemory, Status
from ....golden.blocks.memory import Response
from ...harness.session import Values
from .drivers.driver import Request
from .jobs import MemoryJob
from .memory import Memory
from .report import Report


class Scoreboard:
    """Compares responses and stored words with the model's.

    The model repairs a word at the moment it is read, but the design takes some cycles, and its scrubber may get to
    the word first. `maybe_repaired` holds the words for which timing decides. A read of one of those may report
    `corrected` or not; all else about it is still compared.
    """

    def __init__(self, job: MemoryJob, memory: Memory, report: Report, *, sees_flags: bool) -> None:
        self._job = job
        self._memory = memory
        self._report = report
        self._sees_flags = sees_flags
        self.model = EccMemory(
            job.code, job.depth, counter_width=job.counter_width, init=job.init, fold_address=job.fold_address
        )
        self.maybe_repaired: set[int] = set()

    def check_response(self, request: Request, actual: Response) -> None:
        """Give the request to the model, and fail if the design's response differs from the model's."""
        if request.data is None:
            expected = self.model.read(request.address)
        else:
            expected = self.model.write(request.address, request.data, request.mask)
        self._compare(request, expected, actual)

    def check_beat(self, address: int, data: int | None, strobes: int, actual: Response) -> None:
        """Do the same for a beat of a bus, which may be wider than a word and may have any strobes."""
        expected = self.model.read(address) if data is None else self.write_beat(address, data, strobes)
        self._compare(Request(address, data, strobes), expected, actual)

    def write_beat(self, address: int, data: int, strobes: int) -> Response:
        """Give the model the part of a beat that the word has, and return the response that the bus must give."""
        width = self._job.code.k
        whole_word = (1 << ((width + 7) // 8)) - 1
        mask = strobes & whole_word
        if not self._job.has_byte_writes and mask not in (0, whole_word):
            return Response(error=True)
        return self.model.write(address, data % (1 << width), mask)

    def _compare(self, request: Request, expected: Response, actual: Response) -> None:
        compared = self._compared_fields(request.address, expected)
        expected_values: Values = {name: getattr(expected, name) for name in compared}
        actual_values: Values = {name: getattr(actual, name) for name in compared}
        if expected_values != actual_values:
            mask = request.mask if request.mask >= 0 else None
            inputs: Values = {"address": request.address, "write": request.data, "mask": mask}
            raise self._report.failure(inputs=inputs, expected=expected_values, actual=actual_values)

        if expected.corrected:  # a second read may come before the repair
            self.maybe_repaired.add(request.address)

    def _compared_fields(self, address: int, expected: Response) -> list[str]:
        compared = ["error"]
        if self._sees_flags:
            compared.append("uncorrectable")
            if address not in self.maybe_repaired:
                compared.append("corrected")
        # A bus promises no data with an error.
        if expected.data is not None and (self._sees_flags or not expected.error):
            compared.append("data")
        return compared

    def agrees(self, address: int) -> bool:
        """Return whether the stored word is the model's."""
        return self._memory.peek(address) == self.model.stored(address)

    def is_clean(self, address: int) -> bool:
        """Return whether the stored word is the model's, and has no error."""
        if not self.agrees(address):
            return False
        _, _, status = self.model.decode(self.model.stored(address), address)
        return status == Status.CLEAN

    def pending_interrupts(self) -> int:
        """Return what IRQ_PENDING should hold: a bit for each kind of error that has been counted."""
        return sum(status for status, count in self.model.counts.items() if count)

    def accept_interrupted_repairs(self) -> None:
        """After a reset, which may cut a repair short, take each such word as it is stored if its data is right."""
        self.maybe_repaired = {address for address in self.maybe_repaired if self._job.survives_reset(address)}
        for address in self.maybe_repaired:
            stored = self._memory.peek(address)
            if self._data_of(stored, address) == self._data_of(self.model.stored(address), address):
                self.model.words[address] = stored

    def _data_of(self, codeword: int, address: int) -> int:
        data, _, _ = self.model.decode(codeword, address)
        return data
