"""Amaranth components for every code, and the Verilog made from them."""

from .bridge.blocks import EccBridge
from .codec.blocks import Decoder, Encoder
from .crc.engine import CrcEngine
from .crc.step import CrcStep
from .crc.streams import CrcAppend, CrcCheck
from .design import Design
from .memory.blocks import EccController, EccRam
from .protection.hardening import Hardened
from .small.dpram import EccDualPortRam
from .small.fifo import EccFifo
from .small.register import EccRegister
from .sram.blocks import EccSram

__all__ = [
    "CrcAppend",
    "CrcCheck",
    "CrcEngine",
    "CrcStep",
    "Decoder",
    "Design",
    "EccBridge",
    "EccController",
    "EccDualPortRam",
    "EccFifo",
    "EccRam",
    "EccRegister",
    "EccSram",
    "Encoder",
    "Hardened",
]
