import warnings
import zlib
from itertools import pairwise

import crccheck.crc
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccforge.golden import Crc, InputError, Status, code, crc_catalogue, gf2, polynomial
from eccforge.golden.errors import InputNote
from support import CRC32, TEXTBOOK, bits

KEYS = ("width", "poly", "initvalue", "reflect_input", "reflect_output", "xor_output")
PUBLISHED = {tuple(getattr(kind, f"_{key}") for key in KEYS): kind for kind in crccheck.crc.ALLCRCCLASSES}
ISO_CAN_FD = {"crc:CRC-17/CAN-FD-ISO": (17, 0x1685B, 0x10000), "crc:CRC-21/CAN-FD-ISO": (21, 0x102899, 0x100000)}
REVENG = [crc for crc in crc_catalogue() if crc.name not in ISO_CAN_FD]


@pytest.mark.filterwarnings("ignore:.*non-ISO CAN FD")
@pytest.mark.parametrize("crc", REVENG, ids=lambda crc: crc.name)
def test_the_catalogue_gives_its_published_values(crc):
    theirs = PUBLISHED[crc.width, crc.poly, crc.init, crc.refin, crc.refout, crc.xorout]
    assert (crc.check, crc.residue) == (theirs._check_result, theirs._residue)
    message = np.random.default_rng(crc.width).bytes(5000)
    assert crc.checksum(message) == theirs.calc(message)
    assert code(crc.name) == crc


@given(st.integers(8, 128), st.booleans(), st.booleans(), st.randoms(use_true_random=False))
def test_any_parameters_agree_with_crccheck(width, refin, refout, rng):
    poly, init, xorout = (rng.getrandbits(width) for _ in range(3))
    message = rng.randbytes(rng.randrange(40))
    expected = crccheck.crc.Crc(width, poly, init, refin, refout, xorout).calc(message)
    assert Crc(width, poly, init, refin, refout, xorout).checksum(message) == expected


def test_pieces_of_any_size_agree_with_zlib():
    message = np.random.default_rng(0).bytes(300_001)
    cuts = [0, 0, 7, 4103, 200_000, len(message)]
    assert code(CRC32).checksum(message[a:b] for a, b in pairwise(cuts)) == zlib.crc32(message)


def test_a_long_piece_is_folded_to_what_zlib_gives():
    message = np.random.default_rng(1).bytes(5_000_003)
    assert code(CRC32).checksum([message[:5], message[5:2_097_157], message[2_097_157:]]) == zlib.crc32(message)


@pytest.mark.parametrize("name", ["CRC-3/GSM", "CRC-5/USB", "CRC-12/UMTS", "CRC-40/GSM", "CRC-82/DARC", "11", "11000"])
def test_folding_agrees_with_short_pieces(name):
    crc, message = code(f"crc:{name}"), np.random.default_rng(2).bytes(2_200_001)
    assert crc.checksum(message) == crc.checksum(message[at : at + 65536] for at in range(0, len(message), 65536))


@pytest.mark.parametrize("case", TEXTBOOK["crc"])
def test_textbook_divisions(case):
    crc = code(case["code"])
    if "message" in case:
        assert gf2.to_text(crc.encode(bits(case["message"]))) == case["codeword"]
    else:
        result = crc.decode(bits(case["received"]))
        assert gf2.to_text(result.syndrome) == case["remainder"]
        assert (result.status == Status.CLEAN) == ("1" not in case["remainder"])


@pytest.mark.parametrize(("text", "expected"), [*TEXTBOOK["polynomials"].items(), ("X^3 + X + 1", "1011")])
def test_polynomials_are_read_as_written(text, expected):
    assert polynomial.parse(text) == int(expected, 2)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("crc16_modbus", "CRC-16/MODBUS"),
        ("crc32", "CRC-32/ISO-HDLC"),
        ("CRC32C", "CRC-32/ISCSI"),
        (
            "width=16  poly=0x8005  init=0xffff  refin=true  refout=true  xorout=0x0000  check=0x4b37"
            '  residue=0x0000  name="CRC-16/MODBUS"',
            "CRC-16/MODBUS",
        ),
    ],
)
def test_names_as_people_write_them(typed, name):
    assert code(f"crc:{typed}").name == f"crc:{name}"


