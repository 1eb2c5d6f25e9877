"""The bench of the register.

It flips the flip-flops themselves, between two edges of the clock. The golden model holds the same codewords, and says
what each edge must do to them. The outputs and every stored bit are compared in every cycle.
"""

import random
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import cocotb

from ....golden import EccMemory, Status
from ...harness.session import Failure, Session, Values, read
from .job import RegisterJob

_RESETS = 32  # each after a random word, so that every stored bit has to change in some of them


class _Testbench:
    def __init__(self, dut: Any, session: Session) -> None:
        job: RegisterJob = session.job
        golden = EccMemory(job.code, 1)
        self._dut = dut
        self._session = session
        self._encode = lru_cache(maxsize=4096)(golden.encode)
        self._decode = lru_cache(maxsize=4096)(golden.decode)
        self._toggle = 0
        self.job = job
        self.rng = random.Random(job.seed)
        self._codewords = self._encoded(job.reset_value)

    def _encoded(self, word: int) -> list[int]:
        k = self.job.code.k
        return [self._encode((word >> (lane * k)) & ((1 << k) - 1)) for lane in range(self.job.lanes)]

    def _stored(self) -> int:
        return sum(codeword << (lane * self.job.code.n) for lane, codeword in enumerate(self._codewords))

    def _upset(self, errors: Mapping[int, int]) -> None:
        """Flip bits of some lanes, in the model and in the design."""
        for lane, error in errors.items():
            self._codewords[lane] ^= error
        # GHDL would keep a value that is put on a signal for good, so the VHDL has a signal that stores one.
        poke = getattr(self._dut, "stored_poke", None)
        if poke is None:
            self._dut.stored.value = self._stored()
        else:
            self._toggle ^= 1 << (len(poke) - 1)
            poke.value = self._toggle | self._stored()

    def _expected(self) -> Values:
        decoded = [self._decode(codeword) for codeword in self._codewords]
        statuses = {status for _, _, status in decoded}
        return {
            "q": sum(data << (lane * self.job.code.k) for lane, (data, _, _) in enumerate(decoded)),
            "corrected": int(Status.CORRECTED in statuses),
            "uncorrectable": int(Status.UNCORRECTABLE in statuses),
            "stored": self._stored(),
        }

    def _repaired(self, codeword: int) -> int:
        data, _, status = self._decode(codeword)
        return self._encode(data) if status == Status.CORRECTED else codeword

    async def cycle(
        self, title: str, *, write: bool = False, reset: bool = False, errors: Mapping[int, int] | None = None
    ) -> None:
        """Run one cycle, at the start of which the `errors` strike their lanes. `d` always has random bits."""
        dut = self._dut
        word = self.rng.getrandbits(len(dut.d))
        dut.clk.value = 0
        dut.rst.value = int(reset)
        dut.en.value = int(write)
        dut.d.value = word
        if errors:
            self._upset(errors)
        await self._session.half_cycle

        expected = self._expected()
        actual: Values = {name: read(dut[name]) for name in expected}
        if actual != expected:
            flipped: Values = {f"error in lane {lane}": error for lane, error in (errors or {}).items()}
            raise Failure(title, flipped, expected, actual)

        dut.clk.value = 1
        if reset or write:
            self._codewords = self._encoded(self.job.reset_value if reset else word)
        else:
            self._codewords = [self._repaired(codeword) for codeword in self._codewords]
        await self._session.half_cycle


async def _power_up(bench: _Testbench, session: Session) -> None:
    title = "the reset value at power-up, with no reset"
    await bench.cycle(title)
    await bench.cycle(title)
    session.passed(title)


async def _errors(bench: _Testbench, session: Session) -> None:
    """Each error shows at once, and is gone after one edge if the code corrects it. Single ones try every lane."""
    lanes = range(bench.job.lanes)
    for title, masks in bench.job.errors.items():
        for mask in masks:
            in_every_lane = title == "every single error"
            for lane in lanes if in_every_lane else [bench.rng.choice(lanes)]:
                await bench.cycle(title, errors={lane: mask})
                await bench.cycle(f"the cycle after {title}", write=True)
                session.passed(title)


async def _traffic(bench: _Testbench, session: Session) -> None:
    """Errors strike any number of lanes, in one cycle after another, and in those of writes and resets.

    Resets come only in the last quarter, so that the design first runs for long without one.
    """
    rng = bench.rng
    title = "random cycles of writes, resets and errors"
    single_errors = bench.job.errors["every single error"]
    any_errors = [mask for masks in bench.job.errors.values() for mask in masks]
    for cycle in range(bench.job.words):
        masks = any_errors if rng.random() < 0.1 else single_errors
        struck = rng.sample(range(bench.job.lanes), rng.choice((0, 1, rng.randint(1, bench.job.lanes))))
        errors = {lane: rng.choice(masks) for lane in struck}
        reset = 4 * cycle > 3 * bench.job.words and rng.random() < 0.1
        await bench.cycle(title, write=rng.random() < 0.5, reset=reset, errors=errors)
        session.passed(title)


async def _resets(bench: _Testbench, session: Session) -> None:
    """A reset replaces any word, with `en` low or high. Random traffic may be too short to show that."""
    title = "resets, with and without a write"
    for index in range(_RESETS):
        await bench.cycle(title, write=True)
        await bench.cycle(title, write=bool(index % 2), reset=True)
        await bench.cycle(title)
        session.passed(title)


@cocotb.test()
async def register(dut: Any) -> None:
    session = Session()

    async def run_cases() -> None:
        bench = _Testbench(dut, session)
        for case in (_power_up, _errors, _traffic, _resets):
            await case(bench, session)

    await session.run(run_cases)
