"""The table of benches, one for each entry of the table of blocks."""

from .block import Bench
from .bridge.entries import BridgeBench
from .codec.entries import DecoderBench, EncoderBench
from .crc.entries import EngineBench
from .ram.entries import MemoryBench
from .small.entries import SmallBench
from .small.job import DualPortJob, FifoJob
from .streams.entries import AppendBench, CheckBench

BENCHES: dict[str, Bench] = {
    "encoder": EncoderBench(),
    "decoder": DecoderBench(),
    "ram": MemoryBench(),
    "controller": MemoryBench(),
    "dpram": SmallBench(DualPortJob),
    "fifo": SmallBench(FifoJob),
    "bridge": BridgeBench(),
    "crc": EngineBench(),
    "append": AppendBench(),
    "check": CheckBench(),
}
