"""The bridge's throughput under a processor's traffic. `traffic.cpp` has the manager and the memory."""

import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from eccforge.hdl import Design
from eccforge.toolchain import verilator
from eccforge.toolchain.files import scratch

BRIDGE = Design("secded:64", "bridge", options={"size": 1 << 20})
IN_FLIGHT = (1, 4, 16)
ROW_COST = 8
HEADING = ("traffic", *(f"{count} in flight" for count in IN_FLIGHT), "16, with a cost for rows")

_SEQUENTIAL, _RANDOM, _WRAPPING, _COPY = "srwc"


class Stream(NamedTuple):
    """The bursts of one direction."""

    burst_bytes: int = 0
    order: str = _RANDOM
    beat_bytes: int = 8
    in_flight: int | None = None  # if it is not the measurement's

    def fields(self, in_flight: int) -> str:
        size = self.beat_bytes.bit_length() - 1
        return f"{self.burst_bytes} {size} {self.order} {self.in_flight or in_flight}"


class Traffic(NamedTuple):
    reads: Stream = Stream()
    writes: Stream = Stream()
    stuck_bits: int = 0  # a mask of those that read as 1 in every word of data
    counts_writes: bool = True


class Measurement(NamedTuple):
    title: str
    in_flight: int = max(IN_FLIGHT)
    row_cost: int = 0


_LONG = Stream(2048, _SEQUENTIAL)
_SHORT = Stream(128, _SEQUENTIAL)
TRAFFIC = {
    "reads of 2 KiB": Traffic(reads=_LONG),
    "writes of 2 KiB": Traffic(writes=_LONG),
    "random 64-byte lines, read": Traffic(reads=Stream(64)),
    "the same, as WRAP bursts from any word": Traffic(reads=Stream(64, _WRAPPING)),
    "random 64-byte lines, written": Traffic(writes=Stream(64)),
    "64-byte lines both ways": Traffic(Stream(64), Stream(64)),
    "32-byte lines both ways": Traffic(Stream(32), Stream(32)),
    "32-byte lines, read in sequence": Traffic(reads=Stream(32, _SEQUENTIAL)),
    "a copy in bursts of 128 bytes": Traffic(_SHORT, Stream(128, _COPY)),
    "64 bytes as 4-byte beats, read": Traffic(reads=Stream(64, beat_bytes=4)),
    "64 bytes as 4-byte beats, written": Traffic(writes=Stream(64, beat_bytes=4)),
    "random 8-byte reads": Traffic(reads=Stream(8)),
    "random 8-byte writes": Traffic(writes=Stream(8)),
    "random 4-byte writes": Traffic(writes=Stream(4, beat_bytes=4)),
    "4-byte writes in sequence, each a burst": Traffic(writes=Stream(4, _SEQUENTIAL, beat_bytes=4)),
    "reads of 2 KiB with a data bit stuck": Traffic(reads=_LONG, stuck_bits=1 << 5),
    "reads of 128 bytes beside a writer of words": Traffic(_SHORT, Stream(8, in_flight=2), counts_writes=False),
    "reads of 128 bytes beside a writer of half words": Traffic(
        _SHORT, Stream(4, beat_bytes=4, in_flight=2), counts_writes=False
    ),
}


def measure(measurements: Sequence[Measurement]) -> list[float]:
    """Return the share of the bare memory's beats that the manager gets through the bridge, in each."""
    lines = []
    for title, in_flight, row_cost in measurements:
        reads, writes, stuck_bits, _ = TRAFFIC[title]
        lines.append(f"{reads.fields(in_flight)} {writes.fields(in_flight)} {stuck_bits} {row_cost}\n")

    with scratch() as folder:
        source, main = folder / BRIDGE.file_name(), folder / "main.cpp"
        source.write_text(BRIDGE.verilog, encoding="utf-8")
        harness = Path(__file__).with_suffix(".cpp").read_text(encoding="utf-8")
        main.write_text(f"#define MEMORY_BYTES {BRIDGE.settings['size']}\n{harness}", encoding="utf-8")
        program = verilator.build([source], BRIDGE.top, main, folder, options=[])
        output = subprocess.run([program], input="".join(lines), stdout=subprocess.PIPE, text=True, check=True).stdout

    shares = []
    for measurement, line in zip(measurements, output.splitlines(), strict=True):
        read, written, read_bare, written_bare = map(int, line.split())
        if not TRAFFIC[measurement.title].counts_writes:
            written = written_bare = 0
        shares.append((read + written) / (read_bare + written_bare))
    return shares


def rows() -> Iterator[list[str]]:
    columns = [*((count, 0) for count in IN_FLIGHT), (max(IN_FLIGHT), ROW_COST)]
    shares = iter(measure([Measurement(title, *column) for title in TRAFFIC for column in columns]))
    for title in TRAFFIC:
        yield [title, *(f"{next(shares):.0%}" for _ in columns)]
