"""Read upset rates, times and clocks. Each needs its unit, and a unit that has two meanings is refused."""

import re

from ..errors import InputError, quoted

HOUR = 3600.0
DAY = 24 * HOUR
YEAR = 365.25 * DAY
FIT_HOURS = 1e9  # one FIT is one failure in this many hours

SHORTEST_TIME = 1e-9
LONGEST_TIME = 1e6 * YEAR
_LOWEST_RATE, _HIGHEST_RATE = 1e-30, 1e6  # upsets of one bit in a second
_SLOWEST_CLOCK, _FASTEST_CLOCK = 1.0, 1e11

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_LONGEST_TEXT = 1000

_SECONDS = {
    name: seconds
    for names, seconds in (
        ("ns", 1e-9),
        ("us \u00b5s \u03bcs", 1e-6),
        ("ms", 1e-3),
        ("s sec secs second seconds", 1.0),
        ("min mins minute minutes", 60.0),
        ("h hr hrs hour hours", HOUR),
        ("d day days", DAY),
        ("w week weeks", 7 * DAY),
        ("y yr yrs year years", YEAR),
    )
    for name in names.split()
}
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30}
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}

_PER = r"(?: ?/ ?| per )"
_FIT_RATE = re.compile(rf"fits?{_PER}(\w+)", re.IGNORECASE)
_PLAIN_RATE = re.compile(rf"(?:upsets?|errors?|seus?)? ?(?:/ ?|per )(\w+)(?:{_PER}|-)(\w+)", re.IGNORECASE)


def plain_text(text: object, what: str, example: str) -> str:
    """Return the text with single spaces and plain hyphens. Refuse anything else, since a number has no unit."""
    if not isinstance(text, str):
        raise InputError(f"{what} must be text such as {example}, not {quoted(text)}")
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{what} has {len(text):,} characters; the limit is {_LONGEST_TEXT:,}")
    return " ".join(text.replace("\u2212", "-").split())


def _number_and_unit(text: object, what: str, example: str) -> tuple[float, str]:
    found = re.fullmatch(rf"({NUMBER}) ?(.*)", plain_text(text, what, example))
    if not found:
        raise InputError(f"cannot read {what} {quoted(text)}; write a positive number and its unit, as in {example}")
    if not found[2]:
        raise InputError(f"{what} {quoted(text)} has no unit; write it as in {example}")
    return float(found[1]), found[2]


def _seconds_in(unit: str, what: str) -> float:
    if unit.lower() in ("m", "mo", "month", "months"):
        raise InputError(f"{quoted(unit)} in {what} is not exact enough; write min for minutes, or 30d for a month")
    if unit == "Ms" or unit.lower() not in _SECONDS:  # Ms would be a million seconds
        raise InputError(f"{quoted(unit)} in {what} is not a unit of time; use ns, us, ms, s, min, h, d, w or y")
    return _SECONDS[unit.lower()]


def _bits_in(unit: str) -> int:
    # A lone b must be small, and its prefix capital: people write both MB and mb for megabytes.
    found = re.fullmatch(r"([kmg]i?|)bits?", unit, re.IGNORECASE) or re.fullmatch(r"([kKMG]i?|)b", unit)
    if not found or found[1].lower() not in _PREFIXES:
        raise InputError(
            f"{quoted(unit)} in the upset rate is not a number of bits; use bit, Mbit (10^6 bits) or Mibit (2^20 bits)"
        )
    return _PREFIXES[found[1].lower()]


def parse_rate(text: object) -> float:
    """Return the upsets of one bit in a second, for a rate such as `1e-7/bit/day` or `100FIT/Mbit`."""
    what = "the upset rate"
    example = "1e-7/bit/day or 100FIT/Mbit"
    number, unit = _number_and_unit(text, what, example)
    if found := _FIT_RATE.fullmatch(unit):
        seconds = FIT_HOURS * HOUR
    elif found := _PLAIN_RATE.fullmatch(unit):
        seconds = _seconds_in(found[2], what)
    else:
        raise InputError(f"{what} {quoted(text)} must say for how many bits and for how long, as in {example}")
    rate = number / _bits_in(found[1]) / seconds
    if not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        raise InputError(f"{what} is {quoted(text)}; the limit is {_LOWEST_RATE:g} to {_HIGHEST_RATE:g}/bit/s")
    return rate


def parse_time(text: object, what: str) -> float:
    """Return the seconds in a time such as `90min` or `10y`. Errors call it `what`."""
    number, unit = _number_and_unit(text, what, "30s, 1h or 10y")
    seconds = number * _seconds_in(unit, what)
    if not SHORTEST_TIME <= seconds <= LONGEST_TIME:
        raise InputError(f"{what} is {quoted(text)}; the limit is 1 ns to a million years")
    return seconds


def parse_clock(text: object) -> float:
    """Return the hertz in a frequency such as `100MHz`."""
    number, unit = _number_and_unit(text, "the clock", "100MHz")
    if unit.lower() not in _HERTZ:
        raise InputError(f"{quoted(unit)} in the clock is not a unit of frequency; use Hz, kHz, MHz or GHz")
    hertz = number * _HERTZ[unit.lower()]
    if not _SLOWEST_CLOCK <= hertz <= _FASTEST_CLOCK:
        raise InputError(f"the clock is {quoted(text)}; the limit is 1 Hz to 100 GHz")
    return hertz


def time_text(seconds: float) -> str:
    """Return a time in the largest unit of which it has at least one, to four digits."""
    units = ("y", "d", "h", "min", "s", "ms", "us")
    unit = next((unit for unit in units if seconds >= _SECONDS[unit]), "ns")
    return f"{seconds / _SECONDS[unit]:.4g} {unit}"
