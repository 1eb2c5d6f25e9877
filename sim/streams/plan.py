"""The frames for an append or a check block."""

import numpy as np

from ...golden import Crc, Status, code
from ..crc.plan import spoiled_frames
from .job import Frame, StreamJob

_ETHERNET_LENGTHS = (60, 61, 62, 63, 64, 65, 66, 67, 128, 1514)


def _ethernet_frame(payload: bytes) -> bytes:
    from cocotbext.eth import GmiiFrame

    return bytes(GmiiFrame.from_payload(payload).get_payload(strip_fcs=False))


def stream_job(crc: Crc, block: str, lanes: int, big_endian: bool, latency: int, *, seed: int) -> StreamJob:
    rng, extra = np.random.default_rng(seed), crc.width // 8

    def good(payload: bytes, framed: bytes) -> Frame:
        return Frame(payload, framed) if block == "append" else Frame(framed, payload)

    def random_frame(length: int) -> Frame:
        payload = rng.bytes(length)
        return good(payload, crc.append(payload))

    groups = {"every frame length": [random_frame(length) for length in range(1, 3 * lanes + extra + 2)]}
    if crc == code("crc:CRC-32/ISO-HDLC"):
        payloads = [rng.bytes(length) for length in _ETHERNET_LENGTHS]
        groups["Ethernet frames, against cocotbext-eth"] = [good(each, _ethernet_frame(each)) for each in payloads]
    if block == "check":
        runts = [*(rng.bytes(length) for length in range(1, extra + 1)), crc.append(b"")]
        groups["frames too short for a payload, each before a good one"] = [
            frame for runt in runts for frame in (Frame(runt, None, True), random_frame(1 + len(runt) % 3))
        ]
        for title, bits in spoiled_frames(crc.bits_of(crc.append(rng.bytes(lanes + 1))), crc.width, rng):
            sent = np.packbits(bits, bitorder="little" if crc.refin else "big").tobytes()
            groups.setdefault(title, []).append(Frame(sent, sent[:-extra], crc.decode(bits).status != Status.CLEAN))
    frames = [frame for group in groups.values() for frame in group]
    return StreamJob(
        seed=seed,
        work=2 * len(frames),
        cycles=sum(len(frame.sent) // lanes + 1 for frame in frames) * 4,
        lanes=lanes,
        big_endian=big_endian,
        latency=latency,
        groups=groups,
    )
