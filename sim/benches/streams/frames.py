"""Frames for an append or a check block, each with what must come out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....golden import Crc, code, polynomial
from ....hdl.crc.algebra import apply, backwards, companion
from ..crc.plan import spoiled_frames
from .job import Frame

ETHERNET_LEAST = 60  # bytes before the CRC
_MOST_NEAR_MISSES = 1500  # frames of each kind


@dataclass(frozen=True)
class Frames:
    crc: Crc
    appending: bool
    lanes: int
    whole_beats: bool  # the design has no tkeep
    longest: int  # payload
    outside: bool
    rng: np.random.Generator

    @property
    def size(self) -> int:
        return self.crc.width // 8

    @property
    def is_ethernet(self) -> bool:
        return self.crc == code("crc:CRC-32/ISO-HDLC")

    def fit(self, length: int) -> int:
        """The nearest length of payload that can be sent."""
        length = max(1, min(length, self.longest))
        return length + -(length + self.size * (not self.appending)) % (self.lanes if self.whole_beats else 1)

    def lengths(self, first: int, count: int) -> list[int]:
        return sorted({self.fit(length) for length in range(first, first + count)})

    def payload(self, length: int) -> bytes:
        return self.rng.bytes(self.fit(length))

    def good(self, payload: bytes, framed: bytes | None = None) -> Frame:
        framed = framed or self.crc.append(payload)
        if not self.appending:
            return Frame(framed, payload, otherwise=framed)
        padded = self.is_ethernet and len(payload) < ETHERNET_LEAST
        return Frame(
            payload, framed, otherwise=self.crc.append(payload.ljust(ETHERNET_LEAST, b"\0")) if padded else None
        )

    def random(self, length: int) -> Frame:
        return self.good(self.payload(length))

    def received(self, sent: bytes) -> Frame:
        """Any bytes for `check`; the model says whether they are good."""
        payload = sent[: -self.size]
        return Frame(sent, payload, self.crc.append(payload) != sent, sent)

    def ethernet(self, length: int) -> Frame:
        from cocotbext.eth import GmiiFrame

        payload = self.payload(length)
        return self.good(payload, bytes(GmiiFrame.from_payload(payload, min_len=0).get_payload(strip_fcs=False)))

    def flipped(self, length: int, byte: int) -> Frame:
        """One wrong bit in a byte of the frame; a negative one counts back from the end of the CRC."""
        sent = bytearray(self.crc.append(self.payload(length)))
        sent[byte % len(sent)] ^= 1 << int(self.rng.integers(8))
        return self.received(bytes(sent))

    def errors_in_a_short_frame(self) -> Iterator[tuple[str, Frame]]:
        frame = self.crc.bits_of(self.crc.append(self.payload(self.lanes + 1)))
        for title, bits in spoiled_frames(frame, self.crc.width, self.rng):
            yield title, self.received(np.packbits(bits, bitorder="little" if self.crc.refin else "big").tobytes())

    def near_misses(self) -> Iterator[tuple[str, Frame]]:
        """Frames that differ from good ones in one bit of whatever a design may compare, for each last beat.

        That is the CRC as received, or the register after it, or after the empty lanes too, perhaps in another basis.
        """
        crc, width, bits = self.crc, self.crc.width, 8 * self.lanes
        units, powers = [1 << bit for bit in range(width)], polynomial.powers_of_x(crc.generator, bits + width)
        basis = companion(powers[bits:], powers[width:]).basis
        lengths = self.rng.permutation(self.lengths(1, self.lanes))[: max(1, _MOST_NEAR_MISSES // width)].tolist()
        for length in lengths:
            padded = backwards(crc.generator, width + 8 * (-(length + self.size) % self.lanes))
            registers = {*backwards(crc.generator, width), *padded, *(apply(padded, vector) for vector in basis)}
            for title, errors in (("each CRC bit wrong alone", units), ("each residue bit wrong alone", registers)):
                for error in sorted(errors):
                    sent = crc.append(self.payload(length))
                    wrong = polynomial.reflect(error, width) if crc.refin else error
                    mask = wrong.to_bytes(self.size, "little" if crc.refin else "big").rjust(len(sent), b"\0")
                    yield title, self.received(bytes(byte ^ flip for byte, flip in zip(sent, mask, strict=True)))

    def too_short(self) -> Iterator[Frame]:
        """Frames with no payload, which `check` must reject."""
        for sent in (*(self.rng.bytes(length) for length in range(self.size + 1)), self.crc.append(b"")):
            if not self.whole_beats or (sent and len(sent) % self.lanes == 0):
                yield Frame(sent, None, True)

    def with_empty_beats(self, length: int) -> Frame:
        """A good frame, with beats that hold no byte before, among or after its own."""
        frame, lanes = self.random(length), self.lanes
        sent, holes = b"", set[int]()
        for start in range(0, len(frame.sent) + 1, lanes):
            empty = lanes * int(self.rng.choice((0, 1, 1, 3)))
            holes.update(range(len(sent), len(sent) + empty))
            sent += self.rng.bytes(empty) + frame.sent[start : start + lanes]
        return frame._replace(sent=sent, holes=frozenset(holes))

    def with_gap(self, length: int, at: int, size: int) -> Frame:
        """A frame with `size` empty lanes, fewer than a beat's, before one of its bytes."""
        frame = self.random(length)
        at %= len(frame.sent)
        sent, holes = frame.sent[:at] + self.rng.bytes(size) + frame.sent[at:], frozenset(range(at, at + size))
        if self.outside:
            return frame._replace(sent=sent, holes=holes, bad=None)
        return self._spoiled(frame.sent[:at] + bytes(size) + frame.sent[at:])._replace(sent=sent, holes=holes)

    def with_user(self, length: int, beat: int) -> Frame:
        sent = self.random(length).sent
        return self._spoiled(sent)._replace(user_at=beat % -(-len(sent) // self.lanes))

    def _spoiled(self, sent: bytes) -> Frame:
        if not self.appending:
            return Frame(sent, sent[: -self.size], True)
        return Frame(sent, sent + bytes(byte ^ 0xFF for byte in self.crc.append(sent)[len(sent) :]), True)
