"""Probe somebody else's encoder or decoder with short scripts, to find its latency and its outputs for some words.

Nothing here needs the module to be right. `source` is always the name of the input that takes the word.
"""

import random
from collections.abc import Collection, Sequence

from ....flow.outside.rtl import MAX_LATENCY
from ...wrapping.job import Record, Trace
from .job import CONTROLS

_IDLE = {"out_ready": 1}
_RESET = [{"rst": 1, **_IDLE}] * 4 + [_IDLE] * 4


def varied_words(width: int) -> list[int]:
    """Return four words that differ in many bits. They are the same on every call."""
    rng = random.Random(0)
    return [0, rng.getrandbits(width) | 1, rng.getrandbits(width), (1 << width) - 1]


def _offer(source: str, words: Sequence[int], cycles_per_word: int) -> list[dict[str, int]]:
    """Return a script that holds each word at the input for so many cycles."""
    return [{source: word, "in_valid": 1, "out_ready": 1} for word in words for _ in range(cycles_per_word)]


def _run_after_reset(script: list[dict[str, int]], trace: Trace) -> Record:
    """Reset the module and run the script. Return the outputs of the script's own cycles."""
    return trace(_RESET + script)[len(_RESET) :]


def settling_times(source: str, words: Sequence[int], trace: Trace) -> dict[str, int]:
    """Return, for each result that ever changes, how many cycles it takes to settle after a new word."""
    cycles_per_word = MAX_LATENCY + 2
    record = _run_after_reset(_offer(source, words, cycles_per_word), trace)
    times: dict[str, int] = {}
    for cycle in range(cycles_per_word, len(record)):
        since_new_word = cycle % cycles_per_word
        for name, value in record[cycle].items():
            if name not in CONTROLS and value != record[cycle - 1][name]:
                times[name] = max(times.get(name, 0), since_new_word)
    return {name: cycles for name, cycles in times.items() if cycles <= MAX_LATENCY}


def find_latency(source: str, words: Sequence[int], ports: Collection[str], trace: Trace) -> int | None:
    """Return the cycles from in_valid to out_valid, or else until the slowest result has settled.

    Return None if no output follows the input.
    """
    if "clk" not in ports:
        return 0
    if "in_valid" in ports and "out_valid" in ports:
        one_word = _offer(source, words[:1], 1) + [_IDLE] * MAX_LATENCY
        out_valid = [outputs["out_valid"] for outputs in _run_after_reset(one_word, trace)]
        if 1 in out_valid:
            return out_valid.index(1)
    return max(settling_times(source, words, trace).values(), default=None)


def responses(source: str, words: Sequence[int], latency: int, ports: Collection[str], trace: Trace) -> Record:
    """Return the outputs for each word."""
    # A design with an in_ready can be busy, so each word is held until its result has come.
    can_be_busy = "in_ready" in ports
    cycles_per_word = 2 * latency + 3 if can_be_busy else 1
    script = _offer(source, words, cycles_per_word)
    flush = script[-1:] * latency
    record = _run_after_reset(script + flush, trace)
    if not can_be_busy:
        return record[latency:]
    return [_last_valid(record[start : start + cycles_per_word]) for start in range(0, len(script), cycles_per_word)]


def _last_valid(cycles: Record) -> dict[str, int | None]:
    """Return the outputs of the last cycle in which out_valid is high, or else those of the last cycle."""
    for outputs in reversed(cycles):
        if outputs.get("out_valid", 1):
            return outputs
    return cycles[-1]
