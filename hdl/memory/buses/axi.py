# amaranth: UnusedElaboratable=no
"""AXI4 in front of an ECC memory, with the registers on an AXI4-Lite port of their own."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ....golden.errors import check_range
from ...wires import unused
from .. import axi
from ..axi_lite import axi_lite, serve_registers
from ..features import Features
from ..register_map import Addressing, AddressMap
from ..registers import Registers
from ..sequencer import Sequencer
from .axi_port import AxiPort, PortWidths
from .bus import Bus, check_beat_width


class Axi(Bus):
    """Addressed in bytes. `axi_port.py` has the logic."""

    # A cycle each in the burst counter and the request buffer, and two in the FIFO to R.
    LATENCY = 4
    IS_PIPELINED = True
    HAS_IDS = True
    ADDRESS_UNIT = "byte offsets on s_axil"

    def __init__(self, features: Features) -> None:
        self._features = features
        self._address_map = AddressMap(features)
        data_width = self._address_map.bus_width
        check_beat_width("AXI4", data_width)
        id_width = axi.DEFAULT_ID_WIDTH if features.id_width is None else features.id_width
        self._widths = PortWidths(
            id_width=check_range("the ID width", id_width, 1, axi.MAX_ID_WIDTH),
            word_address_width=features.address_width,
            data_width=data_width,
        )
        # The extra bit gives the port an address past the end, whatever the depth.
        self.address_width = features.address_width + 1
        self.register_base = 0
        self.stride = 4

    def addressing(self, depth: int) -> Addressing:
        return Addressing(
            stride=self.stride,
            sizes={"DEPTH": depth, "WORD_BYTES": self._widths.data_width // 8},
            meaning=f"{self.ADDRESS_UNIT}. Registers are STRIDE apart. On s_axi, words are WORD_BYTES apart.",
        )

    def members(self, sequencer: Sequencer, registers: Registers) -> dict[str, wiring.Member]:
        return {"s_axi": In(axi.signature(self._widths)), "s_axil": In(axi_lite(self._address_map.index_width, 32))}

    def attach(self, m: Module, memory: wiring.Component, sequencer: Sequencer, registers: Registers) -> None:
        m.submodules.bus = port = AxiPort(self._features, self._widths, sequencer.latency)
        wiring.connect(m, wiring.flipped(memory.s_axi), port.bus)
        wiring.connect(m, port.req, sequencer.req)
        wiring.connect(m, port.rsp, sequencer.rsp)
        serve_registers(m, memory.s_axil, registers.reg)

        axi.explain_unused_inputs(memory.s_axi)
        for prot in (memory.s_axi.awprot, memory.s_axi.arprot):
            unused(prot, "every access is allowed")
