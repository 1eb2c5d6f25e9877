"""The directed cases of an ECC memory's registers: each bit of each, and the pace of the scrubber."""

from itertools import pairwise

from ....golden import Status
from ...harness.session import Failure
from .cases import Cases, Steps
from .ports import Request

_MOST_COUNTED = 17  # events for each counter
_MOST_SCRUBBED = 600  # steps of the scrubber, for the count of its passes


class RegisterCases(Cases):
    @property
    def pass_steps(self) -> int:
        return self.job.depth

    @property
    def _settings(self) -> dict[str, int]:
        """The width of each register that holds what is written."""
        every = {"log": ("IRQ_ENABLE", 2), "scrub": ("SCRUB_INTERVAL", 32), "inject": ("INJECT_MASK", self.job.code.n)}
        return dict(register for part, register in every.items() if part in self.job.parts)

    async def _meet(self, error: int, address: int | None = None) -> None:
        """Read a word with this error, if the code has such an error, and write it anew."""
        address = self.rng.choice(self.addresses) if address is None else address
        if error:
            await self.upset([(address, error)])
            await self.run([Request(address)])
            await self.run([self.write(address)])
            await self.settle()

    async def _meet_both_kinds(self, address: int | None = None) -> None:
        for error in self.rng.sample([self.errors.correctable(), self.errors.fatal()], 2):
            await self._meet(error, address)

    async def settings(self) -> None:
        """Each keeps every bit, whatever is written to the others, and writing it leaves the log alone."""
        await self._meet_both_kinds()
        for digit in "5a3cf":
            values = {name: int(digit * width, 16) % (1 << width) for name, width in self._settings.items()}
            for name, value in self.rng.sample(list(values.items()), len(values)):
                await self.put(name, value)
            if digit == "f":
                await self.clear_log()
            for name, value in values.items():
                await self.expect(name, value)
            await self.check_log()
            self.done()
        await self.scrub(0)
        if "inject" in self.job.parts:  # no other register shows `ARMED`
            await self.put("INJECT", 1)
            if "scrub" in self.job.parts:
                await self.put("SCRUB_PASSES", 0)
                await self.expect("SCRUB_PASSES", 0)
            await self.expect("INJECT", 1)
            await self.check_log()
            await self.put("INJECT", 0)

    async def interrupts(self) -> None:
        for first in (Status.CORRECTED, Status.UNCORRECTABLE) if "log" in self.job.parts else ():
            await self._meet_both_kinds()
            pending: int = sum(status for status, count in self.model.counts.items() if count)
            for cleared in (0, first, 3):
                await self.put("IRQ_PENDING", cleared)
                pending &= ~cleared
                for enabled in range(4):
                    await self.put("IRQ_ENABLE", enabled)
                    await self.expect("IRQ_PENDING", pending)
                    self.expect_irq(pending, enabled)
                    self.done()
            await self.clear_log()

    async def _scrub_steps(self, interval: int, cycles: int, steps: int) -> list[int]:
        """The cycles in which the scrubber moves on, until it has been stopped after so many of either."""
        moments: list[int] = []

        async def watch() -> None:
            cycle, place = 0, self.next_to_scrub()
            while True:
                await self.wait(1)
                cycle += 1
                moments.extend([cycle] * (place != (place := self.next_to_scrub())))

        watching = self.session.beside(watch())
        await self.scrub(interval)
        for _ in range(cycles):
            if len(moments) < steps:
                await self.wait(1)
        await self.stop_scrubbing()
        watching.cancel()
        return moments

    async def scrub_pace(self) -> None:
        if not self.can_scrub or self.pass_steps < 2:
            return
        for interval in (85, 170):
            moments = await self._scrub_steps(interval, 5 * interval, 3)
            gaps = [later - earlier for earlier, later in pairwise(moments[:3])]
            # A slow memory may hold a step back.
            slack = interval // 2 if self.job.memory_latency else 0
            if len(gaps) < 2 or any(abs(gap - interval) > slack for gap in gaps):
                raise Failure(self.title, {"SCRUB_INTERVAL": str(interval)}, actual={"cycles between steps": str(gaps)})
            self.done()
        place = self.next_to_scrub()
        for bit in range(7, 32):
            await self.scrub(interval := (1 << bit) + 8)  # so a timer that loses this bit soon runs out
            await self.wait(24)
            if self.next_to_scrub() != place:
                raise Failure(f"{self.title}: a step came early", {"SCRUB_INTERVAL": interval})
            self.done()
        await self.scrub(0)

    async def _count_passes(self) -> None:
        most, size = (1 << self.job.counter_width) - 1, self.pass_steps
        if not self.can_scrub or not 2 <= size <= _MOST_SCRUBBED:
            return
        await self.put("SCRUB_PASSES", 0)
        done = self.next_to_scrub() * size // self.job.depth
        for _ in range(min(_MOST_COUNTED, _MOST_SCRUBBED // size)):
            await self.expect("SCRUB_PASSES", min(done // size, most))
            done += len(await self._scrub_steps(2, 100 * size, size - done % size))
        await self.expect("SCRUB_PASSES", min(done // size, most))

    async def counters_and_reset(self) -> None:
        """Count up a step at a time, to the top if that is near, set every setting's bits, and reset."""
        await self._count_passes()
        for step in range(_MOST_COUNTED if "log" in self.job.parts else 0):
            await self.put("FIRST_KIND", 0)
            self.model.first = None
            await self._meet_both_kinds(self.job.depth - 1 if step == _MOST_COUNTED - 1 else None)
            await self.check_log()
            self.done()
        cleared = self._settings | ({"INJECT": 1} if "inject" in self.job.parts else {})
        for name, width in cleared.items():
            await self.put(name, (1 << width) - 1)
        await self.reset()
        for name in sorted(cleared.keys() - {"SCRUB_INTERVAL"}):
            await self.expect(name, 0)
        await self.check_log_is_new()
        self.done()

    async def check_log_is_new(self) -> None:
        if "log" in self.job.parts and not self.outlives_reset(0):  # or else an old error may be met at once
            for name in ("FIRST_ADDRESS", "FIRST_SYNDROME", "LATEST_ADDRESS", "LATEST_SYNDROME"):
                await self.expect(name, 0)
        if "scrub" in self.job.parts and not 0 < self.job.scrub_interval * self.pass_steps < 100:
            await self.expect("SCRUB_PASSES", 0)
        await self.check_log()

    @property
    def register_cases(self) -> Steps:
        """These follow the random traffic, so that they meet a fault that shows only after many words."""
        return {
            "single-bit upsets after the traffic": self.single_upsets,
            "injected errors after the traffic": self.injection,
            "values written to the settings and read back": self.settings,
            "interrupts, each enabled and cleared alone": self.interrupts,
            "scrub intervals": self.scrub_pace,
            "steps of the counters, and their reset": self.counters_and_reset,
        }
