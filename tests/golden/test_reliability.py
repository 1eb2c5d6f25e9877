"""Failure rates, against formulas and against Monte Carlo runs of the numpy model."""

import itertools
import json
import math
from dataclasses import asdict

import numpy as np
import pytest

from eccforge.golden import InputError, LinearCode, Status, code, failure_rates
from eccforge.golden.reliability import by_pattern
from eccforge.golden.reliability.shapes import hits_on_a_word

SECDED = code("secded:32")
HOURS_IN_A_YEAR = 8766


def close(expected, within=1e-3):
    return pytest.approx(expected, rel=within, abs=0)


def read(subject, errors):
    """Return which errors the model flags, and which give wrong data with no flag."""
    decoded = subject.decode(errors ^ subject.offset)
    flagged = decoded.status == Status.UNCORRECTABLE
    return flagged, decoded.data.any(axis=-1) & ~flagged


def every_error(n, weight):
    errors = np.zeros((math.comb(n, weight), n), np.uint8)
    np.put_along_axis(errors, np.array(list(itertools.combinations(range(n), weight))), 1, axis=1)
    return errors


def simulated(subject, words, upsets, shapes, interleave, trials):
    """Upset many memories, one upset at a time, for a period of length 1 in which each expects `upsets`.

    Return the time of each one's first failure, and how many words end up flagged and silently wrong.
    """
    rng = np.random.default_rng(1)
    width = subject.n * interleave
    cells = np.zeros((trials, words // interleave, width), np.uint8)
    first_failure = np.full(trials, np.inf)
    now = rng.exponential(1 / upsets, trials)
    while len(running := np.flatnonzero(now < 1)):
        sizes = rng.choice(list(shapes), len(running), p=list(shapes.values()))
        starts = rng.integers(0, width - sizes + 1)
        rows = rng.integers(0, cells.shape[1], len(running))
        offsets = np.arange(width) - starts[:, None]
        cells[running, rows] ^= (offsets >= 0) & (offsets < sizes[:, None])
        flagged, silent = read(subject, cells[running, rows].reshape(-1, subject.n, interleave).swapaxes(1, 2))
        failed = running[(flagged | silent).any(axis=1)]
        first_failure[failed] = np.minimum(first_failure[failed], now[failed])
        now[running] += rng.exponential(1 / upsets, len(running))
    flagged, silent = read(subject, cells.reshape(-1, subject.n, interleave).swapaxes(1, 2))
    return first_failure, flagged.sum(), silent.sum()


def compared(name, words, upsets, shapes, interleave=1, trials=20_000):
    """Return the figures for a scrub every hour, and the simulation's MTTF, survival for 1.5 h and silent share."""
    subject = code(name)
    result = failure_rates(
        subject,
        words=words,
        rate=f"{upsets / words / subject.n}/bit/h",
        scrub="1h",
        mission="90min",
        shapes=",".join(f"{cells}:{share}" for cells, share in shapes.items()),
        interleave=interleave,
    )
    first, flagged, silent = simulated(subject, words, upsets, shapes, interleave, trials)
    mttf = np.minimum(first, 1).mean() / (first < 1).mean()
    return result, mttf, (first > 1).mean() * (first > 0.5).mean(), silent / (flagged + silent)


SINGLE = {1: 1.0}
MIXED = {1: 0.7, 2: 0.2, 3: 0.1}


@pytest.mark.parametrize(
    ("name", "words", "upsets", "shapes"),
    [
        ("parity:8", 2, 1, SINGLE),
        ("hamming:4", 1, 3, SINGLE),
        ("secded:16,inverted", 4, 3, SINGLE),
        ("secded:8,correct=0", 1, 3, SINGLE),
        ("repetition:3", 1, 4, SINGLE),
        ("repetition:6", 2, 6, SINGLE),
        ("rect:3x4", 3, 3, SINGLE),
        ("rect:2x20", 1, 2, SINGLE),
        ("bch:16", 2, 4, SINGLE),
        ("golay-24-12", 1, 5, SINGLE),
        ("chipkill:16,x4", 2, 3, SINGLE),
        ("daec:8", 2, 3, SINGLE),
        ("secded:16", 4, 2, MIXED),
        ("repetition:5", 1, 2, MIXED),
        ("bch:16", 2, 3, MIXED),
        ("chipkill:16,x4", 2, 2, MIXED),
        ("daec:8", 2, 2, MIXED),
    ],
)
def test_high_rates_agree_with_a_run_of_the_model(name, words, upsets, shapes):
    result, mttf, survival, silent_share = compared(name, words, upsets, shapes)
    assert result.mttf_hours == close(mttf, 0.025)
    assert result.mission_probability == pytest.approx(survival, abs=0.01)
    assert result.silent_fit / result.fit == pytest.approx(silent_share, abs=0.015)
    assert result.flagged_fit + result.silent_fit == close(result.fit)


@pytest.mark.parametrize(
    ("name", "interleave"), [("secded:8", 2), ("secded:8", 4), ("daec:8", 2), ("parity:8", 4), ("repetition:3", 2)]
)
def test_with_interleaving_the_figure_is_a_bound_and_a_near_one(name, interleave):
    result, mttf, _, _ = compared(name, 8, 1.5, {1: 0.7, 2: 0.2, 4: 0.1}, interleave)
    assert result.accuracy["fit"] == "bound"
    assert 0.65 * mttf < result.mttf_hours < 1.02 * mttf


@pytest.mark.parametrize("rate", [1e-7, 1e-12, 1e-20])
@pytest.mark.parametrize("name", ["secded:32", "hamming:64", "rect:8x8", "opentitan-inv-72-64", "repetition:3"])
def test_a_scrubbed_memory_follows_the_first_order_formula(name, rate):
    n = code(name).n
    result = failure_rates(code(name), words=1000, rate=f"{rate}/bit/h", scrub="2h", mission="10y")
    mttf = 2 / (1000 * n * (n - 1) * rate**2 * 2)
    assert (result.mttf_hours, result.fit) == (close(mttf), close(1e9 / mttf))
    assert result.mission_failure_probability == close(-math.expm1(-10 * HOURS_IN_A_YEAR / mttf))
    assert result.accuracy["fit"] == "exact"


@pytest.mark.parametrize("words", [1 << 20, 1 << 40])
def test_an_unscrubbed_memory_follows_the_first_order_formula(words):
    result = failure_rates(SECDED, words=words, rate="1e-9/bit/h", scrub="never")
    # The formula has n where n (n - 1) has its root, since it takes a bit that flips twice for a failure.
    assert result.mttf_hours == close(math.sqrt(math.pi / (2 * words)) / (39 * 1e-9), 0.015)
    assert result.mttf_hours == close(math.sqrt(math.pi / (2 * words * 39 * 38)) / 1e-9)
    assert result.scrub_seconds is result.mission_probability is None


def test_one_word_with_no_scrubbing_has_the_mean_time_of_its_markov_chain():
    # From clean, a third of an hour to one error; from there, two times in three, a third of an hour to failure.
    assert failure_rates(code("repetition:3"), words=1, rate="1/bit/h").mttf_hours == close(1, 1e-6)
    assert failure_rates(code("parity:9"), words=5, rate="1/bit/h", scrub="1s").mttf_hours == close(1 / 50, 1e-6)


@pytest.mark.parametrize(
    "name",
    ["parity:8", "hamming:11", "secded:32", "bch:16", "bch:16,extended", "daec:16", "chipkill:16,x4", "rect:2x20"],
)
def test_tiny_rates_are_those_of_the_lightest_errors_that_fail(name):
    subject = code(name)
    p = 1e-15
    flagged_fit = silent_fit = 0
    for weight in range(1, subject.detects + 2):
        flagged, silent = read(subject, every_error(subject.n, weight))
        flagged_fit += 1e9 * flagged.sum() * p**weight
        silent_fit += 1e9 * silent.sum() * p**weight
    result = failure_rates(subject, words=1, rate=f"{p}/bit/h", scrub="1h")
    assert result.fit == close(flagged_fit + silent_fit, 1e-6)
    assert (result.flagged_fit, result.silent_fit) == (close(flagged_fit, 1e-6), close(silent_fit, 1e-6))
    assert set(result.accuracy.values()) == {"exact"}


def test_a_matrix_that_is_not_systematic_has_the_rates_of_its_code():
    mixed = LinearCode.from_generator(np.cumsum(SECDED.G, axis=0) % 2)
    ours, theirs = (failure_rates(each, words=9, rate="1e-4/bit/h", scrub="1h") for each in (mixed, SECDED))
    assert (ours.fit, ours.silent_fit) == (close(theirs.fit), close(theirs.silent_fit))


@pytest.mark.parametrize(("shapes", "interleave", "fatal"), [("2:1%", 1, 0.01), ("2:5%,4:1e-6", 2, 1e-6)])
def test_an_upset_that_is_fatal_alone_counts_once_whatever_the_scrubbing(shapes, interleave, fatal):
    result = failure_rates(SECDED, words=1000, rate="100FIT/Mbit", scrub="1s", shapes=shapes, interleave=interleave)
    assert result.fit == close(100 * 0.039 * fatal)
    assert result.silent_fit < 1e-9 * result.fit


@pytest.mark.parametrize("name", ["secded:8", "chipkill:8,x4", "daec:8"])
@pytest.mark.parametrize(("cells", "interleave"), [(3, 2), (7, 3), (2, 4)])
def test_hits_are_what_each_place_of_an_upset_does_to_the_words_of_a_row(name, cells, interleave):
    subject = code(name)
    row = subject.n * interleave
    upsets = np.array([np.roll(np.arange(row) < cells, start) for start in range(row - cells + 1)], np.uint8)
    errors = upsets.reshape(-1, subject.n, interleave).swapaxes(1, 2)
    broken = np.logical_or(*read(subject, errors))
    touched = errors.any(axis=-1).sum()
    hits = hits_on_a_word(subject.promise, {cells: 1.0}, interleave)
    assert hits.chances @ hits.lengths == close(errors.sum() / touched)
    assert hits.fatal == close(broken.sum() / touched)
    assert hits.fatal - hits.repeated == close(broken.any(axis=1).sum() / touched)


def test_with_no_scrubbing_the_silent_share_is_that_at_the_mttf():
    result = failure_rates(SECDED, words=1 << 40, rate="1e-9/bit/h")
    miscorrected_triples = read(SECDED, every_error(39, 3))[1].sum()
    assert result.silent_fit / result.fit == close(miscorrected_triples / math.comb(39, 2) * 1e-9 * result.mttf_hours)


def test_silent_words_all_count_where_one_upset_breaks_several():
    result = failure_rates(code("parity:8"), words=64, rate="1e-9/bit/h", scrub="1h", shapes="2:100%", interleave=2)
    assert result.fit == close(1e9 * 64 * 9 * 1e-9)
    assert result.silent_fit == close(1e9 * 64 * math.comb(9, 2) * 2e-9**2)


def test_interleaving_turns_pairs_into_twice_as_many_single_flips():
    pairs = failure_rates(SECDED, words=64, rate="1e-9/bit/h", scrub="1h", shapes="2:100%", interleave=2)
    assert pairs.fit == close(1e9 * 64 * math.comb(39, 2) * 2e-9**2)


@pytest.mark.parametrize(("name", "budget"), [("bch:16", 100), ("repetition:13", 50_000)])
def test_a_sample_sees_a_rare_shape_and_is_marked(monkeypatch, name, budget):
    def rates():
        return failure_rates(code(name), words=1, rate="1e-15/bit/h", scrub="1h", shapes="2:1e-6")

    monkeypatch.setattr(by_pattern, "_HITS_PAST_PROMISE", 4)
    counted = rates()
    monkeypatch.setattr(by_pattern, "_MOST_COUNTED", budget)
    sampled = rates()
    assert (counted.accuracy["fit"], sampled.accuracy["fit"]) == ("exact", "estimate")
    assert (sampled.fit, sampled.silent_fit) == (close(counted.fit, 0.05), close(counted.silent_fit, 0.1))
    assert sampled == rates()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bch:512,t=3", "bch:512,t=5", "bch:1024,t=8"])
@pytest.mark.parametrize("shapes", [{2: 1e-6}, {2: 0.05, 3: 1e-3}, {2: 1e-9, 3: 1e-14}])
def test_estimates_for_long_codes_are_near_the_chance_that_the_flips_add_up_to_too_many(name, shapes):
    subject = code(name)
    upsets = subject.n * 1e-12
    shares = {1: 1 - sum(shapes.values()), **shapes}
    chances = [math.exp(-upsets)]  # of each number of flips, by Panjer's recursion; in a long word they seldom overlap
    for flips in range(1, 30):
        terms = (cells * share * chances[flips - cells] for cells, share in shares.items() if cells <= flips)
        chances.append(upsets / flips * sum(terms))
    text = ",".join(f"{cells}:{share}" for cells, share in shapes.items())
    result = failure_rates(subject, words=1, rate="1e-12/bit/h", scrub="1h", shapes=text)
    assert result.fit == close(1e9 * sum(chances[subject.corrects + 1 :]), 0.2)


def test_a_miscorrection_too_rare_to_sample_is_bounded_and_not_zero():
    subject = code("bch:32,t=8")
    result = failure_rates(subject, words=1, rate="1e-6/bit/h", scrub="1h")
    assert result.fit == close(1e9 * math.comb(subject.n, 9) * 1e-6**9)
    assert (result.accuracy["fit"], result.accuracy["silent_fit"]) == ("exact", "bound")
    share_of_syndromes = subject.promise.patterns / 2 ** (subject.n - subject.k)
    assert share_of_syndromes < result.silent_fit / result.fit < 0.01


@pytest.mark.parametrize("name", ["hamming:4", "repetition:101"])
@pytest.mark.parametrize("rate", ["1e-30/bit/s", "1e6/bit/s"])
@pytest.mark.parametrize(("words", "scrub"), [(1, "1ns"), (1 << 48, "1e6y"), (1, "never")])
def test_the_ends_of_the_limits_give_finite_figures(name, rate, words, scrub):
    result = failure_rates(code(name), words=words, rate=rate, scrub=scrub, mission="1e6y")
    assert json.dumps(asdict(result), allow_nan=False)
    assert 0 < result.silent_fit <= result.fit and 0 <= result.mission_probability <= 1
    assert result.fit > 1e-200 or result.accuracy["fit"] == "bound"


def test_a_target_gives_the_longest_period_that_meets_it():
    result = failure_rates(SECDED, words=4096, rate="1e-8/bit/h", target_fit=1)
    assert result.scrub_seconds == close(3600 * 2e-9 / (4096 * 39 * 38 * 1e-16))
    assert 0.9999 < result.fit <= 1 and result.meets_target


def test_a_target_may_need_no_scrubbing_or_be_out_of_reach():
    easy = failure_rates(SECDED, words=16, rate="1FIT/Mbit", target_fit=10, clock="1MHz")
    assert (easy.scrub_seconds, easy.scrub_interval, easy.meets_target) == (None, 0, True)
    hard = failure_rates(SECDED, words=10**6, rate="100FIT/Mbit", shapes="2:1%", target_fit=10, clock="1MHz")
    assert (hard.scrub_seconds, hard.scrub_interval, hard.meets_target) == (0, None, False)
    assert hard.fit == close(39)


@pytest.mark.parametrize(
    "change",
    [
        {"words": 0},
        {"words": 1.5},
        {"rate": 1e-7},
        {"scrub": 3600},
        {"mission": "never"},
        {"shapes": {2: 0.1}},
        {"interleave": 65},
        {"interleave": 4, "words": 2},
        {"scrub": "1h", "target_fit": 1},
        *({"target_fit": target} for target in (0, math.nan, math.inf, "1", True, 10**400)),
        {"clock": 100e6},
        {"code": "secded:32"},
        {"code": code("crc32")},
        {"code": code("repetition:19"), "shapes": "2:1%"},
    ],
)
def test_bad_arguments_are_refused(change):
    with pytest.raises(InputError):
        failure_rates(**{"code": SECDED, "words": 100, "rate": "1FIT/Mbit", **change})
