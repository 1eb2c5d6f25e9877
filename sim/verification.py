"""`verify`: check a design's text, or somebody's own RTL, against the golden model, with cocotb.

The block's entry in `BENCHES` plans a job, and a simulator runs the block's bench on it. Somebody's own module is first
wrapped so that it has our ports. Its verdict then also says what went unchecked, or what may be behind a failure.
"""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..flow.generated import generated
from ..flow.outside.rtl import Rtl
from ..flow.outside.synthesis import Difference
from ..golden import InputError
from ..golden.errors import check_range, quoted
from ..golden.noise.channels import Channel
from ..hdl import Design
from ..hdl.text.languages import LANGUAGES
from ..toolchain import ToolFailed, simulators, verilator
from ..toolchain.errors import require_sim_extra
from ..toolchain.files import scratch
from .benches.block import MAX_FRAME_BYTES, Settings, Subject
from .benches.blocks import BENCHES
from .harness.resets import intakes_of
from .harness.runner import Progress, check_simulator, icarus_effort, run_bench
from .outside.adapting import Adapted, Wired, adapt, simulator_tracer, wire
from .outside.coverage import Strictness, with_coverage
from .outside.remapping import passing_map
from .results import Coverage, Mismatch, Verdict, logged, syndrome_hint
from .wrapping.simulation import TWO_STATES, Simulation

# Up to so many cycles of a small design, Icarus is done before Verilator has compiled.
# The second limit holds while Verilator's cache is cold.
_MAX_ICARUS_EFFORT = 15_000
_MAX_ICARUS_EFFORT_WHEN_COLD = 60_000


class _Run(NamedTuple):
    """How the user wants a bench to be run."""

    settings: Settings
    simulator: str | None = None
    waves: Path | None = None
    progress: Progress | None = None


def verify(
    design: Design,
    *,
    rtl: Rtl | None = None,
    verilog: str | None = None,
    language: str | None = None,
    simulator: str | None = None,
    seed: int = 0,
    budget: int | None = None,
    channel: Channel | None = None,
    words: int | None = None,
    frame_bytes: int | None = None,
    waves: Path | str | None = None,
    progress: Progress | None = None,
    strict: bool = False,
    ignore: str | Sequence[str] = (),
) -> Verdict:
    """Simulate the design's own text, an edited copy of it (`verilog`), or somebody's own module (`rtl`).

    The `language` of our text is `verilog` or `vhdl`. `budget` bounds the multi-bit error patterns. With a `channel`,
    a codec gets `words` noisy words instead of the usual trials; for a memory, `words` is the number of random
    transactions. `frame_bytes` is the length of a CRC's longest message. With `strict`, a partial pass fails; the
    outputs in `ignore` may go unchecked.
    """
    _check_types(design, rtl, verilog, channel, waves, progress)
    check_range("the seed", seed, 0, (1 << 64) - 1)
    settings = Settings(seed=int(seed), budget=budget, channel=channel, words=words, frame_bytes=frame_bytes)
    check_options(design, rtl, settings)
    strictness = Strictness.of(strict, ignore, has_rtl=rtl is not None)
    if language not in (None, *LANGUAGES):
        raise InputError(f"there is no language {quoted(language)}; choose from {', '.join(LANGUAGES)}")
    require_sim_extra("cocotb", "cocotbext.axi", "cocotbext.eth")
    run = _Run(settings, simulator, Path(waves) if waves else None, progress)
    with scratch() as folder:
        if rtl:
            wired = wire(design, rtl, folder)
            if language not in (None, wired.language):
                raise InputError(f"the files are in {wired.language}, by their names; --language is for our own text")
            return logged(_verify_outside_rtl(wired, rtl, strictness, run))
        if language is None:
            language = "vhdl" if simulator == "ghdl" else "verilog"
        return logged(_verify_own_text(design, language, verilog, folder, run))


def _verify_own_text(design: Design, language: str, edited_text: str | None, folder: Path, run: _Run) -> Verdict:
    """Simulate the text that we generate for the design, or an edited copy of it."""
    check_simulator(run.simulator, language)
    built = generated(design, language)
    text = built.text if edited_text is None else edited_text
    source = folder / design.file_name(language)
    source.write_bytes(text.encode(errors="replace"))

    ports = [port.name for port in built.ports]
    subject = Subject(design=design, ports=ports, latency=built.latency, registers=built.registers, language=language)
    job = BENCHES[design.block].job(subject, run.settings)
    job.may_hang = edited_text is not None
    job.intakes = intakes_of(built.ports, built.domains, built.latency)

    is_warm = verilator.available() and verilator.is_warm()
    limit = _MAX_ICARUS_EFFORT if is_warm else _MAX_ICARUS_EFFORT_WHEN_COLD
    tool = simulators.choose(run.simulator, light=icarus_effort(job, [source]) <= limit, language=language)
    checks, mismatch = run_bench(
        job, [source], design.top, folder, simulator=tool, waves=run.waves, progress=run.progress
    )
    notes = job.notes
    if edited_text is not None:
        notes = notes + _two_states_note(tool, mismatch)
    return Verdict(design.block, design.top, tool, checks, mismatch, notes)


