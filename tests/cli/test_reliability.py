"""The reliability command: its table, its JSON, its picture and its exit codes."""

import re

import pytest

MEMORY = ("--words", 65536, "--rate", "1e-7/bit/day")


def test_codes_are_compared_in_the_order_given(cli):
    done = cli("reliability", "secded:32", "hamming:4", *MEMORY, "--scrub", "1d", "--mission", "1y", "--json")
    secded, hamming = done.json["results"]
    assert (done.status, secded["code"], secded["scrub_seconds"]) == (0, "secded:32", 86400)
    assert secded["mttf_hours"] == pytest.approx(24 * 2 / (65536 * 39 * 38 * 1e-14), rel=1e-4)
    assert 1 - secded["mission_probability"] == pytest.approx(8766 / secded["mttf_hours"], rel=1e-3)
    # A perfect code flags nothing.
    assert (hamming["silent_fit"], hamming["flagged_fit"], hamming["flagged_mttf_hours"]) == (hamming["fit"], 0, None)


def test_the_table_marks_bounds_and_states_its_assumptions(cli):
    out = cli("reliability", "secded:32", "secded:8", *MEMORY, "--shapes", "2:1%", "--interleave", 2).out
    assert re.search(r"FIT, all failures +<= .*\n(.*\n)*MTTF, all failures +>= ", out)
    for phrase in (
        "99% flip 1, 1% flip 2",
        "interleaves 2 words",
        "10^6 bits",
        "different amounts",
        "not a steady rate",
    ):
        assert phrase in out


@pytest.mark.parametrize(
    ("more", "reason"), [(("--shapes", "2:1%"), "No scrub period meets"), (("--clock", "1Hz"), "No SCRUB_INTERVAL")]
)
def test_a_target_that_cannot_be_met_fails(cli, more, reason):
    done = cli("reliability", "secded:32", *MEMORY, "--target-fit", 1, *more)
    assert done.status == 1 and reason in done.out


def test_the_plot_has_both_curves_of_each_code_and_the_target(cli, tmp_path):
    assert cli("reliability", "secded:8", "bch:8", *MEMORY, "--target-fit", 1, "--plot", "fit.svg").status == 0
    picture = (tmp_path / "fit.svg").read_text()
    for label in ("secded:8: all", "secded:8: silent", "bch:8: all", "bch:8: silent", "target: 1 FIT"):
        assert label in picture


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("secded:32", "--words", 1, "--rate", "1e-7"), "no unit"),
        (("secded:32", "--words", 1), "--rate"),
        (("crc32", *MEMORY), "block code"),
        (("secded:32", "--words", "1e15", "--rate", "1/bit/y"), "limit"),
        (("secded:32", *MEMORY, "--plot", "fit.gif"), ".svg"),
    ],
)
def test_bad_input_is_refused(cli, arguments, reason):
    done = cli("reliability", *arguments)
    assert (done.status, done.out) == (2, "") and reason in done.err
