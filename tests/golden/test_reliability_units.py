"""Rates, times, clocks and shapes are read as they are meant, or refused."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccforge.golden import InputError
from eccforge.golden.reliability.shapes import parse_shapes
from eccforge.golden.reliability.units import parse_clock, parse_rate, parse_time


def time_of(text):
    return parse_time(text, "the time")


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (parse_rate, "1e-7/bit/day", 1e-7 / 86400),
        (parse_rate, " 1E-7 errors/bit-day", 1e-7 / 86400),
        (parse_rate, "2 upsets per Gbit per year", 2e-9 / 31_557_600),
        (parse_rate, "100FIT/Mbit", 1e-4 / 3.6e12),
        (parse_rate, "100 fit / Mb", 1e-4 / 3.6e12),
        (parse_rate, "100FIT/Mibit", 100 / 1_048_576 / 3.6e12),
        (parse_rate, ".5FIT/kbit", 5e-4 / 3.6e12),
        (time_of, "90 min", 5400),
        (time_of, "10y", 315_576_000),
        (time_of, "2weeks", 1_209_600),
        (time_of, "5ms", 0.005),
        (time_of, "5\u00b5s", 5e-6),
        (parse_clock, "12.5MHz", 12_500_000),
        (parse_shapes, "2:5%, 3=0.01", {1: 0.94, 2: 0.05, 3: 0.01}),
        (parse_shapes, "1:0.7,2:0.2,4:0.1,5:0", {1: 0.7, 2: 0.2, 4: 0.1}),
        (parse_shapes, "2:100%", {2: 1}),
    ],
)
def test_text_is_read_in_its_unit(parse, text, expected):
    assert parse(text) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("parse", "text", "reason"),
    [
        (parse_rate, "1e-7", "no unit"),
        (parse_rate, "100FIT", "how many bits"),
        (parse_rate, "1e-7/day", "how many bits"),
        (parse_rate, "1e-7/bit", "how long"),
        (parse_rate, "100FIT/Mbit/h", "how long"),
        (parse_rate, "100FIT/MB", "not a number of bits"),
        (parse_rate, "100FIT/mb", "not a number of bits"),
        (parse_rate, "1,5FIT/Mbit", "how many bits"),
        (parse_rate, "1/bit/m", "min for minutes"),
        (parse_rate, "0/bit/s", "limit"),
        (parse_rate, "-1/bit/s", "positive"),
        (parse_rate, "1e999/bit/s", "limit"),
        (time_of, "60", "no unit"),
        (time_of, "5m", "min for minutes"),
        (time_of, "1month", "30d"),
        (time_of, "1Ms", "not a unit"),
        (time_of, "1h30min", "not a unit"),
        (time_of, "0s", "limit"),
        (time_of, "1" * 1001, "limit"),
        (parse_clock, "100", "no unit"),
        (parse_clock, "100M", "not a unit"),
        (parse_shapes, "2:5", "limit"),
        (parse_shapes, "33:1%", "limit"),
        (parse_shapes, "1:90%,2:5%", "add up to 95%"),
        (parse_shapes, "2:60%,3:60%", "add up to 120%"),
        (parse_shapes, "2:1%,2:1%", "twice"),
        (parse_shapes, "0.9,0.1", "CELLS:SHARE"),
    ],
)
def test_doubtful_text_is_refused_with_its_reason(parse, text, reason):
    with pytest.raises(InputError, match=reason):
        parse(text)


NUMBERS = st.sampled_from(["1", "2", "0", "32", ".5", "1e-7", "1e999", "1e-999", "-1", "nan", "9" * 400, "\u0663"])
WORDS = st.sampled_from(
    [*"/-:=%, ", "/bit/", "FIT/", "bit", "Mbit", "Kib", "\u212abit", "m\u0131b", "h", "m", "y", "MHz"]
)
TEXTS = st.text() | st.builds(lambda first, rest: first + "".join(rest), NUMBERS, st.lists(WORDS | NUMBERS, max_size=4))


@settings(max_examples=250)
@given(TEXTS)
def test_any_text_gives_a_positive_result_or_an_input_error(text):
    for parse in (parse_rate, time_of, parse_clock, parse_shapes):
        try:
            result = parse(text)
        except InputError as error:
            assert str(error).isprintable()
            continue
        if parse is parse_shapes:
            assert sum(result.values()) == pytest.approx(1) and min(result.values()) > 0
        else:
            assert 0 < result < math.inf