def _verify_outside_rtl(wired: Wired, rtl: Rtl, strictness: Strictness, run: _Run) -> Verdict:
    """Simulate somebody's module. Add what went unchecked to a pass, and hints on the cause to a failure."""
    strictness.waived(wired.wiring.module)  # a wrong name is refused before the work
    differences, caveats = _compare_with_synthesis(wired)
    verdict, coverage, adapted = _simulate(wired, run)
    if not verdict.mismatch:
        coverage.gaps += [f"Synthesis can build something else at {place}." for place in differences]
        return with_coverage(replace(verdict, notes=verdict.notes + caveats), wired.wiring, coverage, strictness)

    def passes(remapped: Rtl) -> bool:
        with scratch() as folder:
            rewired = wire(wired.subject.design, remapped, folder)
            other_verdict, _, _ = _simulate(rewired, _Run(run.settings, simulator=verdict.tool))
        return other_verdict.passed

    hints = [f"Simulation and synthesis can differ at {place}." for place in differences]
    with contextlib.suppress(ToolFailed, InputError):  # the verdict stands, even if the design stops another simulation
        port_map_hint = passing_map(adapted, rtl, passes)
        only_the_syndrome = syndrome_hint(verdict.mismatch)
        hints += port_map_hint + only_the_syndrome
        if not port_map_hint and not only_the_syndrome:
            hints += adapted.diagnosis()
    verdict = with_coverage(verdict, wired.wiring, coverage, strictness)
    return replace(verdict, notes=verdict.notes + hints)


def _compare_with_synthesis(wired: Wired) -> tuple[list[Difference], list[str]]:
    """Return the places where synthesis can build something else, and notes on what a simulation takes on trust."""
    if wired.language != "verilog":
        return [], []
    if problem := wired.wiring.module.problem:
        return [], [f"Differences from synthesis were not looked for, since slang cannot read the text: {problem}"]
    synthesis = wired.synthesis()
    lines = [synthesis.text.line_of(place) for place in synthesis.text.promises]
    notes = []
    if lines:
        notes.append(f"Only prove checks the unique, priority, full_case or parallel_case at {', '.join(lines[:4])}.")
    return synthesis.all_differences, notes


def _simulate(wired: Wired, run: _Run) -> tuple[Verdict, Coverage, Adapted]:
    """Measure the module's latency and convention, and then run the block's bench on it."""
    simulation = Simulation(run.simulator)
    adapted = adapt(wired, simulator_tracer(simulation))
    job = adapted.bench.job(adapted.subject, run.settings)
    checks, mismatch = simulation.run(adapted, job, waves=run.waves, progress=run.progress)
    notes = job.notes + adapted.notes + _two_states_note(simulation.simulator, mismatch)
    verdict = Verdict(adapted.subject.design.block, wired.name, simulation.simulator, checks, mismatch, notes)
    return verdict, job.coverage, adapted


def _two_states_note(simulator: str, mismatch: Mismatch | None) -> list[str]:
    """Return a note if text that is not ours has passed in a simulator that cannot see an X."""
    return [TWO_STATES] if simulator == "verilator" and not mismatch else []


def _check_types(
    design: object, rtl: object, verilog: object, channel: object, waves: object, progress: object
) -> None:
    """Refuse an argument of the wrong type, with a message that says what it should be."""
    if not isinstance(design, Design):
        example = "Design(code('secded:32'), 'decoder')"
        raise InputError(f"verify takes a Design, as in {example}, not a value of type {type(design).__name__}")

    def check(name: str, value: object, is_right: bool, description: str) -> None:
        if value is not None and not is_right:
            raise InputError(f"{name} is {description}, not {quoted(value)}")

    is_source_text = isinstance(verilog, str) and " " in verilog  # one with no space is likely the name of a file
    check("rtl", rtl, isinstance(rtl, Rtl), "an Rtl, as in Rtl('decoder.v', 'decoder')")
    check("verilog", verilog, is_source_text, "the text itself; give a file as rtl=")
    check("channel", channel, isinstance(channel, Channel), "a channel such as SymmetricChannel(0.01)")
    check("waves", waves, isinstance(waves, str | os.PathLike), "the path of the file to write")
    check("progress", progress, callable(progress), "a function that takes the share that is done")
    if rtl is not None and verilog is not None:
        raise InputError("give rtl or verilog, not both")


def _with_article(noun: str) -> str:
    return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"


def check_options(design: Design, rtl: Rtl | None, settings: Settings) -> None:
    """Refuse an option that does not apply to the design's block, or that is out of range."""
    bench = BENCHES[design.block]
    if rtl and bench.OWN_TEXT_ONLY:
        raise InputError(f"--rtl cannot check a {design.block}, {bench.OWN_TEXT_ONLY}")
    for name, value in vars(settings).items():
        if name != "seed" and value is not None and name not in bench.TAKES:
            blocks = " or ".join(_with_article(block) for block, other in BENCHES.items() if name in other.TAKES)
            raise InputError(f"--{name.replace('_', '-')} is for {blocks}, not for the {design.block} block")
    if settings.frame_bytes is not None:
        check_range("--frame-bytes", settings.frame_bytes, 1, MAX_FRAME_BYTES)
    bench.check_settings(design, settings)
