import random
import zlib
from collections import Counter

import crccheck.crc
import numpy as np
import pytest
from captures import PUBLISHED, capture
from hypothesis import given, settings
from hypothesis import strategies as st

from eccforge.golden import InputError, code, crc_catalogue, polynomial
from eccforge.golden.crcs import factors
from eccforge.golden.crcs.identification import identify_crc
from eccforge.golden.crcs.recovery import crcs_giving
from eccforge.golden.reading.samples import parse_frames
from support import DATA

pytestmark = pytest.mark.filterwarnings("ignore:poly=")
MODBUS = (16, 0x8005, 0xFFFF, True, True, 0)
CUSTOM = (16, 0x2F15, 0x1234, True, True, 0xBEEF)


def checksum(parameters, message):
    return crccheck.crc.Crc(*parameters).calc(message)


def parameters_of(crc):
    return crc.width, crc.poly, crc.init, crc.refin, crc.refout, crc.xorout


def lines(parameters, lengths, order="big", seed=0):
    """Return random messages of these lengths, each followed by its CRC, in hexadecimal."""
    messages = list(map(random.Random(seed).randbytes, lengths))
    return [
        (message + checksum(parameters, message).to_bytes(-(-parameters[0] // 8), order)).hex() for message in messages
    ]


def identify(texts, width=None):
    return identify_crc(parse_frames("\n".join(texts)), width)


def predicts(match, parameters, order):
    """Return whether the CRC that the match names gives new messages the same CRC bytes as the parameters do."""
    named, size = code(match.crc.name), -(-parameters[0] // 8)
    return all(
        named.checksum(message).to_bytes(size, match.trailer.byte_order)
        == checksum(parameters, message).to_bytes(size, order)
        for message in map(random.Random(9).randbytes, (8, 9, 30, 77))
    )


@pytest.mark.parametrize("part", [0, *(pytest.param(part, marks=pytest.mark.slow) for part in range(1, 6))])
def test_each_catalogue_crc_is_named_in_both_byte_orders(part):
    for crc in crc_catalogue()[part::6]:
        for order in ("little", "big"):
            result = identify(lines(parameters_of(crc), (9, 9, 10, 14, 21, 21), order))
            assert [match.crc.name for match in result.matches] == [crc.name] and not result.advice
            assert crc.width <= 8 or result.matches[0].trailer.byte_order == order


@pytest.mark.parametrize("part", [0, *(pytest.param(part, marks=pytest.mark.slow) for part in range(1, 4))])
def test_an_unknown_crc_of_any_width_is_solved(part):
    rng = random.Random(part)
    for width in range(64 - part, 2, -4):
        for lengths in ((12, 12, 12, 12, 12, 13, 13, 20, 20), (5, 8, 9, 13, 22, 40, 41, 57, 60)):
            poly, init, xorout = (rng.getrandbits(width) for _ in range(3))
            parameters = width, poly | 1, init, rng.random() < 0.5, rng.random() < 0.5, xorout
            order = rng.choice(["little", "big"])
            result = identify(lines(parameters, lengths, order, width))
            assert len(result.matches) == 1 and predicts(result.matches[0], parameters, order), parameters
            assert not result.advice


@pytest.mark.parametrize("refin", [False, True])
def test_a_polynomial_that_ends_in_zeros_is_solved(refin):
    parameters = (16, 0x2F14, 0x1234, refin, refin, 0xBEEF)
    assert predicts(identify(lines(parameters, (9, 9, 9, 9, 10, 10))).matches[0], parameters, "big")


def test_one_length_leaves_the_start_value_open_until_the_advice_is_followed():
    result = identify(lines(CUSTOM, [10] * 5))
    assert len(result.matches) > 1 and {match.crc.poly for match in result.matches} == {0x2F15}
    assert "several answers" in result.advice and "another length, best 13 bytes" in result.advice
    result = identify(lines(CUSTOM, [10] * 5 + [11]))
    assert not result.advice and CUSTOM in map(parameters_of, [result.matches[0].crc, *result.matches[0].equivalents])


def test_lengths_that_hide_part_of_the_start_value_are_noticed():
    parameters = (16, polynomial.product(0b111, 0x402B) ^ 1 << 16, 0x1234, False, False, 0)  # x^2+x+1 divides x^24+1
    result = identify(lines(parameters, (9, 9, 9, 12, 12, 15)))
    assert "another length" in result.advice and any(predicts(match, parameters, "big") for match in result.matches)


def test_too_few_frames_say_so():
    result = identify(lines(CUSTOM, (10, 10)))
    assert not result.matches and "Add 1 more frame of the same length" in result.advice
    result = identify(lines(CUSTOM, (10, 10, 11)), 16)
    assert "one more frame of 12 bytes" in result.advice and any(predicts(m, CUSTOM, "big") for m in result.matches)
    assert "chance" in identify(["31 32 33 34 35 36 37 38 39 37 4B"]).advice


def test_a_plain_start_value_needs_fewer_frames():
    parameters = (32, 0x741B8CD7, 0xFFFFFFFF, True, True, 0xFFFFFFFF)
    assert parameters_of(identify(lines(parameters, (7, 12), "little")).matches[0].crc) == parameters


def test_frames_that_differ_only_in_a_counter_are_enough():
    messages = [b"sensor" + bytes([count]) + tail for count in range(40) for tail in (b"", b"!")]
    result = identify([(message + checksum(CUSTOM, message).to_bytes(2, "little")).hex() for message in messages])
    assert not result.advice and predicts(result.matches[0], CUSTOM, "little")


@pytest.mark.parametrize(
    ("texts", "name", "place"),
    [
        (["40 00 00 00 00 95", "48 00 00 01 AA 87", "51 00 00 00 00 55", "77 00 00 00 00 65"], "CRC-7/MMC", "high"),
        (["00 10", "01 E8", "02 A8", "15 EF", "3A 3D", "70 72"], "CRC-5/USB", "packed"),
        (
            [f"{frame[:-4]} {frame[-3:]}" for frame in lines((12, 0x80F, 0, False, False, 0), (4, 5, 6))],
            "CRC-12/DECT",
            "low",
        ),
    ],
)
def test_crcs_that_are_not_whole_bytes_are_found_where_protocols_put_them(texts, name, place):
    assert [(match.crc.name, match.trailer.place) for match in identify(texts).matches] == [(f"crc:{name}", place)]


def test_an_unknown_crc_straight_after_the_last_bit_is_solved():
    crc, rng = code("crc:width=13,poly=0x1abd,init=0x155,xorout=7"), np.random.default_rng(0)
    texts = [np.packbits(crc.encode(rng.integers(0, 2, 8 * size - 13))).tobytes().hex() for size in (8, 9) * 6]
    (match,) = identify(texts).matches
    assert crc in [match.crc, *match.equivalents] and match.trailer.place == "packed"


def test_frames_with_no_crc_match_nothing():
    rng = random.Random(0)
    for ending in (
        lambda data: rng.randbytes(4),
        lambda data: zlib.adler32(data).to_bytes(4, "big"),
        lambda data: b"\0",
    ):
        messages = [rng.randbytes(rng.choice([8, 9, 12])) for _ in range(7)]
        result = identify([(message + ending(message)).hex() for message in messages])
        assert not result.matches and "No CRC of up to 64 bits" in result.advice


def test_a_damaged_frame_is_named_however_late_it_comes():
    texts = lines(parameters_of(code("crc32")), range(10, 70), "little")
    result = identify([*texts[:-1], "ff" + texts[-1]])
    assert not result.matches and "CRC-32/ISO-HDLC fits all but line 60" in result.advice
    texts = lines(CUSTOM, range(10, 70))
    assert not identify([*texts[:-1], "ff" + texts[-1]]).matches


@pytest.mark.parametrize(
    "text",
    [
        "0103 84",
        "01 03 84\n",
        "0x01, 0x03, 0x84,",
        "01:03:84  # read",
        "Frames (hex)\n\n01-03-84",
        '"\\x01\\x03\\x84"',
        "0x010384",
        "[0x1, 0x3, 0x84]",
    ],
)
def test_frames_are_read_as_people_write_them(text):
    assert [frame.digits for frame in parse_frames(text)] == ["010384"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no frame"),
        ("01 O3 84", "line 1"),
        ("0103\n1 3 84", "line 2"),
        ("0103\n010", "line 2"),
        ("01\nend", "line 2"),
    ],
)
def test_a_bad_frame_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_frames(text)


@settings(max_examples=100)
@given(st.text(max_size=20) | st.text("01f8 \n\n#x", max_size=40), st.sampled_from([None, 1, 5, 16]))
def test_any_text_gives_an_answer_or_a_refusal(text, width):
    try:
        result = identify([text], width)
    except InputError:
        return
    assert result.matches or result.advice
    assert all(code(match.crc.name) == match.crc for match in result.matches)


def test_a_black_box_is_named_or_solved_from_bytes_or_bits():
    messages = list(map(random.Random(0).randbytes, [12] * 8 + [16, 16, 20, 20]))
    assert crcs_giving(32, [(message, zlib.crc32(message)) for message in messages]) == [code("crc32")]
    crossed = (32, 0x04C11DB7, 0xFFFFFFFF, False, True, 0)
    assert parameters_of(crcs_giving(32, [(message, checksum(crossed, message)) for message in messages])[0]) == crossed
    bits = [(code("crc32").bits_of(message), checksum(CUSTOM, message)) for message in messages]
    assert crcs_giving(16, bits)[0].checksum(bytes(24)) == checksum(CUSTOM, bytes(24))
    assert crcs_giving(32, [(message, zlib.adler32(message)) for message in messages]) == []


def test_divisors_are_those_that_trial_division_finds():
    rng = random.Random(0)
    for value in [(1 << 63) + 1, (1 << 24) + 1, *(rng.getrandbits(60) | 1 for _ in range(20))]:
        expected = [divisor for divisor in range(1 << 9 | 1, 1 << 10, 2) if not polynomial.remainder(value, divisor)]
        assert sorted(factors.divisors(value, 9)) == expected


def test_the_command_gives_a_name_that_other_commands_take(cli, tmp_path):
    (tmp_path / "frames.txt").write_text("\r\n".join(lines(CUSTOM, (9, 9, 9, 9, 10, 10), "little")), "utf-16")
    result = cli("identify", "--samples", "frames.txt", "--json").json
    (match,) = result["matches"]
    assert result["settled"] and (match["byte_order"], match["in_catalogue"]) == ("little", False)
    assert cli("crc", match["name"], "--text", "123456789").out == f"{checksum(CUSTOM, b'123456789'):04X}\n"
    assert cli("identify", "--samples", "frames.txt", "--width", 32).status == 1
    assert cli("identify", "--samples", "missing.txt").status == 2


@pytest.mark.parametrize(
    ("file", "name", "before"),
    [
        *((file, "MODBUS", 0) for file in ("wireshark_dump", "binary_frames", "catalogue_hidden")),
        ("labelled_frames", "XMODEM", 0),
        ("uncovered_bytes", "MODBUS", 2),
    ],
)
def test_pasted_captures_give_their_crc_and_no_other(cli, file, name, before):
    result = cli("identify", "--samples", DATA / "frames" / f"{file}.txt", "--json")
    matches = [(match["name"], match["uncovered_before"], match["uncovered_after"]) for match in result.json["matches"]]
    assert (result.status, matches) == (0, [(f"crc:CRC-16/{name}", before, 0)])


@pytest.mark.parametrize(
    ("parameters", "head", "tail"),
    [(MODBUS, 1, 0), (MODBUS, 0, 4), (MODBUS, 42, 1), (CUSTOM, 3, 0), (CUSTOM, 0, 2), (CUSTOM, 8, 1)],
)
def test_bytes_that_the_crc_leaves_out_are_found_and_named(cli, tmp_path, parameters, head, tail):
    rng = random.Random(head)
    texts = [rng.randbytes(head).hex() + frame + "7e" * tail for frame in lines(parameters, (9, 9, 9, 9, 10, 10, 14))]
    result = identify(texts)
    (match,) = result.matches
    assert (match.trailer.head, match.trailer.tail) == (head, tail)
    assert predicts(match, parameters, "big") and not result.advice
    (tmp_path / "frames.txt").write_text("\n".join(texts))
    said = cli("identify", "--samples", "frames.txt").out
    assert "leaves out" in said and ("the first" in said, "the last" in said) == (head > 0, tail > 0)


@pytest.mark.parametrize("size", [9, 2000])
def test_a_length_that_may_be_left_out_needs_a_third_length(size):
    lengths = [size] * 5 + [size + 1] * 2 + [size + 2]
    texts = [f"{length:04x}{frame}" for length, frame in zip(lengths, lines(CUSTOM, lengths), strict=True)]
    assert "another length" in identify(texts[:-1]).advice
    result = identify(texts)
    assert [match.trailer.head for match in result.matches] == ([2] if size == 9 else [])
    assert bool(result.advice) == (size != 9)


def test_a_header_that_never_changes_gets_a_note(cli, tmp_path):
    (tmp_path / "frames.txt").write_text("\n".join("aa55" + frame for frame in lines(CUSTOM, (9, 9, 9, 9, 10, 10))))
    assert "starts with the same 2 bytes" in cli("identify", "--samples", "frames.txt").err


def test_a_catalogue_crc_that_fits_is_always_named(cli, tmp_path):
    rng = random.Random(0)
    for parameters in rng.sample([entry for entry in PUBLISHED if entry[0] % 8 == 0], 12):
        for count in (1, 2, 5):
            messages = [b"!lamp%d level%d" % (n, n) for n in range(1, count + 1)]
            texts = [
                (message + checksum(parameters, message).to_bytes(parameters[0] // 8)).hex() for message in messages
            ]
            if parameters in map(parameters_of, crc_catalogue()):
                assert parameters in [parameters_of(match.crc) for match in identify(texts).matches]
    (tmp_path / "frames.txt").write_text("\n".join(lines((32, 0x8001801B, 0, True, True, 0), (5, 6, 7), "little")))
    assert "crc:CRC-16/ARC" in cli("identify", "--samples", "frames.txt", "--json").json["also_fit"]


def test_an_answer_that_the_frames_could_not_test_is_none():
    messages = [b"!lamp%d level%d" % (n, n) for n in range(1, 6)] + [b'"fan speed=low!!']
    texts = [
        (message + checksum((16, 0x8005, 0x1234, True, True, 7), message).to_bytes(2, "little")).hex()
        for message in messages
    ]
    result = identify(texts)
    assert result.advice and all(match.crc.width == 16 for match in result.matches)


def test_frames_of_one_repeated_byte_settle_nothing():
    assert identify(["ed2ab3", "ed2ab3b3", "ed2ab3b3b3", "ed2ab3b3b3b3", "02ed2ab3"]).advice


def test_frames_that_a_dump_wrapped_are_joined_with_a_note(cli, tmp_path):
    texts = lines(MODBUS, (40, 9, 70, 33))
    (tmp_path / "frames.txt").write_text(
        "\n".join(frame[at : at + 60] for frame in texts for at in range(0, len(frame), 60))
    )
    result = cli("identify", "--samples", "frames.txt", "--json")
    assert (result.json["frames"], result.json["matches"][0]["name"]) == (4, "crc:CRC-16/MODBUS")
    assert "go on in the next" in result.err


def predicts_device(match, device):
    """Return whether the match gives new frames the device's CRCs. They start as all the captured frames do."""
    trailer = match.trailer
    if (trailer.size, trailer.tail, trailer.place) != (device.parameters[0] // 8, device.tail, "low"):
        return False
    shared = next(size for size in range(99) if len({frame[: size + 1] for frame in device.frames}) > 1)
    starts = [device.frames[0][:shared] + random.Random(size).randbytes(size) for size in (9, 10, 17, 30, 31)]
    return all(
        match.crc.checksum(start[trailer.head :]).to_bytes(trailer.size, trailer.byte_order)
        == device.ending(start[device.head :])
        for start in starts
    )


@pytest.mark.parametrize(
    "seeds",
    [range(60), *(pytest.param(range(at, at + 250), marks=pytest.mark.slow) for at in range(0, 1000, 250))],
    ids=str,
)
def test_no_capture_settles_on_a_wrong_crc(seeds):
    outcomes, catalogue = Counter(), set(map(parameters_of, crc_catalogue()))
    for seed in seeds:
        device = capture(seed)
        result = identify([frame.hex() for frame in device.frames])
        outcomes["open" if result.advice else "settled"] += 1
        if not result.advice:
            assert predicts_device(result.matches[0], device), seed
        if device.parameters in catalogue and not device.head and not device.tail:
            assert device.parameters in [parameters_of(match.crc) for match in result.matches], seed
    assert outcomes["settled"] > outcomes["open"]  # so that it cannot pass by never answering
