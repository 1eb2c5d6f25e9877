"""The entries of the encoder and the decoder in the table of benches. `Bench` describes the methods they override."""

import abc
import math
import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice
from typing import ClassVar, cast

import numpy as np

from ....golden import InputError, LinearCode, gf2
from ....golden.blocks.promise import Promised
from ....golden.errors import check_range
from ....hdl import Design
from ....hdl.text.ports import Port
from ...harness.jobs import Job
from ...wrapping.job import Trace
from ...wrapping.wiring import Wiring
from ..block import Bench, PortsToMap, Settings, Subject
from . import probing, recognition
from .claims import decoder_gaps, without_the_flag
from .job import CONTROLS, Vector
from .plan import Group, codec_job, decoder_vectors, encoder_vectors
from .trials import Plan, Trials, check_budget, noisy_words

_DEFAULT_NOISY_WORDS = 10_000
_MAX_NOISY_WORDS = 2_000_000
_MAX_NOISY_BITS = 200_000_000
_QUICK_CHECK_WORDS = 48
_CONTROL_INPUTS = ("clk", "rst", "in_valid", "out_ready")
CONTROL_PORTS = [Port(name, name in _CONTROL_INPUTS, 1) for name in CONTROLS]

# These patterns match a port's name in lower case and without underscores.
_USUAL_IN_VALID = r"(i|in)?(data|d|din)?(valid|vld)(i|in)?"
_USUAL_VALID = r"(i|in|o|out)?(data|d|dout)?(valid|vld)(i|in|o|out)?"
_USUAL_READY = r"(i|in|o|out)?(data|d|dout)?(ready|rdy)(i|in|o|out)?"


def _code(design: Design) -> LinearCode:
    return cast(LinearCode, design.code)


def guess_handshake(wiring: Wiring) -> None:
    """Map the handshake's ports by their usual names.

    An output called `valid` may mean that a word has no error. So the other three are guessed only if the search for an
    in_valid has found a port.
    """
    mapped_before = len(wiring.chosen)
    wiring.guess_by_name({"in_valid": _USUAL_IN_VALID})
    if len(wiring.chosen) > mapped_before:
        wiring.guess_by_name({"out_valid": _USUAL_VALID, "in_ready": _USUAL_READY, "out_ready": _USUAL_READY})


