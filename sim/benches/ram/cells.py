"""The stored codewords, reached from behind: a RAM's own cells, or a model of a controller's memory."""

import random
from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

from cocotb.triggers import RisingEdge, Timer

from ...harness.session import Failure, known
from .job import MemoryJob


class Cells(Protocol):
    def __getitem__(self, address: int, /) -> int: ...

    async def put(self, address: int, word: int, /) -> None: ...


class RamCells:
    """The memory `name` in the design's own text.

    GHDL ignores a write to one word of an array, so the VHDL has a signal, for simulation only, that stores one.
    """

    def __init__(self, dut: Any, name: str = "store_cells", *, width: int | None = None) -> None:
        self._cells = getattr(dut, name)
        self._mask = -1 if width is None else (1 << width) - 1  # the memory may have spare bits above a word
        self._poke = getattr(dut, f"{name}_poke", None)
        self._toggle = 0

    def __getitem__(self, address: int) -> int:
        return known(self._cells[address]) & self._mask

    async def put(self, address: int, word: int) -> None:
        if self._poke is None:
            self._cells[address].value = word
            return
        self._toggle ^= 1 << len(self._poke) - 1
        self._poke.value = self._toggle | address << len(self._cells[address]) | word
        await Timer(1, unit="step")


class SlowMemory:
    """Answers reads in order after a random time, and pauses as if to refresh. With `prompt` it does neither.

    With `cycles_to_take` it takes one request in so many cycles. With `cycles_to_answer` it answers one read in so
    many, and queues the rest.
    """

    def __init__(self, dut: Any, job: MemoryJob, blank: Callable[[int], int], rng: random.Random) -> None:
        self._dut, self._job, self._blank, self._rng = dut, job, blank, rng
        self._words: dict[int, int] = {}  # those that are not blank
        self._touched = bytearray([int("fill" not in job.parts)]) * job.depth  # the others hold junk
        self.prompt = job.depth > 4096
        self.cycles_to_take = self.cycles_to_answer = 0
        dut.mem_req_ready.value = dut.mem_rsp_valid.value = dut.mem_rsp_data.value = 0

    def __getitem__(self, address: int) -> int:
        if not self._touched[address]:
            return self._junk()
        return self._words[address] if address in self._words else self._blank(address)

    async def put(self, address: int, word: int) -> None:
        self._touched[address], self._words[address] = 1, word
        if word == self._blank(address):
            del self._words[address]

    def _junk(self) -> int:
        return self._rng.getrandbits(self._job.code.n)

    @property
    def _keeps_pace(self) -> bool:
        """Whether the slow answers must stay evenly apart, so that the turns can be counted.

        A bus needs some cycles between an answer and its next request. If a pause bunched the answers, the memory
        would fall idle in those cycles, and the scrubber would rightly take them.
        """
        return self._job.bus != "native" and bool(self.cycles_to_take or self.cycles_to_answer)

    async def serve(self) -> None:
        dut, rng, latency = self._dut, self._rng, self._job.memory_latency or 1
        answers: deque[tuple[int, int]] = deque()
        edge, cycle, refresh_until, ready, held = RisingEdge(dut.clk), 0, 0, False, None
        while True:
            await edge
            cycle += 1
            command = None
            if known(dut.rst):
                answers.clear()
            elif known(dut.mem_req_valid):
                command = known(dut.mem_req_addr), known(dut.mem_req_data) if known(dut.mem_req_write) else None
                if command[0] >= self._job.depth:
                    raise Failure("the memory was given an address past its end", {"address": command[0]})
            if held and command != held and not known(dut.rst):
                raise Failure("mem_req changed before the memory took it")
            held = None if ready else command
            punctual = self.prompt or self._keeps_pace
            if command and ready and command[1] is not None:
                await self.put(command[0], command[1])
            elif command and ready:
                delay = (
                    latency if punctual else rng.choice((1, rng.randint(1, latency), rng.randint(1, 3 * latency + 8)))
                )
                free_from = answers[-1][0] if answers else cycle
                due = free_from + self.cycles_to_answer if self.cycles_to_answer else cycle + delay - 1
                answers.append((due, self[command[0]]))
            if rng.random() < 0.005:
                refresh_until = cycle + rng.randint(8, 40)
            awake = punctual or cycle >= refresh_until
            answering = awake and bool(answers) and answers[0][0] <= cycle
            ready = self.prompt or (awake and rng.random() < 0.8)
            if self.cycles_to_take:
                ready = cycle % self.cycles_to_take == 0
            dut.mem_req_ready.value, dut.mem_rsp_valid.value = int(ready), int(answering)
            dut.mem_rsp_data.value = answers.popleft()[1] if answering else self._junk()
