"""An ECC RAM inside a small Amaranth design: a histogram whose counts survive flipped bits.

Run it with `python examples/histogram.py`.
"""

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator, SimulatorContext

from eccforge.golden import LinearCode, code
from eccforge.hdl import EccRam


class Histogram(wiring.Component):
    """Adds one to the bin of each sample. `count` is that bin's new value when `done` is high."""

    def __init__(self, ecc: LinearCode) -> None:
        self.ram = EccRam(ecc, depth=16, byte_writes=False)
        super().__init__({"samples": In(stream.Signature(4)), "count": Out(ecc.k), "done": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = self.ram
        writing = Signal()
        waiting = Signal()
        m.d.comb += [
            ram.req.valid.eq(self.samples.valid & ~waiting),
            ram.req.write.eq(writing),
            ram.req.addr.eq(self.samples.payload),
            ram.req.data.eq(self.count),
            self.done.eq(ram.rsp.valid & writing),
            self.samples.ready.eq(self.done),
        ]
        with m.If(ram.req.valid & ram.req.ready):
            m.d.sync += waiting.eq(1)
        with m.If(ram.rsp.valid):
            m.d.sync += [waiting.eq(0), writing.eq(~writing)]
            with m.If(~writing):
                m.d.sync += self.count.eq(ram.rsp.data + 1)
        return m


def main() -> None:
    ecc = code("secded:16")
    assert isinstance(ecc, LinearCode)
    histogram = Histogram(ecc)
    ram = histogram.ram

    async def register(ctx: SimulatorContext, name: str, value: int | None = None) -> int:
        ctx.set(ram.reg.addr, ram.register_addresses[name])
        ctx.set(ram.reg.wdata, value or 0)
        ctx.set(ram.reg.write, value is not None)
        await ctx.tick()
        ctx.set(ram.reg.write, 0)
        return int(ctx.get(ram.reg.rdata))

    async def bench(ctx: SimulatorContext) -> None:
        for number in range(1, 11):
            if number % 3 == 0:  # store this count with one bit flipped
                await register(ctx, "INJECT_MASK", 1 << number)
                await register(ctx, "INJECT", 1)
            ctx.set(histogram.samples.payload, 7)
            ctx.set(histogram.samples.valid, 1)
            (count,) = await ctx.tick().sample(histogram.count).until(histogram.done)
            ctx.set(histogram.samples.valid, 0)
            assert count == number
        print(f"bin 7 counted {count} samples, and the RAM corrected {await register(ctx, 'CORRECTED_COUNT')} upsets")

    simulator = Simulator(histogram)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


if __name__ == "__main__":
    main()