class _CodecBench(Bench):
    """What an encoder and a decoder share: a word goes in at one port, and its results come out at the others."""

    TAKES = frozenset({"budget", "channel", "words"})
    ALIGNS_INPUTS = True
    SOURCE: ClassVar[str]  # the input that takes the word

    @abc.abstractmethod
    def widths(self, code: LinearCode) -> dict[str, int]:
        """Return the width of the source, and then that of each result."""

    @abc.abstractmethod
    def trials(self, plan: Plan, subject: Subject) -> list[Trials]:
        """Return those of the plan's trials that the subject must pass."""

    @abc.abstractmethod
    def vectors(self, subject: Subject, trials: Trials) -> Iterator[Vector]:
        """Yield the input word and the expected results of each case."""

    @abc.abstractmethod
    def probe_words(self, code: LinearCode) -> list[int]:
        """Return a few words between which every result changes."""

    @abc.abstractmethod
    def other_code(self, subject: Subject, trace: Trace) -> list[str]:
        """Return notes on which code the module is for, if it is not for the one that was named."""

    def title(self, subject: Subject, trials: Trials, vectors: list[Vector]) -> str | None:
        """Return what the report calls these trials, or None if they would compare nothing."""
        return trials.title

    def gaps(self, subject: Subject) -> list[str]:
        """Return a sentence for each promise that the subject's outputs cannot show."""
        return []

    def results(self, subject: Subject) -> list[str]:
        """Return the names of the results that the subject has."""
        return [name for name in self.widths(_code(subject.design)) if name != self.SOURCE and name in subject.ports]

    def check_settings(self, design: Design, settings: Settings) -> None:
        if settings.budget is not None:
            check_budget(settings.budget)
        if settings.words is not None:
            if not settings.channel:
                raise InputError("--words goes with --channel, or with a memory")
            most = min(_MAX_NOISY_WORDS, _MAX_NOISY_BITS // _code(design).n)
            check_range("the number of words", settings.words, 1, most)

    def job(self, subject: Subject, settings: Settings) -> Job:
        plan = Plan(_code(subject.design), settings.seed, settings.budget)
        if settings.channel:
            all_trials = [noisy_words(plan, settings.channel, settings.words or _DEFAULT_NOISY_WORDS)]
        else:
            all_trials = self.trials(plan, subject)
        groups = []
        for trials in all_trials:
            vectors = list(self.vectors(subject, trials))
            groups.append(Group(self.title(subject, trials, vectors), trials, vectors))
        results = self.results(subject)
        gaps = self.gaps(subject)
        return codec_job(subject, plan, groups, seed=settings.seed, source=self.SOURCE, results=results, gaps=gaps)

    def ports_to_map(self, design: Design, latency: int) -> PortsToMap:
        ports = [Port(name, name == self.SOURCE, width) for name, width in self.widths(_code(design)).items()]
        required = [self.SOURCE]
        if latency:
            required.append("clk")
        return PortsToMap(ports + CONTROL_PORTS, required)

    def guess_ports(self, design: Design, wiring: Wiring) -> None:
        guess_handshake(wiring)

    def probe(self, subject: Subject, trace: Trace) -> tuple[Subject, list[str]]:
        if subject.latency_is_given or "clk" not in subject.ports:
            return subject, []
        words = self.probe_words(_code(subject.design))
        latency = probing.find_latency(self.SOURCE, words, subject.ports, trace)
        if latency is None:
            return subject, ["No output follows the input, so no latency was found."]
        return replace(subject, latency=latency), [f"Latency found: {latency}."]

    def reports_missing(self, subject: Subject, result: str) -> bool:
        if result == "repaired":
            return bool(subject.design.options.get("repaired"))
        return True

    def _sample_vectors(self, subject: Subject, count: int) -> list[Vector]:
        """Return about `count` vectors, shared equally among the subject's trials."""
        all_trials = self.trials(Plan(_code(subject.design), seed=0, budget=count), subject)
        share = math.ceil(count / len(all_trials))
        rng = np.random.default_rng(0)
        vectors: list[Vector] = []
        for trials in all_trials:
            chosen = rng.choice(trials.count, min(trials.count, share), replace=False)
            vectors += self.vectors(subject, trials.subset(chosen))
        return vectors

    def typical_inputs(self, subject: Subject, cycles: int) -> list[dict[str, int]]:
        vectors = self._sample_vectors(subject, cycles)
        random.Random(0).shuffle(vectors)
        return [{self.SOURCE: vector.word} for vector in islice(cycle(vectors), cycles)]

    def wrong_outputs(self, subject: Subject, trace: Trace) -> list[str]:
        vectors = self._sample_vectors(subject, _QUICK_CHECK_WORDS)
        words = [vector.word for vector in vectors]
        responses = probing.responses(self.SOURCE, words, subject.latency, subject.ports, trace)
        cases = list(zip(vectors, responses, strict=True))
        wrong = []
        for index, name in enumerate(self.results(subject)):
            if any(vector.expected[index] not in (None, outputs[name]) for vector, outputs in cases):
                wrong.append(name)
        if not any(outputs.get("out_valid", 1) for outputs in responses):
            wrong.append("out_valid")
        return wrong

    def diagnose(self, subject: Subject, trace: Trace) -> list[str]:
        latencies = {}
        if "clk" in subject.ports:
            latencies = probing.settling_times(self.SOURCE, self.probe_words(_code(subject.design)), trace)
        if len(set(latencies.values())) > 1:
            listing = ", ".join(f"{name} {cycles}" for name, cycles in latencies.items())
            return [f"Its results have different latencies: {listing}."]
        notes = []
        latency = max(latencies.values(), default=subject.latency)
        if subject.latency_is_given and latency != subject.latency:
            notes.append(f"Its latency is {latency}, not {subject.latency}: try --latency {latency}.")
            subject = replace(subject, latency=latency)
        return notes + self.other_code(subject, trace)


class EncoderBench(_CodecBench):
    """An encoder must give the model's codeword for each data word."""

    SOURCE = "data"

    def widths(self, code: LinearCode) -> dict[str, int]:
        return {"data": code.k, "codeword": code.n}

    def trials(self, plan: Plan, subject: Subject) -> list[Trials]:
        return plan.clean()

    def vectors(self, subject: Subject, trials: Trials) -> Iterator[Vector]:
        return encoder_vectors(_code(subject.design), trials)

    def probe_words(self, code: LinearCode) -> list[int]:
        return probing.varied_words(code.k)

    def other_code(self, subject: Subject, trace: Trace) -> list[str]:
        return recognition.other_encoder(_code(subject.design), subject.latency, subject.ports, trace)


class DecoderBench(_CodecBench):
    """Our decoder must agree with the model on every word, and somebody else's on those that the code promises."""

    SOURCE = "codeword"

    def widths(self, code: LinearCode) -> dict[str, int]:
        return {
            "codeword": code.n,
            "data": code.k,
            "syndrome": len(code.H),
            "corrected": 1,
            "uncorrectable": 1,
            "repaired": code.n,
        }

    def trials(self, plan: Plan, subject: Subject) -> list[Trials]:
        if subject.outside:
            return plan.promised()
        return plan.promised() + plan.beyond_the_promise()

    def vectors(self, subject: Subject, trials: Trials) -> Iterator[Vector]:
        return decoder_vectors(_code(subject.design), trials, self.results(subject), promised_only=subject.outside)

    def title(self, subject: Subject, trials: Trials, vectors: list[Vector]) -> str | None:
        compared = []
        for index, name in enumerate(self.results(subject)):
            if any(vector.expected[index] is not None for vector in vectors):
                compared.append(name)
        if not compared:
            return None
        if "uncorrectable" in compared:
            return trials.title
        # The usual title of errors that are only flagged would claim that the flag was checked.
        code = _code(subject.design)
        errors = gf2.from_ints([vector.error for vector in vectors[:1000]], code.n)
        if (code.promise.classify(errors) == Promised.FLAGGED).all():
            return without_the_flag(compared)
        return trials.title

    def gaps(self, subject: Subject) -> list[str]:
        return decoder_gaps(_code(subject.design), self.results(subject))

    def probe_words(self, code: LinearCode) -> list[int]:
        data = gf2.from_ints(probing.varied_words(code.k), code.k)
        codewords = gf2.to_ints(code.encode(data))
        # A single and a double error make the syndrome and the flags change too.
        errors = (0, 1, 0b101 % (1 << code.n), 0)
        return [codeword ^ error for codeword, error in zip(codewords, errors, strict=True)]

    def other_code(self, subject: Subject, trace: Trace) -> list[str]:
        return recognition.other_decoder(_code(subject.design), subject.latency, subject.ports, trace)
