import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eccforge.golden import (
    BurstChannel,
    GaussianChannel,
    InputError,
    Status,
    SymmetricChannel,
    code,
    decode_bytes,
    encode_message,
)
from eccforge.golden.errors import InputNote
from eccforge.golden.noise import theory
from eccforge.golden.noise.error_rates import link_for, measure
from eccforge.golden.noise.sweep import Noise, parse_values, sweep

HAMMING = code("hamming:4")


def hamming_ber(p):
    return 9 * p**2 - 26 * p**3 + 30 * p**4 - 12 * p**5


def q(x):
    return math.erfc(x / math.sqrt(2)) / 2


@pytest.mark.parametrize("channel", [SymmetricChannel(0.05), GaussianChannel(0.6), BurstChannel(0.05, 4)], ids=str)
def test_a_channel_flips_its_share_and_repeats_with_its_seed(channel):
    sent = np.random.default_rng(0).integers(0, 2, (1000, 1000))
    received = channel.transmit(sent, 5)
    assert (received != sent).mean() == pytest.approx(channel.flip_probability, rel=0.03)
    assert np.array_equal(received, channel.transmit(sent, 5))
    assert not np.array_equal(received, channel.transmit(sent, 6))


@given(st.binary(max_size=60), st.sampled_from(["hamming:4", "secded:11", "secded:64,inverted"]), st.integers(1, 9))
def test_a_message_of_any_length_comes_back_exactly(message, name, depth):
    stream = encode_message(code(name), message, depth=depth)
    assert decode_bytes(code(name), stream, len(message), depth=depth) == message


def test_an_interleaver_survives_every_burst_of_its_depth_and_no_longer():
    stream = encode_message(HAMMING, b"bursts", depth=6)

    def survives(start, length):
        corrupted = stream.copy()
        corrupted[start : start + length] ^= 1
        return decode_bytes(HAMMING, corrupted, 6, depth=6) == b"bursts"

    assert all(survives(start, 6) for start in range(len(stream)))
    assert not survives(0, 7)


def test_rates_follow_theory_with_the_codes_rate_counted():
    for point in sweep([HAMMING], Noise("awgn", "ebn0", [0, 3, 6]), words=400_000):
        flips = q(math.sqrt(2 * point["k"] / point["n"] * 10 ** (point["ebn0"] / 10)))
        expected = flips if point["code"] == "uncoded" else hamming_ber(flips)
        assert point["ber"] == pytest.approx(expected, rel=0.06)
        assert point["ber_theory"] == pytest.approx(expected)
        assert point["wer"] == pytest.approx(point["wer_theory"], rel=0.06)


def test_the_interval_covers_the_truth_about_19_times_in_20():
    link, channel = link_for(HAMMING, 0), SymmetricChannel(0.02)
    intervals = [measure(link, channel, words=5000, seed=seed)["ber_interval"] for seed in range(300)]
    assert 0.91 <= np.mean([low <= hamming_ber(0.02) <= high for low, high in intervals]) <= 0.99


def test_a_point_with_no_error_is_an_upper_bound():
    point = measure(link_for(HAMMING, 0), SymmetricChannel(1e-5), words=1000)
    assert point["upper_bound"] and point["ber"] == 0 and 1e-4 < point["ber_interval"][1] < 1e-2


def test_secded_flags_about_as_many_words_as_have_two_errors():
    point = measure(link_for(code("secded:8"), 0), SymmetricChannel(0.01), words=200_000)
    assert point["flagged"] == pytest.approx(200_000 * 78 * 0.01**2 * 0.99**11, rel=0.1)
    assert point["corrected"] == pytest.approx(200_000 * 13 * 0.01 * 0.99**12, rel=0.03)
    assert 0 < point["silently_wrong"] < point["flagged"] / 10


def test_a_crc_misses_the_frames_that_its_decoder_passes():
    crc = code("crc:CRC-5/USB")
    link, rng = link_for(crc, 11), np.random.default_rng(0)
    data, errors = rng.integers(0, 2, (500, 11), np.uint8), rng.integers(0, 2, (500, 16), np.uint8)
    expected = [crc.decode(crc.encode(word) ^ error).status for word, error in zip(data, errors, strict=True)]
    assert link.receive(link.send(data) ^ errors)[1].tolist() == expected and Status.CLEAN in expected


