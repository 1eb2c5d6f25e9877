"""Check a design's text, or somebody's own RTL, against the golden model, with cocotb."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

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
from .outside.accounts import Demands, accounted
from .outside.adapting import Adapted, Wired, adapt, simulated, wire
from .outside.remapping import passing_map
from .results import Coverage, Verdict, logged, syndrome_hint
from .wrapping.simulation import TWO_STATES, Simulation

# Up to so many cycles of a small design, Icarus is done before Verilator has compiled.
_LIGHT, _LIGHT_WHEN_COLD = 15_000, 60_000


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
    _check_types(design, rtl=rtl, verilog=verilog, channel=channel, waves=waves, progress=progress)
    check_range("the seed", seed, 0, (1 << 64) - 1)
    settings = Settings(seed=int(seed), budget=budget, channel=channel, words=words, frame_bytes=frame_bytes)
    check_options(design, rtl, settings)
    demands = Demands.of(strict, ignore, has_rtl=rtl is not None)
    if language not in (None, *LANGUAGES):
        raise InputError(f"there is no language {quoted(language)}; choose from {', '.join(LANGUAGES)}")
    require_sim_extra("cocotb", "cocotbext.axi", "cocotbext.eth")
    dump = Path(waves) if waves else None
    with scratch() as folder:
        if rtl:
            wired = wire(design, rtl, folder)
            if language not in (None, wired.language):
                raise InputError(f"the files are in {wired.language}, by their names; --language is for our own text")
            return logged(_of_outside_rtl(wired, rtl, simulator, settings, demands, dump, progress))
        language = language or ("vhdl" if simulator == "ghdl" else "verilog")
        check_simulator(simulator, language)
        built = generated(design, language)
        text = built.text if verilog is None else verilog
        (source := folder / design.file_name(language)).write_bytes(text.encode(errors="replace"))
        ports = [port.name for port in built.ports]
        subject = Subject(
            design=design, ports=ports, latency=built.latency, registers=built.registers, language=language
        )
        job = BENCHES[design.block].job(subject, settings)
        job.is_foreign = verilog is not None
        job.intakes = intakes_of(built.ports, built.domains, built.latency)
        warm = verilator.available() and verilator.is_warm()
        effort = icarus_effort(job, [source])
        tool = simulators.choose(simulator, light=effort <= (_LIGHT if warm else _LIGHT_WHEN_COLD), language=language)
        checks, mismatch = run_bench(job, [source], design.top, folder, simulator=tool, waves=dump, progress=progress)
    notes = job.notes + [TWO_STATES] * (job.is_foreign and tool == "verilator" and not mismatch)
    return logged(Verdict(design.block, design.top, tool, checks, mismatch, notes))


def _of_outside_rtl(
    wired: Wired,
    rtl: Rtl,
    simulator: str | None,
    settings: Settings,
    demands: Demands,
    waves: Path | None,
    progress: Progress | None,
) -> Verdict:
    demands.waived(wired.wiring.module)  # a wrong name is refused before the work
    differences, trusted = _beyond_simulation(wired)
    verdict, coverage, adapted = _simulate(wired, Simulation(simulator), settings, waves, progress)
    if not verdict.mismatch:
        coverage.gaps += [f"Synthesis can build something else at {each}." for each in differences]
        return accounted(replace(verdict, notes=verdict.notes + trusted), wired.wiring, coverage, demands)

    def passes(remapped: Rtl) -> bool:
        with scratch() as folder:
            return _simulate(wire(wired.subject.design, remapped, folder), Simulation(verdict.tool), settings)[0].passed

    hints = [f"Simulation and synthesis can differ at {each}." for each in differences]
    with contextlib.suppress(ToolFailed, InputError):  # the verdict stands, even if the design stops another simulation
        hints += (remedy := passing_map(adapted, rtl, passes))
        hints += syndrome_hint(verdict.mismatch) or ([] if remedy else adapted.diagnosis())
    verdict = accounted(verdict, wired.wiring, coverage, demands)
    return replace(verdict, notes=verdict.notes + hints)


def _beyond_simulation(wired: Wired) -> tuple[list[Difference], list[str]]:
    """Where synthesis can build something else, and notes on what a simulator takes on trust."""
    if wired.language != "verilog":
        return [], []
    if problem := wired.wiring.module.problem:
        return [], [f"Differences from synthesis were not looked for, since slang cannot read the text: {problem}"]
    synthesis = wired.synthesis()
    lines = [synthesis.text.line_of(place) for place in synthesis.text.promises]
    note = f"Only prove checks the unique, priority, full_case or parallel_case at {', '.join(lines[:4])}."
    return synthesis.all_differences, [note] if lines else []


def _simulate(
    wired: Wired,
    simulation: Simulation,
    settings: Settings,
    waves: Path | None = None,
    progress: Progress | None = None,
) -> tuple[Verdict, Coverage, Adapted]:
    adapted = adapt(wired, simulated(simulation))
    block = adapted.subject.design.block
    job = BENCHES[block].job(adapted.subject, settings)
    checks, mismatch = simulation.run(adapted, job, waves=waves, progress=progress)
    notes = job.notes + adapted.notes + [TWO_STATES] * (simulation.simulator == "verilator" and not mismatch)
    return Verdict(block, wired.name, simulation.simulator, checks, mismatch, notes), job.coverage, adapted


def _check_types(design: object, **given: object) -> None:
    if not isinstance(design, Design):
        example = "Design(code('secded:32'), 'decoder')"
        raise InputError(f"verify takes a Design, as in {example}, not a value of type {type(design).__name__}")
    kinds = {
        "rtl": (isinstance(given["rtl"], Rtl), "an Rtl, as in Rtl('decoder.v', 'decoder')"),
        "verilog": (isinstance(text := given["verilog"], str) and " " in text, "the text itself; give a file as rtl="),
        "channel": (isinstance(given["channel"], Channel), "a channel such as SymmetricChannel(0.01)"),
        "waves": (isinstance(given["waves"], str | os.PathLike), "the path of the file to write"),
        "progress": (callable(given["progress"]), "a function that takes the share that is done"),
    }
    for name, (is_right, what) in kinds.items():
        if given[name] is not None and not is_right:
            raise InputError(f"{name} is {what}, not {quoted(given[name])}")
    if given["rtl"] is not None and given["verilog"] is not None:
        raise InputError("give rtl or verilog, not both")


def check_options(design: Design, rtl: Rtl | None, settings: Settings) -> None:
    bench = BENCHES[design.block]
    if rtl and bench.OWN_TEXT_ONLY:
        raise InputError(f"--rtl cannot check a {design.block}, {bench.OWN_TEXT_ONLY}")
    for name, value in vars(settings).items():
        if name != "seed" and value is not None and name not in bench.TAKES:
            takers = [block for block, each in BENCHES.items() if name in each.TAKES]
            listed = " or ".join(f"{'an' if block[0] in 'aeiou' else 'a'} {block}" for block in takers)
            raise InputError(f"--{name.replace('_', '-')} is for {listed}, not for the {design.block} block")
    if settings.frame_bytes is not None:
        check_range("--frame-bytes", settings.frame_bytes, 1, MAX_FRAME_BYTES)
    bench.check_settings(design, settings)
