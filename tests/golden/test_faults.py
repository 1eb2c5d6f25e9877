"""`info --faults` against every error of a short word, and what --explain and the pictures make of a promise."""

import numpy as np
import pytest
from docs_tables import tables

from eccforge.export.pictures import draw
from eccforge.golden import Status, code, gf2
from eccforge.golden.blocks import faults


def errors_by_fault(n):
    """Return every error of `n` bits, and for each fault a mask of the errors that belong to it."""
    errors = gf2.all_words(n)
    weight, span = errors.sum(axis=1), n - errors[:, ::-1].argmax(axis=1) - errors.argmax(axis=1)
    by_fault = {"1 flip": weight == 1, **{f"{count} flips": weight == count for count in (2, 3, 4)}}
    by_fault |= {"2 neighbouring flips": span == 2, "a burst of 3": span == 3, "a burst of 4": span == 4}
    for width in (4, 8):
        chips = sum(errors[:, at : at + width].any(axis=1) for at in range(0, n, width))
        by_fault |= {f"a dead {width}-bit chip": chips == 1, f"two dead {width}-bit chips": chips == 2}
    return errors, by_fault


@pytest.mark.parametrize("name", ["secded:8,inverted", "bch:7", "bch:6,symbol=3", "repetition:10", "parity:8,odd"])
def test_the_shares_are_those_of_every_error_decoded(cli, name):
    subject = code(name)
    data, (errors, chosen) = np.ones(subject.k, np.uint8), errors_by_fault(subject.n)
    result = subject.decode(subject.encode(data) ^ errors)
    flagged, right = result.status == Status.UNCORRECTABLE, (result.data == data).all(axis=1)
    rows = {row["fault"]: row for row in cli("info", name, "--faults", "--json").json["faults"]}
    for fault, among in chosen.items():
        shares = [outcome[among].mean() for outcome in (right & ~flagged, flagged, ~right & ~flagged)]
        assert [rows[fault][key] for key in ("corrected", "flagged", "silently_wrong")] == pytest.approx(shares)
        assert (rows[fault]["patterns"], rows[fault]["sampled"]) == (among.sum(), False)


@pytest.mark.parametrize(
    ("name", "flagged"), [("secded:16,inverted", [1, 1]), ("hamming:4", [0, 0]), ("parity:8", [0, 1])]
)
def test_a_stuck_word_is_flagged_or_silently_wrong(name, flagged):
    assert [(fate.flagged, fate.silently_wrong) for fate in faults.faults(code(name))[-2:]] == [
        (f, 1 - f) for f in flagged
    ]


def test_a_sample_is_marked_and_close_to_the_count(cli, monkeypatch):
    counted = faults.faults(code("secded:32"))
    monkeypatch.setattr(faults, "_MOST_COUNTED", 80_000)
    pairs = [(a, b) for a, b in zip(faults.faults(code("secded:32")), counted, strict=True) if a.sampled]
    assert len(pairs) == 2 and all(a.flagged == pytest.approx(b.flagged, abs=0.01) for a, b in pairs)
    assert cli("info", "secded:32", "--faults").out.count("sampled: 20,000 of") == 2


def test_a_rare_outcome_is_not_rounded_away():
    assert [faults.percentage(share) for share in (0, 2e-7, 0.5, 0.99998, 1)] == [
        "0%",
        "0.000020%",
        "50.0%",
        "99.9980%",
        "100%",
    ]


@pytest.mark.parametrize(
    ("name", "word", "said"),
    [
        ("bch:7", "100000000000001", "S1 = a^3, S2 = a^6, S3 = a^11, S4 = a^12"),
        ("bch:7", "100000000000001", "each of bits [0, 14]"),
        ("bch:7,extended", "1100000000000001", "shows an odd number of errors"),
        ("bch:512,t=4", "0x8421", "each of bits [0, 5, 10, 15]"),
        ("golay-24-12,symbol=4", "0xe0", "symbol 1: bits 4 to 7"),
        ("golay-24-12,burst=3", "0x9", "no sum of H's columns within 3 neighbouring bits"),
        ("hamming:4,invert=1", "1000000", "Data d = 0000, with the code's inversions undone"),
    ],
)
def test_the_working_follows_the_decoder(cli, name, word, said):
    assert said in cli("decode", name, word, "--explain").out


def test_the_working_and_the_pictures_do_not_call_odd_parity_even(cli):
    assert "has odd parity" in cli("encode", "rect:2x2,odd", "1011", "--explain").out
    assert "c0 = d0 + 1 = 1 + 1 = 0" in cli("encode", "hamming:4,invert=1", "1011", "--explain").out
    assert b"odd parity" in draw(code("rect:2x2,odd"), "grid") and b"odd parity" in draw(code("hamming:4,odd"), "venn")
    assert b"in one 3-bit symbol" in draw(code("bch:6,symbol=3"))


@pytest.mark.slow
def test_the_manuals_comparison_is_what_info_says():
    (table,) = tables("faults")
    columns = (
        "2 flips",
        "2 neighbouring flips",
        "3 flips",
        "a dead 4-bit chip",
        "a dead 8-bit chip",
        "two dead 4-bit chips",
    )
    for name, n, _, *cells in table.rows:
        subject = code(name.strip("`"))
        fates = {fate.fault: fate for fate in faults.faults(subject)}
        assert int(n) == subject.n and not any(fates[column].sampled for column in columns)
        shares = [(fates[column].corrected, fates[column].silently_wrong) for column in columns]
        assert cells == [" / ".join(faults.percentage(share)[:-1] for share in pair) for pair in shares]
