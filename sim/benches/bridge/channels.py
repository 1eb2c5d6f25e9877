"""What the bench of a bridge watches on the AXI channels."""

from collections.abc import Callable
from typing import Any

from cocotb.triggers import Event, RisingEdge

from ...harness.session import Failure, Session, read_known
from ..parts.drivers.axi_bursts import PAGE_BYTES
from ..parts.drivers.axi_channels import SUBORDINATE_PAYLOADS, is_transferring

# The channels that the bridge drives, and the signals of each that must hold still during a stall.
PAYLOADS = {
    "m_axi_aw": ("addr", "len", "prot"),
    "m_axi_w": ("data", "strb", "last"),
    "m_axi_ar": ("addr", "len", "prot"),
    **SUBORDINATE_PAYLOADS,
}


async def record_prots(dut: Any, prots: list[int]) -> None:
    """Append the AxPROT of each burst that the memory takes, for ever."""
    while True:
        await RisingEdge(dut.clk)
        for channel in ("m_axi_aw", "m_axi_ar"):
            if is_transferring(dut, channel):
                prots.append(read_known(dut[f"{channel}prot"]))


class BurstRules:
    """Checks each burst as the memory's model takes it. The model itself would only crash on one that AXI forbids."""

    def __init__(self, session: Session, lanes: int, *, aw: Any, w: Any, ar: Any) -> None:
        self._session = session
        self._lanes = lanes
        self._beats_left = 0  # of the write
        self._watch(aw, self._check_aw)
        self._watch(w, self._check_w)
        self._watch(ar, lambda burst: self._check_address("m_axi_ar", burst.araddr, burst.arlen, burst.arsize))

    def _watch(self, channel: Any, check: Callable[[Any], None]) -> None:
        receive = channel.recv

        async def report(failure: Failure) -> None:
            raise failure

        async def receive_and_check() -> Any:
            transfer = await receive()
            try:
                check(transfer)
            except Failure as failure:
                self._session.start_task(report(failure))
                await Event().wait()  # until that has ended the run
            return transfer

        channel.recv = receive_and_check

    def _check_address(self, channel: str, address: Any, length: Any, size: Any) -> None:
        if 1 << int(size) != self._lanes:
            raise Failure(f"{channel}size is not the width of the bus")
        if int(address) % PAGE_BYTES + (int(length) + 1) * self._lanes > PAGE_BYTES:
            raise Failure(f"a burst on {channel} crosses into the next 4 KiB", {"address": int(address)})

    def _check_aw(self, burst: Any) -> None:
        self._check_address("m_axi_aw", burst.awaddr, burst.awlen, burst.awsize)
        self._beats_left = int(burst.awlen) + 1

    def _check_w(self, beat: Any) -> None:
        self._beats_left -= 1
        if int(beat.wlast) != (self._beats_left == 0):
            raise Failure("m_axi_wlast does not agree with m_axi_awlen")
