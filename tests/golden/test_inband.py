import numpy as np
import pytest

from eccforge.golden import InputError, code, gf2
from eccforge.golden.blocks.inband import InbandLayout, check_bus


@pytest.mark.parametrize(
    ("name", "size", "usable", "check_base", "slot_bytes"),
    [
        ("secded:64", 4096, 3584, 3648, 1),
        ("secded:64", 1 << 30, 954_437_120, 954_437_184, 1),
        ("secded:32", 1 << 25, 26_843_520, 26_843_552, 1),
        ("secded:128", 65536, 58112, 58272, 2),
        ("secded:8", 1000, 480, 512, 1),
        ("bch:8", 4096, 1344, 1408, 2),
    ],
)
def test_the_layout_never_changes(name, size, usable, check_base, slot_bytes):
    layout = InbandLayout(code(name), size)
    assert (layout.usable, layout.check_base, layout.slot_bytes) == (usable, check_base, slot_bytes)


def test_an_image_has_the_data_at_its_own_address_and_the_checks_on_top():
    image = InbandLayout(code("secded:32"), 160).image(gf2.from_ints([0x13, 0x6F], 32))
    assert image == bytes.fromhex("130000006f").ljust(128, b"\0") + bytes.fromhex("1f0c").ljust(32, b"\0")


@pytest.mark.parametrize("name", ["secded:16,inverted", "hamming:8,positional", "bch:8", "bch:64"])
def test_every_word_of_an_image_is_a_codeword_in_its_places(name):
    ecc = code(name)
    layout, data = InbandLayout(ecc, 1000), np.random.default_rng(0).integers(0, 2, (5, ecc.k), np.uint8)
    bits = np.unpackbits(np.frombuffer(layout.image(data, pad=0xFF), np.uint8), bitorder="little")
    decoded = ecc.decode(bits[[layout.places(word) for word in range(layout.words)]])
    assert not decoded.status.any() and (decoded.data[:5] == data).all() and decoded.data[5:].all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: InbandLayout(code("secded:24"), 4096), "needs 8, 16"),
        (lambda: InbandLayout(code("crc32"), 4096), "block code"),
        (lambda: InbandLayout(code("secded:64"), 287), "limit is 288"),
        (lambda: InbandLayout(code("secded:8"), 1 << 35), r"2\^32"),
        (lambda: check_bus(code("secded:64"), 32), "more than the bus"),
        (lambda: check_bus(code("secded:8"), 96), "32, 64, 128 or 256"),
    ],
)
def test_what_cannot_be_laid_out_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
