"""A model of the external memory behind a controller."""

import random
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from cocotb.triggers import RisingEdge

from ....golden import EccMemory
from ...harness.session import Failure, read_known
from ..parts.memory import SLOW_TURN
from .job import RamJob

_REFRESH_SHARE = 0.005  # of the cycles, in which a refresh begins
_READY_SHARE = 0.8


class _Command(NamedTuple):
    address: int
    codeword: int | None  # None for a read


class _Answer(NamedTuple):
    due: int  # the cycle from which it may be given
    codeword: int


class SlowMemory:
    """A `Memory` that stalls at random, answers reads in order after a random time, and pauses as if to refresh.

    While `prompt` is set it does none of that. It also checks the controller: a request must be in range, and must
    hold still until it is taken.

    With `steady_when_slow`, the answers in the slow modes stay evenly apart, so that the turns can be counted. A bus
    needs some cycles between an answer and its next request. If a pause bunched the answers, the memory would fall
    idle in those cycles, and the scrubber would rightly take them.
    """

    def __init__(self, dut: Any, job: RamJob, rng: random.Random, *, steady_when_slow: bool) -> None:
        self._dut = dut
        self._job = job
        self._rng = rng
        self._steady_when_slow = steady_when_slow
        self.prompt = not job.is_shallow

        # A deep memory is mostly zeros, so only the other codewords are kept.
        self._zero_codeword = EccMemory(job.code, job.depth, fold_address=job.fold_address).stored
        self._nonzero_words: dict[int, int] = {}
        # If the design has a fill, a word holds junk until it is written.
        self._is_written = bytearray([0 if job.has_fill else 1]) * job.depth

        self._cycles_per_request = 0  # if not 0, it takes one request in so many cycles
        self._cycles_per_answer = 0  # if not 0, it answers one read in so many cycles, and queues the rest
        self._cycle = 0
        self._refresh_end = 0
        self._ready = False
        self._stalled_command: _Command | None = None
        self._answers: deque[_Answer] = deque()

        dut.mem_req_ready.value = 0
        dut.mem_rsp_valid.value = 0
        dut.mem_rsp_data.value = 0

    def peek(self, address: int) -> int:
        if not self._is_written[address]:
            return self._junk()
        if address in self._nonzero_words:
            return self._nonzero_words[address]
        return self._zero_codeword(address)

    async def poke(self, address: int, codeword: int) -> None:
        self._store(address, codeword)

    def slow_modes(self) -> Iterator[str]:
        self._cycles_per_request = SLOW_TURN
        yield "slow to take a request"
        self._cycles_per_request = 0
        self._cycles_per_answer = SLOW_TURN
        yield "slow to answer"
        self._cycles_per_answer = 0

    async def serve(self) -> None:
        """Play the memory's side of the controller's `mem_*` ports, for ever."""
        edge = RisingEdge(self._dut.clk)
        while True:
            await edge
            self._cycle += 1
            command = self._sample_command()
            if command is not None and self._ready:
                self._execute(command)
            self._drive_outputs()

    def _store(self, address: int, codeword: int) -> None:
        self._is_written[address] = 1
        if codeword == self._zero_codeword(address):
            self._nonzero_words.pop(address, None)
        else:
            self._nonzero_words[address] = codeword

    def _junk(self) -> int:
        return self._rng.getrandbits(self._job.code.n)

    @property
    def _is_steady(self) -> bool:
        """Whether the latency is constant, with no pauses to refresh."""
        is_slowed = self._cycles_per_request != 0 or self._cycles_per_answer != 0
        return self.prompt or (is_slowed and self._steady_when_slow)

    def _sample_command(self) -> _Command | None:
        """Return what the controller offers in this cycle, after checking it."""
        dut = self._dut
        if read_known(dut.rst):
            self._answers.clear()
            self._stalled_command = None
            return None

        command = None
        if read_known(dut.mem_req_valid):
            address = read_known(dut.mem_req_addr)
            codeword = read_known(dut.mem_req_data) if read_known(dut.mem_req_write) else None
            if address >= self._job.depth:
                raise Failure("the memory was given an address past its end", {"address": address})
            command = _Command(address, codeword)
        if self._stalled_command is not None and command != self._stalled_command:
            raise Failure("mem_req changed before the memory took it")
        self._stalled_command = None if self._ready else command
        return command

    def _execute(self, command: _Command) -> None:
        if command.codeword is not None:
            self._store(command.address, command.codeword)
            return
        latency = self._read_latency()
        if self._cycles_per_answer:
            free_from = self._answers[-1].due if self._answers else self._cycle
            due = free_from + self._cycles_per_answer
        else:
            due = self._cycle + latency - 1
        self._answers.append(_Answer(due, self.peek(command.address)))

    def _read_latency(self) -> int:
        nominal = self._job.memory_latency or 1
        if self._is_steady:
            return nominal
        up_to_nominal = self._rng.randint(1, nominal)
        up_to_far_longer = self._rng.randint(1, 3 * nominal + 8)
        return self._rng.choice((1, up_to_nominal, up_to_far_longer))

    def _drive_outputs(self) -> None:
        dut = self._dut
        rng = self._rng
        if rng.random() < _REFRESH_SHARE:
            self._refresh_end = self._cycle + rng.randint(8, 40)
        awake = self._is_steady or self._cycle >= self._refresh_end

        self._ready = self.prompt or (awake and rng.random() < _READY_SHARE)
        if self._cycles_per_request:
            self._ready = self._cycle % self._cycles_per_request == 0
        dut.mem_req_ready.value = int(self._ready)

        if awake and self._answers and self._answers[0].due <= self._cycle:
            dut.mem_rsp_valid.value = 1
            dut.mem_rsp_data.value = self._answers.popleft().codeword
        else:
            dut.mem_rsp_valid.value = 0
            dut.mem_rsp_data.value = self._junk()