@pytest.mark.parametrize("typed", ["CRC-32\u0421", "crc:CRC-32\uff23", "crc:CRC-32\ufffd", "\ufffd%A"])
def test_a_letter_of_another_alphabet_is_not_dropped_from_a_name(typed):
    with pytest.raises(InputError):
        code(typed)


def test_a_typesetter_s_dashes_and_spaces_are_dropped_from_a_name():
    assert code("crc:CRC\u201316\u00a0MODBUS\u200b").name == "crc:CRC-16/MODBUS"


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("crc16", "CRC-16/ARC.*CRC-16/MODBUS"),
        ("width=129,poly=1", "128"),
        ("width=8,poly=0x107", "x\\^8"),
        ("width=16,poly=0x8005,check=0x1234", "mistyped"),
        ("CRC-16/MODBAS", "MODBUS"),
    ],
)
def test_a_bad_crc_gets_its_cause(typed, message):
    with pytest.raises(InputError, match=message):
        code(f"crc:{typed}")


def test_the_guarantees_are_the_known_ones():
    assert "32,767 bits" in code("crc:CRC-16/ARC").guarantees()[-1]
    assert "every odd number of flipped bits" not in code(CRC32).guarantees()
    assert "every burst of up to 2 bits" in code("crc:1010").guarantees()


@pytest.mark.parametrize("name", ISO_CAN_FD)
def test_can_fd_starts_at_zero_with_a_note_that_names_the_iso_form(name):
    width, poly, init = ISO_CAN_FD[name]
    for old in (name.removesuffix("-ISO"), f"crc{width}", f"CRC{width}_CAN_FD"):
        with pytest.warns(InputNote, match=f"11898-1:2015 starts at {init:#x}: that is {name}"):
            assert code(old).check == crccheck.crc.Crc(width, poly).calc(b"123456789")
    with warnings.catch_warnings(action="error"):
        assert code(name).check == crccheck.crc.Crc(width, poly, init).calc(b"123456789")
        assert code(name.replace("-ISO", "-NON-ISO")).init == 0
        assert code(name.replace("-ISO", f",init={init:#x}")).name == name


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("typed", "parameters"),
    [
        ("crc:x^15+x^11+x^10+x^9+x^8+x^7+x^4+x^3+x^2+1,init=0x7fff", (15, 0xF9D, 0x7FFF)),
        ("x^15+x^11+x^10+x^9+x^8+x^7+x^4+x^3+x^2+1,init=0x7fff", (15, 0xF9D, 0x7FFF)),
        ("crc:x^16 + x^15 + x^2 + 1, init = 0xffff, refin=true", (16, 0x8005, 0xFFFF, True, True)),
        ("crc:x^16+x^15+x^13+1 xorout=1 width=16", (16, 0xA001, 0, False, False, 1)),
        ("crc:100000111,xorout=0x55", (8, 7, 0, False, False, 0x55)),
        ("crc:poly=x^16 + x^12 + x^5 + 1,init=0x1d0f", (16, 0x1021, 0x1D0F)),
        ("crc:CRC-32/ISO-HDLC,xorout=1", (32, 0x04C11DB7, 0xFFFFFFFF, True, True, 1)),
    ],
)
def test_parameters_may_follow_a_polynomial_or_a_name(typed, parameters):
    assert code(typed).check == crccheck.crc.Crc(*parameters).calc(b"123456789")
    assert code(typed).name != "crc:CRC-32/ISO-HDLC"


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("x^3+x+1,width=4", "disagrees"),
        ("x^3+x+1,poly=5", "disagrees"),
        ("poly=x^3+x+1,width=4", "disagrees"),
        ("x^3+x+1,init=0xf", "does not fit"),
        ("x^3+x+1,init=1,x", "cannot read 'x'"),
        ("x^3,x+1,init=1", "cannot read the polynomial"),
        ("0x1021,init=1", "give the width"),
    ],
)
def test_parameters_that_contradict_their_polynomial_are_refused(typed, message):
    with pytest.raises(InputError, match=message):
        code(f"crc:{typed}")


@pytest.mark.filterwarnings("ignore::eccforge.golden.errors.InputNote")
@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"x^+,= 1039;", "init=", "poly=", "width=", "0x", "crc17", "x^3+1"]), max_size=9))
def test_any_name_gives_a_crc_or_a_refusal(pieces):
    try:
        crc = code("crc:" + "".join(pieces))
    except InputError:
        return
    assert code(crc.name) == crc
