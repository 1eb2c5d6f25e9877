"""What the bench of a bridge watches on the AXI channels."""

from typing import Any

from cocotb.triggers import RisingEdge

from ...harness.session import read_known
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
