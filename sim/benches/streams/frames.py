"""Make frames for an append or a check block, each with what the golden model says must come out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....golden import Crc, code, polynomial
from ....hdl.crc.algebra import apply, backwards, companion
from ..crc.corruption import corrupted_frames
from .job import Frame

ETHERNET_MIN_BYTES = 60  # before the CRC
_MAX_NEAR_MISSES = 1500  # frames of each kind


@dataclass(frozen=True)
class FrameMaker:
    """A source of frames that suit one design. A `length` is always that of the payload, in bytes."""

    crc: Crc
    appending: bool  # True for an append block, and False for a check block
    lanes: int  # bytes in a beat
    whole_beats: bool  # True if the design has no tkeep
    longest: int  # the length of the longest payload
    outside: bool  # whether the design is somebody else's
    rng: np.random.Generator

    @property
    def crc_bytes(self) -> int:
        return self.crc.width // 8

    @property
    def is_ethernet(self) -> bool:
        return self.crc == code("crc:CRC-32/ISO-HDLC")

    @property
    def _crc_order(self) -> Literal["little", "big"]:
        """The order in which the bits of a byte are sent, and the bytes of the CRC."""
        return "little" if self.crc.refin else "big"

    def fit(self, length: int) -> int:
        """Return the nearest length that can be sent: within the limits, and in whole beats if there is no tkeep."""
        length = max(1, min(length, self.longest))
        if not self.whole_beats:
            return length
        sent = length if self.appending else length + self.crc_bytes
        return length + self._empty_lanes(sent)

    def _empty_lanes(self, count: int) -> int:
        """Return how many lanes of the last beat stay empty when so many bytes are sent."""
        return -count % self.lanes

    def lengths(self, first: int, count: int) -> list[int]:
        """Return the different lengths that can be sent, among `count` in a row from `first` on."""
        return sorted({self.fit(length) for length in range(first, first + count)})

    def payload(self, length: int) -> bytes:
        return self.rng.bytes(self.fit(length))

    def good(self, payload: bytes, with_crc: bytes | None = None) -> Frame:
        """Return a good frame with this payload. `with_crc` takes the place of the model's payload and CRC."""
        with_crc = with_crc or self.crc.append(payload)
        if not self.appending:
            return Frame(with_crc, payload, variant_expected=with_crc)
        if self.is_ethernet and len(payload) < ETHERNET_MIN_BYTES:
            padded = payload.ljust(ETHERNET_MIN_BYTES, b"\0")
            return Frame(payload, with_crc, variant_expected=self.crc.append(padded))
        return Frame(payload, with_crc)

    def random(self, length: int) -> Frame:
        """Return a good frame with a random payload."""
        return self.good(self.payload(length))

    def short(self, count: int) -> list[Frame]:
        """Return good frames of random lengths, of up to about three beats."""
        lengths = self.rng.integers(1, 3 * self.lanes + self.crc_bytes, count).tolist()
        return [self.random(length) for length in lengths]

    def ethernet(self, length: int) -> Frame:
        """Return a good frame whose CRC comes from cocotbext-eth, and not from our model."""
        from cocotbext.eth import GmiiFrame

        payload = self.payload(length)
        with_crc = GmiiFrame.from_payload(payload, min_len=0).get_payload(strip_fcs=False)
        return self.good(payload, bytes(with_crc))

    def received(self, sent: bytes) -> Frame:
        """Return a frame of any bytes for a check block. The model says whether it is good."""
        payload = sent[: -self.crc_bytes]
        return Frame(sent, payload, bad=self.crc.append(payload) != sent, variant_expected=sent)

    def flipped(self, length: int, byte: int) -> Frame:
        """Return a frame with one wrong bit in this byte. A negative `byte` counts back from the end of the CRC."""
        sent = bytearray(self.crc.append(self.payload(length)))
        sent[byte % len(sent)] ^= 1 << int(self.rng.integers(8))
        return self.received(bytes(sent))

    def single_errors_and_bursts(self) -> Iterator[tuple[str, Frame]]:
        """Yield a short frame with each single error and with bursts of each length, each time with a title."""
        good = self.crc.bits_of(self.crc.append(self.payload(self.lanes + 1)))
        for title, bits in corrupted_frames(good, self.crc.width, self.rng):
            yield title, self.received(np.packbits(bits, bitorder=self._crc_order).tobytes())

    def near_misses(self) -> Iterator[tuple[str, Frame]]:
        """Yield frames that are wrong in one bit of whatever a design may compare, for each filling of the last beat.

        A design may compare the CRC as received, or the register after it, or the register after the empty lanes too.
        A pipelined design may hold that last one in the companion basis. Each frame comes with its title.
        """
        generator = self.crc.generator
        width = self.crc.width
        beat_bits = 8 * self.lanes
        powers = polynomial.powers_of_x(generator, beat_bits + width)
        companion_basis = companion(powers[beat_bits:], powers[width:]).basis
        crc_errors = [1 << bit for bit in range(width)]
        most_lengths = max(1, _MAX_NEAR_MISSES // width)
        for length in self.rng.permutation(self.lengths(1, self.lanes))[:most_lengths].tolist():
            # These are the errors in the CRC that become a single bit of the register, so many shifts later.
            after_crc = backwards(generator, width)
            after_empty_lanes = backwards(generator, width + 8 * self._empty_lanes(length + self.crc_bytes))
            in_companion_basis = [apply(after_empty_lanes, vector) for vector in companion_basis]
            for error in crc_errors:
                yield "each CRC bit wrong alone", self._with_crc_error(length, error)
            for error in sorted({*after_crc, *after_empty_lanes, *in_companion_basis}):
                yield "each residue bit wrong alone", self._with_crc_error(length, error)

    def _with_crc_error(self, length: int, error: int) -> Frame:
        """Return a random frame to whose CRC the polynomial `error` is added."""
        good = self.crc.append(self.payload(length))
        if self.crc.refin:
            error = polynomial.reflect(error, self.crc.width)
        mask = error.to_bytes(self.crc_bytes, self._crc_order).rjust(len(good), b"\0")
        return self.received(bytes(byte ^ flips for byte, flips in zip(good, mask, strict=True)))

    def too_short(self) -> Iterator[Frame]:
        """Yield frames with no payload, which a check block must reject. The last has the right CRC for that."""
        candidates = [self.rng.bytes(count) for count in range(self.crc_bytes + 1)]
        candidates.append(self.crc.append(b""))
        for sent in candidates:
            fills_its_beats = len(sent) > 0 and len(sent) % self.lanes == 0
            if fills_its_beats or not self.whole_beats:
                yield Frame(sent, None, bad=True)

    def with_empty_beats(self, length: int) -> Frame:
        """Return a good frame that has beats with no byte before, among or after its own."""
        frame = self.random(length)
        sent = b""
        null_bytes: set[int] = set()
        for start in range(0, len(frame.sent) + 1, self.lanes):
            empty_beats = int(self.rng.choice((0, 1, 1, 3)))
            junk = self.rng.bytes(empty_beats * self.lanes)
            null_bytes.update(range(len(sent), len(sent) + len(junk)))
            sent += junk + frame.sent[start : start + self.lanes]
        return frame._replace(sent=sent, null_bytes=frozenset(null_bytes))

    def with_gap(self, length: int, position: int, size: int) -> Frame:
        """Return a frame that has `size` empty lanes, fewer than a beat has, before the byte at `position`."""
        frame = self.random(length)
        position %= len(frame.sent)
        before = frame.sent[:position]
        after = frame.sent[position:]
        sent = before + self.rng.bytes(size) + after
        null_bytes = frozenset(range(position, position + size))
        if self.outside:
            return frame._replace(sent=sent, null_bytes=null_bytes, bad=None)
        # Our own blocks take the empty lanes for zeros, and reject the frame.
        return self._rejected(before + bytes(size) + after)._replace(sent=sent, null_bytes=null_bytes)

    def with_user(self, length: int, beat: int) -> Frame:
        """Return a frame that s_axis_tuser marks as bad on this beat. A negative `beat` counts back from the end."""
        sent = self.random(length).sent
        beats = math.ceil(len(sent) / self.lanes)
        return self._rejected(sent)._replace(user_beat=beat % beats)

    def _rejected(self, sent: bytes) -> Frame:
        """Return a frame that must come out marked as bad. An append block also inverts its CRC."""
        if not self.appending:
            return Frame(sent, sent[: -self.crc_bytes], bad=True)
        right_crc = self.crc.append(sent)[len(sent) :]
        return Frame(sent, sent + bytes(byte ^ 0xFF for byte in right_crc), bad=True)
