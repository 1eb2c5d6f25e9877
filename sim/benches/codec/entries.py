"""The encoder and the decoder in the table of benches."""

import abc
import random
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from typing import ClassVar, cast

import numpy as np

from ....golden import InputError, LinearCode, gf2
from ....golden.blocks.promise import Promised
from ....golden.errors import check_range
from ....hdl import Design
from ....hdl.text.ports import Port
from ...harness.jobs import Job
from ...results import Coverage
from ...wrapping.job import Trace
from ...wrapping.wrapper import Wiring
from ..block import Bench, Settings, Subject
from . import habits, plan, recognition
from .claims import decoder_gaps, without_the_flag
from .job import BUSY_WORDS, DISTURBED_WORDS, CodecJob, Vector
from .plan import CONTROLS
from .trials import Plan, Trials, check_budget

_MOST_NOISY_BITS = 200_000_000
CONTROL_PORTS = [Port(name, name in ("clk", "rst", "in_valid", "out_ready"), 1) for name in CONTROLS]


def _code(design: Design) -> LinearCode:
    return cast(LinearCode, design.code)


def guess_handshake(wiring: Wiring) -> None:
    """An output called `valid` may mean that a word has no error, so these count only beside an input of theirs."""
    taken = len(wiring.chosen)
    wiring.guess_by_name({"in_valid": r"(i|in)?(data|d|din)?(valid|vld)(i|in)?"})
    if len(wiring.chosen) > taken:
        names = {"out_valid": "(valid|vld)", "in_ready": "(ready|rdy)", "out_ready": "(ready|rdy)"}
        wiring.guess_by_name({ours: f"(i|in|o|out)?(data|d|dout)?{word}(i|in|o|out)?" for ours, word in names.items()})


