"""Work out which CRC somebody else's engine computes, if it is not the one that was named.

The engine gets some short random messages, and the golden model recovers a CRC's parameters from its results. It is not
known how the engine begins a message, nor in which order it takes the bytes of a word, so each way is tried.
"""

import random
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from ....golden import Crc, crc_catalogue, gf2
from ....golden.crcs.recovery import crcs_giving
from ....golden.gf2 import Bits
from ...wrapping.job import Trace
from .script import WordFormat, keeps_no_state

Message = list[int]  # the value of `data` in each cycle


class _Sample(NamedTuple):
    message: Message
    result: int | None  # what the `crc` port showed after it; None if that had an X or a Z


class _Candidate(NamedTuple):
    """A CRC and a byte order that together explain the samples."""

    crc: Crc
    big_endian: bool


def _random_messages(form: WordFormat, ports: Collection[str]) -> list[Message]:
    if keeps_no_state(ports) and "state" not in ports:
        lengths = [1] * 12  # such a function takes a single word
    else:
        # Messages of one length give the polynomial, and other lengths tell the start value from the final XOR.
        words = form.crc.width // form.width + 3
        lengths = [words] * 8 + [words + 1, words + 2] * 2
    rng = random.Random(0)
    return [[rng.getrandbits(form.width) for _ in range(length)] for length in lengths]


def _whole_word(form: WordFormat) -> dict[str, int]:
    """Return the controls that go with a word of which every byte counts."""
    return {"valid": 1, "keep": form.enables(form.width) if form.keep else 0}


def _sample_engine(
    form: WordFormat, messages: list[Message], ports: Collection[str], latency: int, trace: Trace
) -> list[list[_Sample]]:
    """Return two sets of samples: with `start` in a cycle before each message, and with it on the first word."""
    script: list[dict[str, int]] = []
    result_cycles = []
    for start_on_first_word in (False, True):
        for message in messages:
            if "rst" in ports or not start_on_first_word:
                script += [{"rst": 1, "start": 1}] * (latency + 1)
            for index, data in enumerate(message):
                start = start_on_first_word and index == 0
                script.append({**_whole_word(form), "data": data, "start": int(start)})
            result_cycles.append(len(script) - 1 + latency)
            script += [{}] * (latency + 1)
    record = trace(script)
    results = [record[cycle]["crc"] for cycle in result_cycles]
    samples = [_Sample(message, result) for message, result in zip(messages + messages, results, strict=True)]
    return [samples[: len(messages)], samples[len(messages) :]]


def _sample_function(form: WordFormat, messages: list[Message], latency: int, trace: Trace) -> list[_Sample]:
    """Measure a next-state function's response to each input bit, and run that linear map from a state of zero."""
    script: list[dict[str, int]] = [{}]
    script += [{"state": 1 << bit} for bit in range(form.crc.width)]
    script += [{"data": 1 << bit} for bit in range(form.width)]
    script += [{}] * latency
    record = trace([{**_whole_word(form), **levels} for levels in script])
    for_zero, *for_each_bit = (outputs["crc"] or 0 for outputs in record[latency:])
    columns = [response ^ for_zero for response in for_each_bit]

    def final_state(message: Message) -> int:
        state = 0
        for data in message:
            inputs = state | data << form.crc.width
            state = 0
            for bit, column in enumerate(columns):
                if inputs >> bit & 1:
                    state ^= column
        return state

    return [_Sample(message, final_state(message)) for message in messages]


def _serialised(message: Message, width: int, *, big_endian: bool, lowest_bit_first: bool) -> bytes | Bits:
    """Return a message as bytes if its words are made of bytes, and otherwise as bits."""
    if width % 8 == 0:
        byte_order: Literal["big", "little"] = "big" if big_endian else "little"
        return b"".join(word.to_bytes(width // 8, byte_order) for word in message)
    bits = gf2.from_ints(message, width)
    return bits.ravel() if lowest_bit_first else bits[:, ::-1].ravel()


def _candidates(form: WordFormat, samples: list[_Sample]) -> Iterator[_Candidate]:
    """Yield each CRC that gives these results, with a word sent in the stated order or in the opposite one."""
    results = [sample.result for sample in samples if sample.result is not None]
    if len(results) < len(samples):
        return
    has_one_order = form.width in (1, 8)
    for is_opposite in [False] if has_one_order else [False, True]:
        big_endian = form.big_endian != is_opposite
        refin = form.crc.refin != is_opposite
        messages = [
            _serialised(sample.message, form.width, big_endian=big_endian, lowest_bit_first=refin) for sample in samples
        ]
        for crc in crcs_giving(form.crc.width, list(zip(messages, results, strict=True))):
            if form.width % 8 == 0:
                yield _Candidate(crc, big_endian)
            elif form.width == 1 or crc.refin == refin:
                yield _Candidate(crc, form.big_endian)
            else:
                yield _Candidate(replace(crc, refin=refin, name=""), form.big_endian)


def other_crc(form: WordFormat, ports: Collection[str], latency: int, trace: Trace) -> list[str]:
    """Return a note on the CRC or the byte order that the engine has, if that is not the one in `form`."""
    if "crc" not in ports:
        return []
    messages = _random_messages(form, ports)
    if "state" in ports:
        sample_sets = [_sample_function(form, messages, latency, trace)]
    else:
        sample_sets = _sample_engine(form, messages, ports, latency, trace)
    candidates = [candidate for samples in sample_sets for candidate in _candidates(form, samples)]
    if not candidates or _Candidate(form.crc, form.big_endian) in candidates:
        return []

    # A CRC of the catalogue is the likeliest, and then one that needs no other byte order.
    catalogue = crc_catalogue()
    best = max(candidates, key=lambda candidate: (candidate.crc in catalogue, candidate.big_endian == form.big_endian))
    order_hint = ""
    if best.big_endian != form.big_endian:
        order_hint = f", with --byte-order {'big' if best.big_endian else 'little'}"
    if "state" in ports:
        return _other_polynomial(best.crc, form.crc, order_hint)
    name = best.crc.name if best.crc == form.crc else f"another CRC: {best.crc.name}"
    return [f"On short messages it computes {name}{order_hint}."]


def _other_polynomial(actual: Crc, named: Crc, order_hint: str) -> list[str]:
    """Return the note for a next-state function, which shows only a polynomial and an order of the bits."""

    def divides_alike(crc: Crc) -> bool:
        return crc.generator == actual.generator and crc.refin == actual.refin

    if divides_alike(named) and not order_hint:
        return []
    direction = "least significant bit first" if actual.refin else "most significant bit first"
    example = next((f", as in {crc.name}" for crc in crc_catalogue() if divides_alike(crc)), "")
    return [f"It divides by the polynomial {actual.poly:#x}, {direction}{example}{order_hint}."]
