import array
import struct
import warnings
import zlib

import crccheck.crc
import numpy as np
import pytest

from eccforge.golden import Crc, InputError, code, crc_catalogue
from eccforge.golden.errors import InputNote
from support import CRC32

MPEG2 = "crc:CRC-32/MPEG-2"


@pytest.mark.parametrize(
    "make",
    [
        *(bytes, bytearray, memoryview, list, tuple, iter),
        lambda data: np.frombuffer(data, np.uint8),
        lambda data: np.frombuffer(data, np.int8).repeat(2)[::2],
        lambda data: list(np.array(list(data))),
        lambda data: array.array("B", data),
        lambda data: range(49, 52),
        lambda data: [data[:1], np.frombuffer(data[1:], np.uint8)],
    ],
)
def test_bytes_give_one_checksum_however_they_are_held(make):
    assert code(CRC32).checksum(make(b"123")) == zlib.crc32(b"123") == 0x884863D2
    assert code(CRC32).append(make(b"123")) == b"123\xd2\x63\x48\x88"


@pytest.mark.parametrize(
    "data",
    [
        *("123", ["123"], 123, None, 1.5, [256], [-1], [1.0], [49, b"2"], {49, 50}, {49: 50}),
        *(np.uint32([1]), np.array([49.0]), np.array([True]), np.zeros((2, 3), np.uint8), np.uint8(3)),
        array.array("I", [1]),
    ],
    ids=repr,
)
def test_what_is_not_bytes_is_refused(data):
    for function in (code(CRC32).checksum, code(CRC32).append):
        with pytest.raises(InputError):
            function(data)


def test_bits_and_bytes_are_not_taken_for_each_other_in_silence():
    with pytest.warns(InputNote, match="checksum_bits"):
        assert code(CRC32).checksum([1, 0, 1, 1]) == zlib.crc32(b"\1\0\1\1")
    for function in (code(CRC32).checksum_bits, code(CRC32).encode, code(CRC32).decode):
        for data in (b"\1\0" * 20, memoryview(b"\1\0" * 20), np.zeros((2, 40)), 5):
            with pytest.raises(InputError):
                function(data)


def test_numpy_parameters_do_not_overflow():
    crc = Crc(np.uint8(32), np.uint32(0x04C11DB7), np.uint32(0xFFFFFFFF), np.True_, 1, np.int64(0xFFFFFFFF))
    assert crc == code(CRC32) and crc.check == 0xCBF43926 and code(crc.name) == crc


@pytest.mark.parametrize(
    "arguments", [(8.0, 7), (8, "0x07"), (8, -7), (8, 7, None), (8, 7, 0, "false"), (8, 7, 0, 0xFF)]
)
def test_wrong_parameters_are_refused(arguments):
    with pytest.raises(InputError):
        Crc(*arguments)


@pytest.mark.parametrize(
    ("width", "poly", "said"),
    [
        (16, 0xA001, "reversed form of poly=0x8005.*CRC-16/ARC.*CRC-16/MODBUS"),
        (32, 0xEDB88320, "reversed form of poly=0x4c11db7.*CRC-32/ISO-HDLC"),
        (8, 0x8C, "reversed form of poly=0x31.*CRC-8/MAXIM-DOW"),
        (8, 0x9C, "Koopman's form of poly=0x39.*CRC-8/DARC"),
        (32, 0x82608EDB, "Koopman's form of poly=0x4c11db7"),
        (16, 0xD174, "reversed form of poly=0x2e8b.*or Koopman's form of poly=0xa2e9"),
    ],
)
def test_another_form_of_polynomial_is_used_as_given_with_a_note(width, poly, said):
    for make in (lambda: Crc(width, poly), lambda: code(f"crc:width={width},poly={poly:#x}")):
        with pytest.warns(InputNote, match=said):
            assert make().check == crccheck.crc.Crc(width, poly).calc(b"123456789")


def test_usual_polynomials_get_no_note():
    with warnings.catch_warnings(action="error"):
        for crc in crc_catalogue():
            assert code(f"crc:{crc.parameters}") == crc
        assert code("crc:11001").poly == 9 and code("crc:width=16,poly=0xa2eb").poly == 0xA2EB


def test_little_endian_words_go_in_as_in_an_stm32(cli):
    assert cli("crc", MPEG2, "--hex", "01 00 00 00", "--word-bits", 32).out == "C3C5C0CC\n"
    words = np.random.default_rng(0).integers(0, 2**32, 3000).tolist()
    memory = struct.pack("<3000I", *words)
    expected = crccheck.crc.Crc32Mpeg2.calc(struct.pack(">3000I", *words))
    assert code(MPEG2).checksum([memory[:5], memory[5:6], memory[6:]], word_bits=32) == expected
    assert code(CRC32).checksum(memory, word_bits=32) == zlib.crc32(memory)


@pytest.mark.parametrize(
    ("digits", "bits", "message"),
    [("010000", 32, "3 of its 4"), ("0x00000001", 32, "01 00 00 00"), ("01", 12, "whole")],
)
def test_words_in_doubt_are_refused(cli, digits, bits, message):
    result = cli("crc", MPEG2, "--hex", digits, "--word-bits", bits)
    assert result.status == 2 and message in result.err
