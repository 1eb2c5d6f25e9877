import pytest
from amaranth.sim import Simulator

from eccforge.boards.gateware import executor
from eccforge.boards.gateware.top import Gateware
from eccforge.golden import code
from eccforge.hdl import Decoder


def leds_over_time(press_at=None):
    """Each state of (pass, fail) in turn."""
    gateware = Gateware(code("hamming:4"), board="test", depth=8, divisor=4, tick_bits=12, has_button=True)
    seen = []

    async def bench(ctx):
        for cycle in range(0, 24_000 if press_at else 9000, 50):
            ctx.set(gateware.button, press_at is not None and press_at <= cycle < press_at + 1000)
            await ctx.tick().repeat(50)
            if (state := (ctx.get(gateware.led_pass), ctx.get(gateware.led_fail))) not in seen[-1:]:
                seen.append(state)

    simulator = Simulator(gateware)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def test_the_self_test_passes_and_the_button_blinks_the_led():
    assert leds_over_time(press_at=9000) == [(0, 0), (1, 0), (0, 0), (1, 0)]


@pytest.mark.parametrize("fault", ["a decoder that corrects nothing", "no answer"])
def test_the_self_test_can_fail(fault, monkeypatch):
    if fault == "no answer":
        monkeypatch.setattr(executor.Executor, "elaborate", lambda self, platform: executor.Module())
    else:
        monkeypatch.setattr(executor, "Decoder", lambda subject, **options: Decoder(subject.correcting(0), **options))
    assert leds_over_time() == [(0, 0), (0, 1)]
