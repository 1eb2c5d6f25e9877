"""The table of benches, one for each entry of the table of blocks."""

from .block import Bench
from .bridge.entries import BridgeBench
from .codec.entries import DecoderBench, EncoderBench
from .crc.entries import EngineBench, StepBench
from .dpram.entries import DualPortBench
from .fifo.entries import FifoBench
from .ram.entries import RamBench
from .register.entries import RegisterBench
from .sram.entries import SramBench
from .streams.entries import AppendBench, CheckBench

BENCHES: dict[str, Bench] = {
    "encoder": EncoderBench(),
    "decoder": DecoderBench(),
    "sram": SramBench(),
    "register": RegisterBench(),
    "ram": RamBench(),
    "controller": RamBench(),
    "dpram": DualPortBench(),
    "fifo": FifoBench(),
    "bridge": BridgeBench(),
    "crc": EngineBench(),
    "step": StepBench(),
    "append": AppendBench(),
    "check": CheckBench(),
}
