"""Captures in the styles that devices send, with the CRC that each device uses. crccheck computes the CRCs."""

import random
from dataclasses import dataclass

import crccheck.crc

KEYS = ("width", "poly", "initvalue", "reflect_input", "reflect_output", "xor_output")
PUBLISHED = sorted({tuple(getattr(kind, f"_{key}") for key in KEYS) for kind in crccheck.crc.ALLCRCCLASSES})
WHOLE_BYTES = [each for each in PUBLISHED if each[0] % 8 == 0]

# Each gives the payload of frame `n`, with `fixed` as the bytes that a device never changes.
STYLES = {
    "counter last": lambda n, fixed, rng: fixed + bytes([n % 256]),
    "counter first": lambda n, fixed, rng: bytes([n % 256]) + fixed,
    "counter inside": lambda n, fixed, rng: fixed[:2] + n.to_bytes(2, "big") + fixed[2:],
    "counter and zeros": lambda n, fixed, rng: fixed[:1] + n.to_bytes(4, "little") + bytes(len(fixed) // 2),
    "counter and inverse": lambda n, fixed, rng: fixed + bytes([n % 256, ~n % 256]),
    "text": lambda n, fixed, rng: b"!lamp%d level%d" % (n % 10, n % 10),
    "readings as text": lambda n, fixed, rng: b"T=%d.%d;" % (rng.randrange(8, 12), rng.randrange(10)),
    "sensor": lambda n, fixed, rng: fixed[:3] + (700 + rng.randrange(8)).to_bytes(2, "big") + bytes([n % 256]),
    "buttons": lambda n, fixed, rng: fixed + bytes([1 << rng.randrange(8), 0]),
    "registers": lambda n, fixed, rng: bytes([1, rng.choice([3, 6]), 0, rng.randrange(16), 0, rng.randrange(4)]),
    "fill": lambda n, fixed, rng: fixed[:2] + fixed[-1:] * (1 + n % 7),
    "random": lambda n, fixed, rng: fixed[:2] + rng.randbytes(rng.choice([4, 4, 4, 5, 9])),
}


@dataclass(frozen=True)
class Capture:
    parameters: tuple
    byte_order: str
    head: int  # bytes that the CRC does not cover
    tail: int
    frames: list[bytes]

    def ending(self, message):
        return crccheck.crc.Crc(*self.parameters).calc(message).to_bytes(self.parameters[0] // 8, self.byte_order)


def capture(seed):
    rng = random.Random(seed)
    parameters = _parameters(rng)
    is_usual_order = rng.random() < 0.8
    order = "little" if parameters[4] == is_usual_order else "big"
    style = STYLES[rng.choice(sorted(STYLES))]
    fixed, first = rng.randbytes(rng.randrange(3, 12)), rng.choice([0, 1, rng.randrange(1000)])
    messages = [style(first + n, fixed, rng) for n in range(rng.choice([2, 3, 4, 5, 6, 8, 12, 30]))]
    for _ in range(rng.choice([0, 1, 1, 2])):  # a reply or a status frame
        messages.append(rng.choice([fixed[:2], b""]) + rng.randbytes(rng.randrange(1, 16)))
    before = rng.choice(
        [lambda n, message: b""] * 6
        + [lambda n, message: b"\xaa\x55", lambda n, message: len(message).to_bytes(2, "big")]
        + [lambda n, message: bytes([0x7E, len(message)]), lambda n, message: bytes([n])]
    )
    after = rng.choice([b""] * 6 + [b"\x7e", b"\r\n", b"\0"])
    found = Capture(parameters, order, len(before(0, b"")), len(after), [])
    found.frames.extend(before(n, each) + each + found.ending(each) + after for n, each in enumerate(messages))
    return found


def _parameters(rng):
    """Half are published. The others have a start value of their own, and half of those a polynomial too."""
    width, poly, _, refin, refout, _ = published = rng.choice(WHOLE_BYTES)
    if rng.random() < 0.5:
        return published
    if rng.random() < 0.5:
        poly = rng.getrandbits(width) | 1
    init, xorout = (rng.choice([0, (1 << width) - 1, rng.getrandbits(width)]) for _ in range(2))
    return width, poly, init, refin, refout, xorout
