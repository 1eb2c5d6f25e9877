"""Turn trials into the job of an encoder or a decoder, with expected values from the golden model."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ....golden import LinearCode, Status, gf2
from ....golden.blocks.promise import Promised
from ....golden.gf2 import Bits
from ...results import Coverage
from ..block import Subject
from .job import CONTROLS, WORDS_BACK_TO_BACK, WORDS_WITH_GAPS, CodecJob, Vector
from .trials import Plan, Trials

Columns = dict[str, Sequence[int | None]]  # for each output, its expected value in each case of a batch


class Group(NamedTuple):
    """Some trials with their vectors, and the title under which the report counts them."""

    title: str | None  # None if the design has no output that they would compare
    trials: Trials
    vectors: list[Vector]


def encoder_vectors(code: LinearCode, trials: Trials) -> Iterator[Vector]:
    """Yield each data word of the trials, with its codeword."""
    for data, _ in trials.batches(code.n):
        for word, codeword in zip(gf2.to_ints(data), gf2.to_ints(code.encode(data)), strict=True):
            yield Vector(word, (codeword,))


def decoder_vectors(
    code: LinearCode, trials: Trials, results: Sequence[str], *, promised_only: bool
) -> Iterator[Vector]:
    """Yield each received word of the trials, with the values of the outputs that are named in `results`.

    With `promised_only`, nothing is required of an error that the code's promise does not cover, nor of the bits of an
    uncorrectable word.
    """
    nothing_required = (None,) * len(results)
    for data, errors in trials.batches(code.n):
        received = code.encode(data) ^ errors
        columns = _decoder_outputs(code, received, with_repaired="repaired" in results)
        is_required = [True] * len(received)
        if promised_only:
            is_required = (code.promise.classify(errors) != Promised.NOTHING).tolist()
            _ignore_uncorrectable_words(columns)
        rows = zip(*(columns[name] for name in results), strict=True)
        cases = zip(gf2.to_ints(received), rows, gf2.to_ints(errors), is_required, strict=True)
        for word, expected, error, required in cases:
            yield Vector(word, expected if required else nothing_required, error)


def _decoder_outputs(code: LinearCode, received: Bits, *, with_repaired: bool) -> Columns:
    """Return what the golden model makes of the received words."""
    decoded = code.decode(received)
    uncorrectable = (decoded.status == Status.UNCORRECTABLE).astype(int).tolist()
    columns: Columns = {
        "data": gf2.to_ints(decoded.data),
        "syndrome": gf2.to_ints(decoded.syndrome),
        "corrected": (decoded.status == Status.CORRECTED).astype(int).tolist(),
        "uncorrectable": uncorrectable,
    }
    if with_repaired:
        # An uncorrectable word comes out as it went in.
        choices = zip(uncorrectable, gf2.to_ints(received), gf2.to_ints(code.encode(decoded.data)), strict=True)
        columns["repaired"] = [word if is_flagged else reencoded for is_flagged, word, reencoded in choices]
    return columns


def _ignore_uncorrectable_words(columns: Columns) -> None:
    """Allow any value of `data` and `repaired` where the word is uncorrectable."""
    for name in ("data", "repaired"):
        if name in columns:
            pairs = zip(columns["uncorrectable"], columns[name], strict=True)
            columns[name] = [None if is_flagged else value for is_flagged, value in pairs]


def codec_job(
    subject: Subject,
    plan: Plan,
    groups: Sequence[Group],
    *,
    seed: int,
    source: str,
    results: list[str],
    gaps: list[str],
) -> CodecJob:
    """Return the job that sends these groups. `gaps` are the promises that the `results` cannot show."""
    ports = set(subject.ports)
    vectors: dict[str, list[Vector]] = {}
    samples: dict[str, int] = {}
    for group in groups:
        if group.title:
            vectors.setdefault(group.title, []).extend(group.vectors)
            if group.trials.of:
                samples[group.title] = group.trials.of

    notes = []
    if samples:
        notes.append(f"Some errors are a seeded sample: the budget is {plan.budget:,} patterns (--budget).")
    if "out_valid" in ports and "in_valid" not in ports:
        notes.append("out_valid is not checked, as no in_valid is known.")

    words = sum(group.trials.count for group in groups)
    if "clk" in ports:
        words = max(words, WORDS_BACK_TO_BACK)
    words_with_gaps = WORDS_WITH_GAPS if "in_valid" in ports else 0
    return CodecJob(
        seed=seed,
        work=words + words_with_gaps,
        cycles=words + 4 * words_with_gaps,
        samples=samples,
        notes=notes,
        coverage=Coverage(gaps=gaps),
        source=source,
        results=results,
        controls=ports.intersection(CONTROLS),
        latency=subject.latency,
        groups=vectors,
        needs_reset=subject.outside,
        variable_latency=not subject.latency_is_given and {"clk", "in_valid", "out_valid"} <= ports,
    )
