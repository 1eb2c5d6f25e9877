"""Turn the trials into the job of a CRC engine: the inputs and the expected outputs of every cycle."""

from collections.abc import Collection

from ..convention import Convention
from .expected import expected_checksums, matching_checksum, outcomes
from .job import Cycle, CycleJob
from .script import INPUTS, WordFormat, inputs_of, keeps_no_state
from .trials import BASIC_TRIALS, ERROR_TRIALS, FUNCTION_TRIALS, LONG_TRIALS, Plan

_OUTPUTS = ("crc", "match")


def crc_job(
    form: WordFormat,
    ports: Collection[str],
    latency: int,
    *,
    seed: int,
    errors: bool = True,
    frame_bytes: int = 0,
    convention: Convention | None = None,
    outside: bool = False,
) -> CycleJob:
    """Return the job for an engine with these ports.

    Without `errors`, the trials with corrupted frames are left out, and without `frame_bytes` the long ones are.
    """
    convention = convention or Convention()
    plan = Plan(
        form, ports, convention=convention, latency=latency, seed=seed, outside=outside, frame_bytes=frame_bytes
    )
    if keeps_no_state(ports):
        trials = list(FUNCTION_TRIALS)
    else:
        trials = list(BASIC_TRIALS)
        if errors:
            trials += ERROR_TRIALS
        if frame_bytes:
            trials += LONG_TRIALS
    for trial in trials:
        trial(plan)
    plan.idle(latency)  # lets the last result out

    inputs = [name for name in INPUTS if name in ports]
    outputs = [name for name in _OUTPUTS if name in ports]
    script = _script(plan, inputs, outputs)
    return CycleJob(
        seed=seed,
        work=sum(1 for cycle in script if cycle.title),
        cycles=len(script),
        inputs=inputs,
        outputs=outputs,
        script=script,
        latency=latency,
        clocked="clk" in ports,
    )


def _script(plan: Plan, inputs: list[str], outputs: list[str]) -> list[Cycle]:
    """Return a cycle for each of the plan's steps, with the values of these inputs and outputs."""
    crc = plan.form.crc
    convention = plan.convention
    step_outcomes = outcomes(crc, plan.steps, convention)
    checksums = expected_checksums(plan.steps, step_outcomes, convention, plan.latency, outside=plan.outside)
    # A case is counted in the cycle in which its result comes out, and only if that result is compared.
    titles = [""] * plan.latency + [step.title for step in plan.steps]
    matching = matching_checksum(crc)
    nothing_expected = (None,) * len(outputs)
    script = []
    for step, checksum, title in zip(plan.steps, checksums, titles, strict=False):
        levels = inputs_of(step, crc, convention)
        driven = tuple([levels[name] for name in inputs])
        if checksum is None:
            script.append(Cycle(driven, nothing_expected))
        else:
            results = {"crc": convention.shown(crc, checksum), "match": int(checksum == matching)}
            script.append(Cycle(driven, tuple([results[name] for name in outputs]), title))
    return script