def test_goodput_counts_the_frames_sent_again():
    point = measure(link_for(code("crc:CRC-8/SMBUS"), 100), SymmetricChannel(0.01), words=50_000)
    assert point["goodput"] == pytest.approx(100 / 108 * 0.99**108, rel=0.03)
    assert point["caught"] > 100 * point["missed"] > 0


def test_word_error_theory_is_the_binomial_tail():
    assert theory.more_errors_than(1, 7, 0.1) == pytest.approx(1 - 0.9**7 - 0.7 * 0.9**6)


def test_ranges_include_both_ends():
    assert parse_values("0:0.3:0.1, 5", "x") == [0, 0.1, 0.2, 0.3, 5]
    for text in ("1:0", "0:1:0", "nan", "0:1e9:1", "a"):
        with pytest.raises(InputError):
            parse_values(text, "x")


def test_matlabs_order_of_a_range_gets_a_hint_that_can_be_pasted():
    for typed, meant in (("0:1:10", "0:10:1"), ("2:0.5:8", "2:8:0.5"), ("1:1:10", "1:10:1"), ("10:-2:0", "10:0:-2")):
        with pytest.raises(InputError, match=f"write --ebn0 {meant}$"):
            parse_values(typed, "--ebn0")
    with pytest.warns(InputNote, match="write --ebn0 -4:4:1$"):
        assert parse_values("-4:1:4", "--ebn0") == [-4, 0]


def test_a_crc_is_measured_on_jumbo_frames(cli):
    crc, rng = code("crc32"), np.random.default_rng(0)
    frames = link_for(crc, 12_003).send(rng.integers(0, 2, (3, 12_003), np.uint8))
    assert all(code(f"crc:{crc.generator:b}").decode(frame).status == Status.CLEAN for frame in frames)
    point = cli("ber", "crc32", "--p", 1e-5, "--frame-bits", 8 * 9216, "--json").json["points"][0]
    assert point["caught"] / point["words"] == pytest.approx(1 - (1 - 1e-5) ** 73_760, abs=0.1) and not point["missed"]
    assert "131072" in cli("ber", "crc32", "--frame-bits", 131_073).err


@pytest.mark.parametrize(
    ("name", "p"),
    [("bch:512", 0.003), ("bch:32,t=3", 0.05), ("chipkill:32,x4", 0.03), ("daec:16", 0.05), ("repetition:5,odd", 0.3)],
)
def test_each_kind_of_decoder_follows_its_theory(name, p):
    point = measure(link_for(code(name), 0), SymmetricChannel(p), words=10_000)
    assert point["wer"] == pytest.approx(point["wer_theory"], abs=0.012) and 0.1 < point["wer"] < 0.5


@pytest.mark.parametrize(
    "call",
    [
        *(lambda p=p: SymmetricChannel(p) for p in ("0.1", None, [0.1], np.array([0.1, 0.2]), True, math.nan, 10**400)),
        lambda: GaussianChannel("1"),
        lambda: GaussianChannel.from_ebn0(3, 0),
        lambda: GaussianChannel.from_ebn0([3, 4]),
        lambda: BurstChannel(0.1, 2.5),
        *(lambda bits=bits: SymmetricChannel(0.1).transmit(bits) for bits in (b"10", 5, [1, -1], [[1], [1, 0]])),
        *(lambda seed=seed: SymmetricChannel(0.1).transmit([1], seed) for seed in (-1, 0.5, "a")),
    ],
)
def test_a_channel_never_guesses(call):
    with pytest.raises(InputError):
        call()


def test_a_channel_takes_numpys_numbers():
    sent = np.zeros(1000, bool)
    assert (BurstChannel(np.array(0.25), np.uint8(8)).transmit(sent) == BurstChannel(0.25, 8).transmit(sent)).all()
