"""`ber` calculates the rate where it sees no error, and says which figures are calculated."""

import math
import re

import pytest

from eccforge.golden import LinearCode, code, gf2
from eccforge.golden.noise import bit_errors, theory

ROWS = code("secded:8").G
MIXED = LinearCode.from_generator([ROWS[0], *(ROWS[1:] ^ ROWS[0])])  # which is not systematic
NAMES = ["secded:8,inverted", "hamming:8,positional", "parity:8", "bch:7", "daec:4", "chipkill:8,x4", "repetition:6"]


def by_brute_force(subject, p):
    errors = gf2.all_words(subject.n)
    weights = errors.sum(axis=1, dtype=int)
    wrong = subject.decode(errors ^ subject.offset).data.mean(axis=1)
    return (wrong * p**weights * (1 - p) ** (subject.n - weights)).sum()


@pytest.mark.parametrize("subject", [*map(code, NAMES), MIXED], ids=lambda subject: subject.name)
def test_the_lightest_errors_give_the_rate_of_them_all(monkeypatch, subject):
    monkeypatch.setattr(theory, "_ENUMERATED_BITS", 0)  # so that a short code is treated as a long one
    for p in (1e-15, 1e-3, 0.1):
        truth = by_brute_force(subject, p)
        value, at_most = bit_errors.calculated_ber(subject, p)
        assert value == pytest.approx(truth, rel=1e-3, abs=0)
        assert truth * (1 - 1e-9) <= at_most <= truth * 1.002


@pytest.mark.parametrize("subject", [code("hamming:11"), code("bch:7"), MIXED], ids=lambda subject: subject.name)
def test_the_bound_holds_when_no_pattern_is_decoded(monkeypatch, subject):
    monkeypatch.setattr(theory, "_ENUMERATED_BITS", 0)
    monkeypatch.setattr(bit_errors, "_mean_wrong_bits", lambda code, weight: None)
    value, at_most = bit_errors.calculated_ber(subject, 1e-6)
    assert value is None and by_brute_force(subject, 1e-6) <= at_most


def test_the_table_gives_calculated_rates_where_no_error_was_seen(cli):
    out = cli("ber", "secded:32", "--p", 1e-9, "--words", 100).out
    # 741 pairs are flagged, and each leaves 2 of 39 bits wrong.
    assert re.search(r"3\.80e-17 calculated +7\.41e-16 calculated", out)


def test_too_many_patterns_give_a_labelled_bound(cli):
    arguments = ("ber", "bch:512", "--p", 1e-9, "--words", 100)
    point = cli(*arguments, "--json").json["points"][0]
    uncorrected = math.comb(532, 3) * 1e-27
    assert (point["ber"], point["upper_bound"], point["ber_theory"], point["ber_calculated"]) == (0, True, None, None)
    assert 3 / 532 * uncorrected < point["ber_at_most"] < 6 / 532 * uncorrected
    assert re.search(r"< \S+e-22 calculated", cli(*arguments).out)


def test_nothing_is_calculated_for_bursts_or_for_a_crcs_bits(cli):
    for arguments in (("secded:32", "--channel", "burst"), ("crc32",)):
        point = cli("ber", *arguments, "--p", 1e-9, "--words", 100, "--json").json["points"][0]
        assert point["ber_calculated"] is point["ber_at_most"] is None


def test_the_plot_marks_each_kind_and_the_csv_keeps_its_columns_in_place(cli, tmp_path):
    cli("ber", "secded:32", "bch:512", "crc32", "--p", 1e-9, "--words", 100, "--plot", "b.svg", "--csv", "b.csv")
    labels = set(re.findall(r"no error seen: ([a-z ]+)<", (tmp_path / "b.svg").read_text()))
    assert labels == {"calculated", "calculated upper bound", "upper bound"}
    assert (tmp_path / "b.csv").read_text().splitlines()[0].endswith("caught,missed,ber_calculated,ber_at_most")
