"""The bench of an append or a check block, driven by cocotbext-axi."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, SimTimeoutError, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ..session import PERIOD_NS, Failure, Session, known
from .job import Frame, StreamJob

_RESETS = 12


class _Bench:
    def __init__(self, dut: Any, session: Session) -> None:
        self.dut, self.session = dut, session
        self.job: StreamJob = session.job
        self.rng, self.cycle = random.Random(self.job.seed), 0

    def beats(self, size: int) -> int:
        return -(-size // self.job.lanes)

    def on_lanes(self, items: Sequence[int]) -> list[int]:
        """From the order of sending to the order of lanes, or back."""
        lanes, direction = self.job.lanes, -1 if self.job.big_endian else 1
        return [item for at in range(0, len(items), lanes) for item in items[at : at + lanes][::direction]]

    def send(self, frame: Frame) -> None:
        unused = -len(frame.sent) % self.job.lanes
        data, keep = frame.sent + self.rng.randbytes(unused), [1] * len(frame.sent) + [0] * unused
        self.source.send_nowait(AxiStreamFrame(bytes(self.on_lanes(data)), tkeep=self.on_lanes(keep)))

    async def expect(self, title: str, frame: Frame) -> None:
        sent = frame.sent.hex(" ")
        patience = 100 * (self.beats(len(frame.sent)) + self.job.latency + 20)
        try:
            got = await with_timeout(self.sink.recv(compact=False), patience * PERIOD_NS, "ns")
        except SimTimeoutError:
            raise Failure(f"{title}: the frame never came out", {"frame": sent}) from None
        data, keep = self.on_lanes(got.tdata), self.on_lanes(got.tkeep)
        size = sum(keep)
        if keep != [1] * size + [0] * (-size % self.job.lanes):
            raise Failure(f"{title}: tkeep has a gap", {"frame": sent}, actual={"tkeep": "".join(map(str, keep))})
        payload, marks = bytes(data[:size]), got.tuser[:: self.job.lanes]
        wanted = payload if frame.expected is None else frame.expected
        if payload != wanted or marks != [0] * (len(marks) - 1) + [frame.bad]:
            actual = "".join(map(str, marks)).lstrip("0") or "0"
            expected = str(int(frame.bad))
            raise Failure(
                title,
                {"frame": sent},
                {"frame": wanted.hex(" "), "tuser": expected},
                {"frame": payload.hex(" "), "tuser": actual},
            )

    async def watch(self) -> None:
        """A stalled beat holds still, and no output is X."""
        dut, held, edge = self.dut, None, RisingEdge(self.dut.clk)
        payload = [dut[f"m_axis_{name}"] for name in ("tdata", "tkeep", "tlast", "tuser")]
        while True:
            await edge
            self.cycle += 1
            known(dut.s_axis_tready)
            beat = [known(signal) for signal in payload] if known(dut.m_axis_tvalid) else None
            if held and beat != held:
                raise Failure("m_axis changed before tready took the beat")
            held = None if known(dut.m_axis_tready) or known(dut.rst) else beat

    def pauses(self) -> Iterator[bool]:
        while True:
            share = self.rng.choice((0, 0.2, 0.5, 0.8))
            for _ in range(20):
                yield self.rng.random() < share

    async def exchange(self, title: str, frames: list[Frame]) -> None:
        for frame in frames:
            self.send(frame)
        for frame in frames:
            await self.expect(title, frame)

    async def reset(self, cycles: int) -> None:
        self.dut.rst.value = 1
        await ClockCycles(self.dut.clk, cycles)
        self.source.clear()
        self.sink.clear()
        self.dut.rst.value = 0

    async def run(self) -> None:
        dut, job = self.dut, self.job
        for name in ("s_axis_tvalid", "s_axis_tdata", "s_axis_tkeep", "s_axis_tlast", "m_axis_tready"):
            dut[name].value = 0
        dut.rst.value = 1
        Clock(dut.clk, PERIOD_NS, unit="ns").start(start_high=False)
        await ClockCycles(dut.clk, 2)
        self.session.beside(self.watch())
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
        await self.reset(2)

        for title, frames in job.groups.items():
            began = self.cycle
            await self.exchange(title, frames)
            beats = sum(self.beats(max(len(frame.sent), len(frame.expected or b""))) for frame in frames)
            if (took := self.cycle - began) > beats + job.latency + 4:
                raise Failure(f"{title}: {beats} beats took {took} cycles with no stall")
            self.session.passed(title, len(frames))

        self.source.set_pause_generator(self.pauses())
        self.sink.set_pause_generator(self.pauses())
        mixed = [frame for frames in job.groups.values() for frame in frames]
        mixed += self.rng.choices(next(iter(job.groups.values())), k=100)
        self.rng.shuffle(mixed)
        await self.exchange(title := "frames in random order, with gaps and stalls", mixed)
        self.session.passed(title, len(mixed))
        for _ in range(_RESETS):
            for frame in self.rng.choices(mixed, k=4):
                self.send(frame)
            await ClockCycles(dut.clk, self.rng.randrange(2, 12 + job.latency))
            await self.reset(1)
            await self.exchange(title := "resets in mid-frame", self.rng.choices(mixed, k=2))
            self.session.passed(title)
        await ClockCycles(dut.clk, 20 * job.latency)
        if not self.sink.empty() or self.sink.active:
            raise Failure("more came out than went in")


@cocotb.test()
async def streams(dut: Any) -> None:
    session = Session()
    await session.run(_Bench(dut, session).run)
