"""Watch somebody's encoder or decoder: how long it takes, and what it answers."""

import random
from collections.abc import Collection, Sequence

from ....flow.outside.rtl import MAX_LATENCY
from ...wrapping.job import Record, Trace
from .plan import CONTROLS

_FLOWING = {"in_valid": 1, "out_ready": 1}
_RESET = [{"rst": 1, "out_ready": 1}] * 4 + [{"out_ready": 1}] * 4


def find_latencies(source: str, words: Sequence[int], ports: Collection[str], trace: Trace) -> dict[str, int]:
    """For each result that ever changes, the cycles until it has settled after a new word. It needs no right code."""
    held = MAX_LATENCY + 2
    record = trace(_RESET + [{source: word, **_FLOWING} for word in words for _ in range(held)])[len(_RESET) :]
    latencies: dict[str, int] = {}
    for cycle in range(held, len(record)):
        for name, value in record[cycle].items():
            if name not in CONTROLS and value != record[cycle - 1][name]:
                latencies[name] = max(latencies.get(name, 0), cycle % held)
    return {name: cycles for name, cycles in latencies.items() if cycles <= MAX_LATENCY}


def find_latency(source: str, words: Sequence[int], ports: Collection[str], trace: Trace) -> int | None:
    """Until out_valid answers a word, if the design has that; else until the last result has settled."""
    if "clk" not in ports:
        return 0
    if "in_valid" in ports and "out_valid" in ports:
        script = [*_RESET, {source: words[0], **_FLOWING}, *[{"out_ready": 1}] * MAX_LATENCY]
        announced = [seen["out_valid"] for seen in trace(script)[len(_RESET) :]]
        if 1 in announced:
            return announced.index(1)
    return max(find_latencies(source, words, ports, trace).values(), default=None)


def varied_words(width: int) -> list[int]:
    rng = random.Random(0)
    return [0, rng.getrandbits(width) | 1, rng.getrandbits(width), (1 << width) - 1]


def answers(source: str, words: Sequence[int], latency: int, ports: Collection[str], trace: Trace) -> Record:
    """The outputs for each word. Where a design can be busy, each word is held until its result has come."""
    held = 2 * latency + 3 if "in_ready" in ports else 1
    script = [{source: word, **_FLOWING} for word in words for _ in range(held)]
    record = trace(_RESET + script + script[-1:] * latency)[len(_RESET) :]
    if held == 1:
        return record[latency:]
    spans = (record[at : at + held] for at in range(0, len(script), held))
    return [next((seen for seen in span[::-1] if seen.get("out_valid", 1)), span[-1]) for span in spans]
