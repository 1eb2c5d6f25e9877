"""The `SCRUB_INTERVAL` that `reliability` gives makes the real RAM scrub in the period that was asked for."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from eccforge.golden import code, failure_rates
from eccforge.golden.reliability.scrub_interval import KEPT_UNDER_TRAFFIC
from eccforge.hdl import EccRam
from eccforge.hdl.memory.features import MEMORY_OPTIONS

CODE = code("secded:16")
DEPTH = 5
PASSES = 5


def rates_for(scrub):
    return failure_rates(CODE, words=DEPTH, rate="1FIT/Mbit", scrub=scrub, clock="1MHz")


def cycles_in_each_pass(interval, traffic=None):
    """Simulate the RAM, with the request `traffic` (write, mask) offered in every cycle."""
    ram = EccRam(CODE, depth=DEPTH, scrub_interval=interval, target="generic")
    counts = []

    async def bench(ctx):
        ctx.set(ram.reg.addr, ram.register_addresses["SCRUB_PASSES"])
        if traffic:
            ctx.set(ram.req.write, traffic[0])
            ctx.set(ram.req.mask, traffic[1])
            ctx.set(ram.req.valid, 1)
        while not counts or counts[-1] < PASSES + 2:
            await ctx.tick()
            counts.append(ctx.get(ram.reg.rdata))

    simulator = Simulator(ram)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return np.bincount(counts)[2:-1]  # the first two are still settling from the fill


@pytest.mark.parametrize(("scrub", "cycles"), [("5us", 5), ("10us", 10), ("39us", 35), ("0.1ms", 100)])
def test_an_idle_ram_takes_the_period_rounded_down_to_whole_intervals(scrub, cycles):
    assert cycles_in_each_pass(rates_for(scrub).scrub_interval).tolist() == [cycles] * PASSES


@pytest.mark.parametrize("traffic", [(0, 3), (1, 1)], ids=["reads", "byte writes"])
def test_a_busy_ram_keeps_the_shortest_interval_that_has_no_warning(traffic):
    cycles = DEPTH * KEPT_UNDER_TRAFFIC
    result = rates_for(f"{cycles}us")
    assert result.notes == []
    assert abs(cycles_in_each_pass(result.scrub_interval, traffic).sum() - PASSES * cycles) < KEPT_UNDER_TRAFFIC


def test_an_interval_that_a_busy_ram_cannot_keep_has_a_warning():
    result = rates_for("50us")
    assert cycles_in_each_pass(result.scrub_interval, (0, 3)).min() > 50
    assert "busy RAM" in result.notes[0]


def test_a_period_that_the_register_cannot_give_is_reported():
    too_long = rates_for("1d")
    assert too_long.scrub_interval == MEMORY_OPTIONS["scrub_interval"].limits[1]
    assert "does not fit" in too_long.notes[0]
    too_short = rates_for("4us")
    assert too_short.scrub_interval is None
    assert "a pass takes 5 us" in too_short.notes[0]
