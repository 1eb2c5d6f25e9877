"""Random stalls on AXI channels, and monitors that watch them in every cycle."""

import random
from collections.abc import Mapping, Sequence
from typing import Any

from cocotb.triggers import RisingEdge

from ....harness.session import Failure, Session, Value, read, read_known
from ..steps import wait_cycles

# The channels that a subordinate drives, and the signals of each that must hold still during a stall.
SUBORDINATE_PAYLOADS = {
    "s_axi_r": ("id", "data", "resp", "last"),
    "s_axi_b": ("id", "resp"),
}


class Stalls:
    """Pauses cocotbext-axi's channels at random, for a few cycles at a time."""

    def __init__(self, dut: Any, session: Session, rng: random.Random, channels: Sequence[Any]) -> None:
        self._clock = dut.clk
        self._session = session
        self._rng = rng
        self._channels = channels
        self._task: Any = None

    def set_share(self, share: float) -> None:
        """From now on, pause each channel for about this share of the time."""
        if self._task is not None:
            self._task.cancel()
        self._task = self._session.start_task(self._pause_at_random(share)) if share else None
        for channel in self._channels:
            channel.pause = False

    def stop(self) -> None:
        self.set_share(0)

    async def _pause_at_random(self, share: float) -> None:
        while True:
            for channel in self._channels:
                channel.pause = self._rng.random() < share
            await wait_cycles(self._clock, self._rng.choice((1, 2, 3, 7, 19)))


def is_transferring(dut: Any, channel: str) -> bool:
    """Return whether both valid and ready are high on a channel such as `m_axi_ar`."""
    return bool(read_known(dut[f"{channel}valid"]) and read_known(dut[f"{channel}ready"]))


async def check_stalled_payloads(dut: Any, payloads: Mapping[str, Sequence[str]]) -> None:
    """Check, for ever, that what the design offers on these channels holds still until it is taken."""
    stalled_offers: dict[str, list[Value]] = {}  # from the cycle before, by channel
    while True:
        await RisingEdge(dut.clk)
        for channel, names in payloads.items():
            previous = stalled_offers.pop(channel, None)
            valid = read_known(dut[f"{channel}valid"])
            is_stalled = valid == 1 and not read_known(dut[f"{channel}ready"])
            if previous is None and not is_stalled:
                continue
            offer = [valid, *(read(dut[channel + name]) for name in names)]
            if previous is not None and offer != previous:
                raise Failure(f"the channel {channel} changed while it was stalled")
            if is_stalled:
                stalled_offers[channel] = offer
