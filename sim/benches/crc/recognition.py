"""Which CRC somebody's engine computes, if it is not the one that was named."""

import random
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import reduce
from operator import xor

from ....golden import Crc, crc_catalogue, gf2
from ....golden.crcs.recovery import crcs_giving
from ....golden.gf2 import Bits
from ...wrapping.job import Trace
from .script import WordFormat, keeps_no_state

Answers = list[tuple[list[int], int | None]]  # the words of each message, and what the engine then showed


def _messages(form: WordFormat, lengths: tuple[int, ...]) -> list[list[int]]:
    rng = random.Random(0)
    return [[rng.getrandbits(form.width) for _ in range(length)] for length in lengths]


def _ask_engine(
    form: WordFormat, messages: list[list[int]], ports: Collection[str], latency: int, trace: Trace
) -> Iterator[Answers]:
    """Once with the start in a cycle before each message, and once with it on the first word."""
    word = {"valid": 1, "keep": form.enables(form.width) * form.keep}
    script: list[dict[str, int]] = []
    ends = []
    for on_first in (0, 1):
        for message in messages:
            script += [{"rst": 1, "start": 1}] * (latency + 1) * (not on_first or "rst" in ports)
            script += [{**word, "data": data, "start": on_first * (not at)} for at, data in enumerate(message)]
            ends.append(len(script) - 1 + latency)
            script += [{}] * (latency + 1)
    record = trace(script)
    for part in (ends[: len(messages)], ends[len(messages) :]):
        yield [(message, record[end]["crc"]) for message, end in zip(messages, part, strict=True)]


def _ask_function(form: WordFormat, messages: list[list[int]], latency: int, trace: Trace) -> Iterator[Answers]:
    """Its answers to single bits make a linear map, which is then run from a state of zero."""
    sizes = {"state": form.crc.width, "data": form.width}
    script = [{}, *({name: 1 << place} for name, size in sizes.items() for place in range(size)), *[{}] * latency]
    record = trace([{"valid": 1, "keep": form.enables(form.width) * form.keep, **levels} for levels in script])
    zero, *units = (seen["crc"] or 0 for seen in record[latency:])

    def following(state: int, data: int) -> int:
        both = state | data << form.crc.width
        return reduce(xor, (unit ^ zero for place, unit in enumerate(units) if both >> place & 1), 0)

    yield [(message, reduce(following, message, 0)) for message in messages]


def _candidates(form: WordFormat, answers: Answers) -> Iterator[tuple[Crc, bool]]:
    """Each CRC that gives these answers, and whether a word's first byte is then at its top."""
    for flipped in (False, True)[: 1 + (form.width not in (1, 8))]:
        known: list[tuple[bytes | Bits, int]] = []
        is_big, refin = form.big_endian != flipped, form.crc.refin != flipped
        for words, value in answers:
            if value is None:
                return
            if form.width % 8:
                known.append((gf2.from_ints(words, form.width)[:, :: 1 if refin else -1].ravel(), value))
            else:
                known.append(
                    (b"".join(w.to_bytes(form.width // 8, "big" if is_big else "little") for w in words), value)
                )
        for crc in crcs_giving(form.crc.width, known):
            if form.width % 8 == 0:
                yield crc, is_big
            elif form.width == 1 or crc.refin == refin:
                yield crc, form.big_endian
            else:
                yield replace(crc, refin=refin, name=""), form.big_endian


def other_crc(form: WordFormat, ports: Collection[str], latency: int, trace: Trace) -> list[str]:
    if "crc" not in ports:
        return []
    words = form.crc.width // form.width + 3
    lengths = (1,) * 12 if keeps_no_state(ports) and "state" not in ports else (words,) * 8 + (words + 1, words + 2) * 2
    messages = _messages(form, lengths)
    asked = (
        _ask_function(form, messages, latency, trace)
        if "state" in ports
        else _ask_engine(form, messages, ports, latency, trace)
    )
    found = [each for answers in asked for each in _candidates(form, answers)]
    catalogue = crc_catalogue()
    if not found or (form.crc, form.big_endian) in found:
        return []
    crc, is_big = min(found, key=lambda each: (each[0] not in catalogue, each[1] != form.big_endian))
    order = f", with --byte-order {'big' if is_big else 'little'}" * (is_big != form.big_endian)
    if "state" not in ports:
        return [f"On short messages it computes {'another CRC: ' * (crc != form.crc)}{crc.name}{order}."]
    kin = [each.name for each in catalogue if (each.generator, each.refin) == (crc.generator, crc.refin)]
    if (crc.generator, crc.refin) == (form.crc.generator, form.crc.refin) and not order:
        return []
    direction = f"{'least' if crc.refin else 'most'} significant bit first"
    return [f"It divides by the polynomial {crc.poly:#x}, {direction}{f', as in {kin[0]}' if kin else ''}{order}."]
