"""The native port: the sequencer's requests and responses and the registers' port, with nothing in between."""

from amaranth import Module
from amaranth.lib import wiring

from ...wires import outside_reset
from ..features import Features
from ..registers import Registers
from ..sequencer import Sequencer
from .bus import Bus


class Native(Bus):
    LATENCY = 0
    IS_PIPELINED = True
    ADDRESS_UNIT = "values of reg_addr"

    def __init__(self, features: Features) -> None:
        self.address_width = features.address_width
        self.register_base = 0
        self.stride = 1

    def members(self, sequencer: Sequencer, registers: Registers) -> dict[str, wiring.Member]:
        return {
            "req": sequencer.signature.members["req"],
            "rsp": sequencer.signature.members["rsp"],
            "reg": registers.signature.members["reg"],
        }

    def attach(self, m: Module, memory: wiring.Component, sequencer: Sequencer, registers: Registers) -> None:
        wiring.connect(m, wiring.flipped(memory.req), sequencer.req)
        wiring.connect(m, wiring.flipped(memory.rsp), sequencer.rsp)
        wiring.connect(m, wiring.flipped(memory.reg), registers.reg)
        m.d.comb += memory.req.ready.eq(outside_reset(sequencer.req.ready))
