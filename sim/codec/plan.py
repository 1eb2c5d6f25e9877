"""The vectors for an encoder or a decoder."""

from collections.abc import Collection, Iterator

import numpy as np

from ...golden import LinearCode, Status, gf2
from ...golden.noise.channels import Channel
from .job import CodecJob, Vector
from .trials import Plan, Trials

CONTROLS = ("clk", "rst", "in_valid", "out_valid", "in_ready", "out_ready")
_RESULTS = {"encoder": ("codeword",), "decoder": ("data", "syndrome", "corrected", "uncorrectable")}


def _encoded(code: LinearCode, trials: Trials) -> Iterator[Vector]:
    for data, _ in trials.batches(code.n):
        yield from map(Vector, gf2.to_ints(data), zip(gf2.to_ints(code.encode(data))))


def _decoded(code: LinearCode, trials: Trials, results: list[str], promised_only: bool) -> Iterator[Vector]:
    for data, errors in trials.batches(code.n):
        words = code.encode(data) ^ errors
        decoded = code.decode(words)
        lost = decoded.status == Status.UNCORRECTABLE
        free = lost & promised_only
        columns = {
            "data": [None if skip else value for skip, value in zip(free, gf2.to_ints(decoded.data), strict=True)],
            "syndrome": gf2.to_ints(decoded.syndrome),
            "corrected": (decoded.status == Status.CORRECTED).astype(int).tolist(),
            "uncorrectable": lost.astype(int).tolist(),
        }
        expected = zip(*(columns[name] for name in results), strict=True)
        # Of a heavier error nothing is promised, so there the reading is left open.
        promised = (errors.sum(axis=1) <= code.detects) | np.bool_(not promised_only)
        for word, values, error, known in zip(gf2.to_ints(words), expected, gf2.to_ints(errors), promised, strict=True):
            yield Vector(word, values if known else (None,) * len(results), error)


def codec_job(
    code: LinearCode,
    block: str,
    ports: Collection[str],
    latency: int,
    *,
    seed: int,
    budget: int | None,
    noise: tuple[Channel, int] | None,
    promised_only: bool,
) -> CodecJob:
    plan, results = Plan(code, seed, budget), [name for name in _RESULTS[block] if name in ports]
    if noise:
        trials = [plan.noisy(*noise)]
    elif block == "encoder":
        trials = plan.clean()
    else:
        trials = plan.promised() + ([] if promised_only else plan.beyond_the_promise())
    groups = {
        each.title: list(_encoded(code, each) if block == "encoder" else _decoded(code, each, results, promised_only))
        for each in trials
    }
    samples = {each.title: each.of for each in trials if each.of}
    work = sum(each.count for each in trials)
    return CodecJob(
        seed=seed,
        work=work,
        cycles=work,
        samples=samples,
        notes=[f"Some errors are a seeded sample: the budget is {plan.budget:,} patterns (--budget)."] * bool(samples),
        source="data" if block == "encoder" else "codeword",
        results=results,
        controls={name for name in CONTROLS if name in ports},
        latency=latency,
        groups=groups,
    )
