"""The table of benches, one for each entry of the table of blocks, and of the proofs that some have."""

from .block import Bench
from .bridge.entries import BridgeBench
from .codec.entries import DecoderBench, EncoderBench
from .crc.entries import EngineBench
from .memory.entries import MemoryBench
from .proof import entries as proofs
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
PROOFS: dict[str, proofs.Proof] = {"encoder": proofs.encoder, "decoder": proofs.decoder, "crc": proofs.engine}