class _CodecBench(Bench):
    TAKES = frozenset({"budget", "channel", "words"})
    ALIGNS_INPUTS = True
    SOURCE: ClassVar[str]

    @abc.abstractmethod
    def widths(self, code: LinearCode) -> dict[str, int]:
        """Of the source, and then of each result."""

    @abc.abstractmethod
    def trials(self, plan: Plan, subject: Subject) -> list[Trials]: ...

    @abc.abstractmethod
    def vectors(self, subject: Subject, trials: Trials, results: list[str]) -> Iterator[Vector]: ...

    @abc.abstractmethod
    def telling_words(self, code: LinearCode) -> list[int]:
        """A few words between which every result changes."""

    @abc.abstractmethod
    def other_code(self, subject: Subject, trace: Trace) -> list[str]:
        """Notes on which code the module is for, if it is not for the one that was named."""

    def title(self, subject: Subject, trials: Trials, vectors: list[Vector], results: list[str]) -> str:
        """What the report calls some trials; empty if they would compare nothing."""
        return trials.title

    def gaps(self, code: LinearCode, results: list[str]) -> list[str]:
        """The promises that these results cannot show."""
        return []

    def check_settings(self, design: Design, settings: Settings) -> None:
        if settings.budget is not None:
            check_budget(settings.budget)
        if settings.words is not None:
            if not settings.channel:
                raise InputError("--words goes with --channel, or with a memory")
            check_range("the number of words", settings.words, 1, min(2_000_000, _MOST_NOISY_BITS // _code(design).n))

    def job(self, subject: Subject, settings: Settings) -> Job:
        code, ports = _code(subject.design), subject.ports
        choices = Plan(code, settings.seed, settings.budget)
        results = [name for name in self.widths(code) if name != self.SOURCE and name in ports]
        noisy = [choices.noisy(settings.channel, settings.words or 10_000)] if settings.channel else []
        trials = noisy or self.trials(choices, subject)
        groups: dict[str, list[Vector]] = {}
        samples: dict[str, int] = {}
        for each in trials:
            vectors = list(self.vectors(subject, each, results))
            if title := self.title(subject, each, vectors, results):
                groups.setdefault(title, []).extend(vectors)
                samples |= {title: each.of} if each.of else {}
        work = sum(each.count for each in trials)
        sampled = f"Some errors are a seeded sample: the budget is {choices.budget:,} patterns (--budget)."
        unchecked = "out_valid is not checked, as no in_valid is known."
        clocked = "clk" in ports
        return CodecJob(
            seed=settings.seed,
            work=max(work, BUSY_WORDS * clocked) + DISTURBED_WORDS * ("in_valid" in ports),
            cycles=max(work, BUSY_WORDS * clocked) + 4 * DISTURBED_WORDS * ("in_valid" in ports),
            samples=samples,
            notes=[sampled] * bool(samples) + [unchecked] * ("out_valid" in ports and "in_valid" not in ports),
            coverage=Coverage(gaps=self.gaps(code, results)),
            source=self.SOURCE,
            results=results,
            controls={name for name in CONTROLS if name in ports},
            latency=subject.latency,
            groups=groups,
            needs_reset=subject.outside,
            elastic=not subject.latency_is_given and {"clk", "in_valid", "out_valid"} <= set(ports),
        )

    def ports_to_map(self, design: Design, latency: int) -> tuple[list[Port], list[str]]:
        ports = [Port(name, name == self.SOURCE, width) for name, width in self.widths(_code(design)).items()]
        return ports + CONTROL_PORTS, [self.SOURCE] + ["clk"] * bool(latency)

    def guess_ports(self, design: Design, wiring: Wiring) -> None:
        guess_handshake(wiring)

    def observe(self, subject: Subject, trace: Trace) -> tuple[Subject, list[str]]:
        if subject.latency_is_given or "clk" not in subject.ports:
            return subject, []
        latency = habits.find_latency(self.SOURCE, self.telling_words(_code(subject.design)), subject.ports, trace)
        if latency is None:
            return subject, ["No output follows the input, so no latency was found."]
        return replace(subject, latency=latency), [f"Latency found: {latency}."]

    def is_expected(self, subject: Subject, result: str) -> bool:
        return result != "repaired" or bool(subject.design.options.get("repaired"))

    def _sample(self, subject: Subject, count: int) -> tuple[list[str], list[Vector]]:
        """The results that the module has, and some vectors of each kind that its promise covers."""
        code = _code(subject.design)
        results = [name for name in self.widths(code) if name != self.SOURCE and name in subject.ports]
        kinds = self.trials(Plan(code, 0, count), subject)
        rng, vectors = np.random.default_rng(0), list[Vector]()
        for each in kinds:
            chosen = rng.choice(each.count, min(each.count, -(-count // len(kinds))), replace=False)
            few = Trials(each.title, len(chosen), partial(lambda make, chosen, at: make(chosen[at]), each.make, chosen))
            vectors += self.vectors(subject, few, results)
        return results, vectors

    def typical_inputs(self, subject: Subject, cycles: int) -> list[dict[str, int]]:
        vectors = self._sample(subject, cycles)[1]
        random.Random(0).shuffle(vectors)
        return [{self.SOURCE: vector.word} for vector in islice(cycle(vectors), cycles)]

    def wrong_outputs(self, subject: Subject, trace: Trace) -> list[str]:
        results, vectors = self._sample(subject, 48)
        seen = habits.answers(self.SOURCE, [vector.word for vector in vectors], subject.latency, subject.ports, trace)
        pairs = list(zip(vectors, seen, strict=True))
        wrong = [
            name
            for place, name in enumerate(results)
            if any(vector.expected[place] not in (None, outputs[name]) for vector, outputs in pairs)
        ]
        return wrong + ["out_valid"] * (not any(outputs.get("out_valid", 1) for outputs in seen))

    def diagnose(self, subject: Subject, trace: Trace) -> list[str]:
        words, notes = self.telling_words(_code(subject.design)), []
        latencies = habits.find_latencies(self.SOURCE, words, subject.ports, trace) if "clk" in subject.ports else {}
        if len(set(latencies.values())) > 1:
            return [f"Its results have different latencies: {', '.join(f'{n} {c}' for n, c in latencies.items())}."]
        if (
            subject.latency_is_given
            and (latency := max(latencies.values(), default=subject.latency)) != subject.latency
        ):
            notes.append(f"Its latency is {latency}, not {subject.latency}: try --latency {latency}.")
            subject = replace(subject, latency=latency)
        return notes + self.other_code(subject, trace)


class EncoderBench(_CodecBench):
    SOURCE = "data"

    def widths(self, code: LinearCode) -> dict[str, int]:
        return {"data": code.k, "codeword": code.n}

    def trials(self, plan: Plan, subject: Subject) -> list[Trials]:
        return plan.clean()

    def vectors(self, subject: Subject, trials: Trials, results: list[str]) -> Iterator[Vector]:
        return plan.encoded(_code(subject.design), trials)

    def telling_words(self, code: LinearCode) -> list[int]:
        return habits.varied_words(code.k)

    def other_code(self, subject: Subject, trace: Trace) -> list[str]:
        return recognition.other_encoder(_code(subject.design), subject.latency, subject.ports, trace)


class DecoderBench(_CodecBench):
    SOURCE = "codeword"

    def widths(self, code: LinearCode) -> dict[str, int]:
        flags = {"corrected": 1, "uncorrectable": 1}
        return {"codeword": code.n, "data": code.k, "syndrome": len(code.H), **flags, "repaired": code.n}

    def trials(self, plan: Plan, subject: Subject) -> list[Trials]:
        return plan.promised() + ([] if subject.outside else plan.beyond_the_promise())

    def vectors(self, subject: Subject, trials: Trials, results: list[str]) -> Iterator[Vector]:
        return plan.decoded(_code(subject.design), trials, results, subject.outside)

    def title(self, subject: Subject, trials: Trials, vectors: list[Vector], results: list[str]) -> str:
        compared = [name for at, name in enumerate(results) if any(each.expected[at] is not None for each in vectors)]
        if not compared or "uncorrectable" in compared:
            return trials.title if compared else ""
        code = _code(subject.design)
        errors = gf2.from_ints([vector.error for vector in vectors[:1000]], code.n)
        return without_the_flag(compared) if (code.promise.classify(errors) == Promised.FLAGGED).all() else trials.title

    def gaps(self, code: LinearCode, results: list[str]) -> list[str]:
        return decoder_gaps(code, results)

    def telling_words(self, code: LinearCode) -> list[int]:
        words = gf2.to_ints(code.encode(gf2.from_ints(habits.varied_words(code.k), code.k)))
        return [word ^ error for word, error in zip(words, (0, 1, 0b101 % (1 << code.n), 0), strict=True)]

    def other_code(self, subject: Subject, trace: Trace) -> list[str]:
        return recognition.other_decoder(_code(subject.design), subject.latency, subject.ports, trace)
