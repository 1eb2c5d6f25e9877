"""Corner cases of an ECC memory's registers and its Wishbone port, in Amaranth's own simulator."""

import pytest
from amaranth.sim import Simulator

from eccforge.golden import code
from eccforge.hdl import EccRam


@pytest.mark.parametrize("offset", range(9))
def test_a_clear_never_loses_an_error_of_the_same_cycle(offset):
    """Whenever the clear comes, the error is either in the value that it wipes or in the one after."""
    ram = EccRam(code("secded:8"), depth=2, scrub=False, target="generic")

    async def bench(ctx):
        async def register(name, value=None):
            """Read a register, and write it too if there is a value."""
            ctx.set(ram.reg.addr, ram.register_addresses[name])
            ctx.set(ram.reg.wdata, value or 0)
            ctx.set(ram.reg.write, value is not None)
            await ctx.tick()
            ctx.set(ram.reg.write, 0)
            return ctx.get(ram.reg.rdata)

        await register("INJECT_MASK", 1)
        await register("INJECT", 1)
        for write in (1, 0):
            ctx.set(ram.req.mask, 1)
            ctx.set(ram.req.write, write)
            ctx.set(ram.req.valid, 1)
            await ctx.tick().until(ram.req.ready)
        ctx.set(ram.req.valid, 0)
        for _ in range(offset):
            await ctx.tick()
        before = await register("CORRECTED_COUNT", 0)  # what the counter held as it was cleared
        await ctx.tick().repeat(20)
        assert before + await register("CORRECTED_COUNT") == 1

    simulator = Simulator(ram)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def test_wishbone_recovers_from_an_abandoned_cycle_and_refuses_a_partial_register_write():
    ram = EccRam(code("secded:32"), depth=4, bus="wishbone", target="generic")
    bus = ram.wb

    async def bench(ctx):
        async def access(address, data=None, select=15, timeout=40):
            """Return the word that was read, "error", or None if the access was abandoned after `timeout` cycles."""
            ctx.set(bus.adr, address)
            ctx.set(bus.we, data is not None)
            ctx.set(bus.dat_w, data or 0)
            ctx.set(bus.sel, select)
            response = None
            for cycle in range(timeout + 1):
                active = cycle < timeout and response is None
                ctx.set(bus.cyc, active)
                ctx.set(bus.stb, active)
                _, _, ack, err, word = await ctx.tick().sample(bus.ack, bus.err, bus.dat_r)
                if err:
                    response = "error"
                elif ack:
                    response = word
            return response

        await access(1, 111)
        await access(2, 222)
        assert await access(1, timeout=2) is None
        assert await access(2) == 222
        assert await access(ram.register_addresses["SCRUB_INTERVAL"], 7, select=1) == "error"
        assert await access(ram.register_addresses["SCRUB_INTERVAL"]) == 1024

    simulator = Simulator(ram)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
