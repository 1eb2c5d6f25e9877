# amaranth: UnusedElaboratable=no
"""Each way to decode, as gates, against the model, which decodes by table or by other algebra."""

from contextlib import suppress
from itertools import product

import numpy as np
import pytest
from networks import evaluate

from eccforge.golden import InputError, LinearCode, Status, code, gf2
from eccforge.hdl import Decoder, Encoder
from eccforge.hdl.codec.logic import check_decodable, decoder_logic, encoder_logic
from eccforge.hdl.options import fan_in

TARGETS = ["lut4", "lut6", "asic", "generic"]
SMALL = [
    *("parity:5", "hamming:7,positional", "secded:8,inverted", "secded:8,invert=0x1a5", "rect:2x3", "secded:5,odd"),
    *("bch:7", "bch:16", "bch:21,extended", "bch:32", "bch:22,extended,invert=0x7001", "cyclic:100110111011,12"),
    *("chipkill:32,x4", "chipkill:6,x2,extended", "chipkill:15,x5,odd", "chipkill:64,x8", "golay-24-12,symbol=5"),
    *("daec:1", "daec:16", "daec:17", "daec:32", "daec:64", "golay-24-12,burst=3", "cyclic:1111001,9,burst=3"),
    *("repetition:3", "secded:26", "repetition:12", "repetition:13", "repetition:11,correct=3"),
]
LARGE = [
    *("bch:64", "bch:128", "bch:113,extended", "bch:256", "bch:512,extended", "daec:128", "daec:512"),
    *("chipkill:128,x8", "chipkill:128,x4,extended", "chipkill:512,x8", "chipkill:512,x2,extended", "repetition:100"),
]


def damaged_words(subject):
    """Return words with every syndrome, if those are few; else with promised errors, near misses and noise."""
    rng = np.random.default_rng(1)
    checks = subject.n - subject.k
    if checks <= 16:
        errors = np.zeros((1 << checks, subject.n), np.uint8)
        errors[:, gf2.complement(subject.data_positions, subject.n)] = gf2.all_words(checks)
    else:
        promised = [kind.sample(500, rng) for kind in subject.promise.corrected + subject.promise.flagged]
        noise = [rng.random((3000, subject.n)) < share for share in (0.5, 3 / subject.n)]
        single_or_none = np.eye(subject.n + 1, subject.n)
        errors = np.vstack([*promised, *noise, single_or_none]).astype(np.uint8)
    data = rng.integers(0, 2, (len(errors), subject.k))
    return subject.encode(data) ^ errors


def check_decoder(subject, target, repaired, registered=False, fast=False):
    """Assert that the decoder's gates give the model's outputs for each damaged word."""
    words = damaged_words(subject)
    decoded = subject.decode(words)
    flagged = decoded.status == Status.UNCORRECTABLE
    expected = [decoded.data, decoded.syndrome, decoded.status == Status.CORRECTED, flagged]
    if repaired:
        expected.append(np.where(flagged[:, None], words, subject.encode(decoded.data)))
    network, outputs = decoder_logic(subject, fan_in(target), repaired=repaired, registered=registered, fast=fast)
    assert np.array_equal(evaluate(network, outputs, words), np.column_stack(expected))


@pytest.mark.parametrize("name", SMALL)
def test_every_syndrome_gives_the_models_data_flags_and_repaired_word(name):
    check_decoder(code(name), "lut4", repaired=True)


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("name", SMALL)
def test_every_target_decodes_alike(name, target):
    check_decoder(code(name), target, repaired=False)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "target"), [(name, TARGETS[i % 4]) for i, name in enumerate(LARGE)])
def test_wide_codes_are_decoded_by_algebra(name, target):
    check_decoder(code(name), "lut4", repaired=False)
    check_decoder(code(name), target, repaired=True)


@pytest.mark.parametrize("seed", range(4))
def test_any_matrix_is_decoded_by_the_symbols_and_bursts_that_it_allows(seed):
    rng = np.random.default_rng(seed)
    checks = rng.integers(0, 2, (14, 16 + seed % 4))
    checks = np.vstack([checks, checks[:1] ^ checks[1:2]])  # a row that depends on others
    plain = LinearCode.from_parity_check(checks)
    allowed = []
    for option, size in product((plain.by_symbol, plain.by_burst), (2, 3, 4)):
        with suppress(InputError):
            allowed.append(option(size))
    assert allowed
    for subject in allowed:
        check_decoder(subject, TARGETS[seed % 4], repaired=True)


@pytest.mark.parametrize(
    "name",
    [
        "secded:30,inverted",  # the flags read the parity
        "secded:74",  # and one more XOR of syndrome bits
        "opentitan-39-32",  # no four tests settle the flags
        "hamming:14,positional",  # there is no parity
        "repetition:3",
        "litex:32,invert=0x5000000003",  # the syndrome is not formed
    ],
)
def test_a_fast_decoder_gives_the_models_data_and_exact_flags(name):
    check_decoder(code(name), "lut4", repaired=True, fast=True)


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("name", [*SMALL, "secded:49", "secded:92", "secded:115", "secded:128", "litex:40"])
def test_every_family_and_target_decodes_alike_for_speed(name, target):
    check_decoder(code(name), target, repaired=False, fast=True)


@pytest.mark.parametrize("seed", range(3))
def test_a_matrix_of_random_columns_is_decoded_for_speed(seed):
    checks = 5 + seed % 2
    others = [column for column in range(1 << checks) if column.bit_count() > 1]
    columns = np.random.default_rng(seed).permutation(others)[:13].tolist() + [1 << bit for bit in range(checks)]
    check_decoder(LinearCode.from_parity_check(gf2.from_ints(columns, checks).T), "lut4", repaired=False, fast=True)


def test_the_copies_made_for_a_full_pipeline_change_nothing():
    check_decoder(code("bch:52"), "lut4", repaired=True, registered=True)


def test_a_sum_for_a_late_row_may_use_an_earlier_row():
    check_decoder(code("daec:17,odd"), "asic", repaired=False)


def test_inverted_data_bits_are_undone_in_a_code_that_is_not_systematic():
    plain = LinearCode.from_generator([[1, 1, 0, 1, 0, 0, 0], [0, 1, 1, 0, 1, 0, 0], [0, 0, 1, 1, 0, 1, 0], [1] * 7])
    subject = plain.with_inverted_bits([1, 0, 1, 1, 0, 0, 1])
    check_decoder(subject, "lut4", repaired=True)
    assert np.array_equal(evaluate(*encoder_logic(subject, 4), gf2.all_words(4)), subject.codewords())


@pytest.mark.parametrize("name", ["bch:64,t=3", "bch:1024"])
def test_a_decoder_past_the_limits_is_refused_with_a_remedy(name):
    with pytest.raises(InputError, match=r"in hardware.*,correct="):
        check_decodable(code(name))


@pytest.mark.parametrize(
    "options",
    [
        {"stages": "2"},
        {"stages": 1.0},
        {"stages": np.arange(2)},
        {"target": ["lut4"]},
        {"handshake": "no"},
        {"target": 4},
    ],
    ids=str,
)
@pytest.mark.parametrize("block", [Encoder, Decoder])
def test_a_wrong_argument_is_named(block, options):
    with pytest.raises(InputError, match=next(iter(options))):
        block(code("secded:8"), **options)
