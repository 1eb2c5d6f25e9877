"""The bench of a RAM or a controller: directed cases first, then random traffic."""

from typing import Any

import cocotb

from ...harness.resets import LONG_RESET
from ...harness.session import Failure, Session
from .cases import WHOLE_PASSES_UP_TO, Steps
from .ports import PATIENCE, NativePort, Request
from .turn_cases import TurnCases

_MOST_TURNS = 32


class _Bench(TurnCases):
    def random_request(self, hot: list[int]) -> Request:
        address, kind = self.rng.choice(hot), self.rng.random()
        if kind < 0.02 and self.job.depth < self.port.addresses:
            address = self.rng.randrange(self.job.depth, self.port.addresses)
        if kind > 0.97 and "byte_writes" in self.job.parts:
            return self.write(address, 0)
        if self.rng.random() < 0.55:
            return Request(address)
        return self.write(address, (kind < 0.4 and self.partial_mask()) or -1)

    async def burst(self) -> tuple[int, list[Request]]:
        """Upset a few words, and make requests that crowd round them."""
        hot = self.rng.choices(self.addresses, k=self.rng.choice((1, 2, 4, 12)))
        struck = await self.upset(
            (address, (self.rng.random() < 0.1 and self.errors.fatal()) or self.errors.correctable())
            for address in hot
            if self.rng.random() < 0.5
        )
        return struck, [self.random_request(hot) for _ in range(self.rng.randint(1, 24))]

    async def traffic(self) -> None:
        left, rounds = self.job.transactions, 0
        while left:
            rounds += 1
            scrubbing = self.can_scrub and rounds % 2 == 0
            await self.scrub(self.rng.choice((1, 2, 3, 7, 20)) * scrubbing)
            upsets = 0
            for _ in range(12):
                struck, requests = await self.burst()
                if requests := requests[:left]:
                    await self.run(requests, self.rng.choice((0, 0, 0.3, 0.7)))
                    self.done(len(requests))
                upsets, left = upsets + struck, left - len(requests)
            if scrubbing:
                await self.stop_scrubbing()
                if "log" in self.job.parts and (count := await self.get("CORRECTED_COUNT")) > upsets:
                    raise Failure(f"{self.title}: {upsets} upsets were counted as {count}")
            else:
                await self.check_log()
            await self.heal()

    async def resets(self) -> None:
        for _ in range(1 if self.job.depth > WHOLE_PASSES_UP_TO else 4 + self.job.transactions // 10_000):
            _, requests = await self.burst()
            # A write that is cut short may or may not land.
            requests = [Request(each.address) if self.outlives_reset(each.address) else each for each in requests]
            self.unsure.update(self.addresses)
            if isinstance(self.port, NativePort):
                await self.port.run(requests, stop_after=self.rng.randint(1, len(requests) + self.job.latency))
            else:
                await self.run(requests)
            await self.reset()
            await self.run([Request(address) for address in self.addresses])
            await self.check_log()
            await self.heal()
            self.done()

    async def requests_in_reset(self) -> None:
        """They wait for the reset and the fill, and are served then."""
        if self.job.depth > WHOLE_PASSES_UP_TO:
            return
        for cycles in (2, LONG_RESET):
            self.dut.rst.value = 1
            await self.wait(1)
            self.model.reset(fill="fill" in self.job.parts)
            self.port.patience = PATIENCE + 2 * self.job.depth
            address = self.rng.choice(self.addresses)
            waiting = self.session.beside(self.run([self.write(address), Request(address)]))
            await self.wait(cycles)
            self.dut.rst.value = 0
            await waiting
            self.done(2)
        await self.reset()

    async def resets_in_turn(self) -> None:
        """The commands in flight have a ring of slots. Stop it at each, where a register with no reset would show."""
        slots = self.job.latency + 1
        for extra in range(min(slots, _MOST_TURNS) + 1 if self.job.depth <= WHOLE_PASSES_UP_TO else 0):
            await self.reset()
            await self.run([Request(self.rng.choice(self.addresses)) for _ in range(slots + extra)])
            self.done()

    @property
    def moments(self) -> range:
        """The cycles from a command to its entry in the log. A bus's master cannot be stopped in each."""
        if not isinstance(self.port, NativePort) or self.job.depth > WHOLE_PASSES_UP_TO:
            return range(0)
        return range(min(self.job.latency + 3, _MOST_TURNS))

    async def resets_in_a_read(self) -> None:
        """A reset of one cycle, as a second would clear what the first had let through to the next register."""
        address = self.addresses[-1]
        for moment in self.moments:
            for error in filter(None, (self.errors.correctable(), self.errors.fatal())):
                assert isinstance(self.port, NativePort)
                await self.upset([(address, error)])
                self.unsure.add(address)
                await self.port.run([Request(address)], stop_after=moment + 1)
                await self.wait(moment + 1 - self.port.cycles)
                await self.reset(cycles=1)
                await self.check_log_is_new()
                await self.heal()
                self.done()

    async def resets_at_the_end_of_a_pass(self) -> None:
        for moment in self.moments if self.can_scrub and self.job.depth > 1 else ():
            await self.scrub(1)
            place = 0
            for _ in range(PATIENCE + 4 * self.job.depth * self.job.latency):
                if place > (place := self.next_to_scrub()):
                    break
                await self.wait(1)
            else:
                raise Failure(f"{self.title}: no pass ended")
            await self.wait(moment)
            await self.reset(cycles=1)
            await self.check_log_is_new()
            self.done()

    async def run_all(self) -> None:
        await self.start()
        steps: Steps = {
            "words of the firmware image": self.image,
            **self.word_cases,
            "words in a wrong row": self.wrong_rows,
            "requests at one a cycle": self.full_rate,
            **self.upkeep_cases,
            "turns of the user and the scrubber": self.turns,
            "scrubs that give way to requests, and then go first": self.patience,
            "random transactions with upsets and stalls": self.traffic,
            **self.register_cases,
            "resets under traffic": self.resets,
            "requests offered during a reset": self.requests_in_reset,
            "resets after each number of requests": self.resets_in_turn,
            "resets at each moment of a read with an error": self.resets_in_a_read,
            "resets at each moment of a scrub pass's end": self.resets_at_the_end_of_a_pass,
        }
        for title, step in steps.items():
            await self.run_case(title, step)
            if step != self.image:  # which leaves the words as they started
                await self.heal()


@cocotb.test()
async def memory(dut: Any) -> None:
    session = Session()
    await session.run(_Bench(dut, session).run_all)
