"""Check a design's Verilog against the golden model, with cocotb."""

import re
from pathlib import Path

from ..flow.generated import generated
from ..golden import Crc, InputError
from ..golden.errors import check_range, quoted
from ..golden.noise.channels import Channel
from ..hdl import Design
from ..toolchain import ToolFailed, simulators, verilator
from ..toolchain.files import scratch
from ..toolchain.ports import ModulePort, module_ports
from .block import Settings, Subject
from .blocks import BENCHES
from .outside import wrapper
from .outside.sources import clean_copy
from .outside.wrapper import Rtl
from .results import Verdict
from .runner import Progress, run_bench

# Up to so many cycles of a small design, Icarus is done before Verilator has compiled.
_LIGHT, _LIGHT_WHEN_COLD = 15_000, 60_000
_SMALL_DESIGN = 180  # assignments; past that, Icarus slows down with about their square


def verify(
    design: Design,
    *,
    rtl: Rtl | None = None,
    verilog: str | None = None,
    simulator: str | None = None,
    seed: int = 0,
    budget: int | None = None,
    channel: Channel | None = None,
    words: int | None = None,
    waves: Path | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Simulate the design's own Verilog, an edited copy of it (`verilog`), or somebody's own module (`rtl`).

    `budget` bounds the multi-bit error patterns. With a `channel`, a codec gets `words` noisy words instead of
    the usual trials; for a memory, `words` is the number of random transactions.
    """
    check_range("the seed", seed, 0, (1 << 64) - 1)
    if simulator not in (None, *simulators.SIMULATORS):
        raise InputError(f"there is no simulator {quoted(simulator)}; choose from {', '.join(simulators.SIMULATORS)}")
    bench, settings = BENCHES[design.block], Settings(seed=seed, budget=budget, channel=channel, words=words)
    check_options(design, rtl, settings)
    with scratch() as folder:
        if rtl:
            registers: dict[str, int] = {}
            sources = [clean_copy(Path(file), folder / f"source{index}") for index, file in enumerate(rtl.files)]
            simulator, theirs = _read(sources, rtl.top, simulator, folder)
            latency = _latency_of(design, rtl)
            wrapped = wrapper.wrap(rtl, theirs, *bench.ports_to_map(design, latency))
            text, top, ports, notes = wrapped.verilog, wrapper.TOP, wrapped.ports, wrapped.notes
        else:
            built = generated(design)
            sources, latency, registers, notes = [], built.latency, built.registers, []
            text, top, ports = verilog or built.verilog, design.top, [port.name for port in built.ports]
        sources.append(folder / f"{top}.v")
        sources[-1].write_text(text)
        subject = Subject(design=design, ports=ports, latency=latency, registers=registers, outside=bool(rtl))
        job = bench.job(subject, settings)
        warm = verilator.available() and verilator.is_warm()
        effort = job.cycles * (1 + (text.count("assign ") / _SMALL_DESIGN) ** 2)
        simulator = simulators.choose(simulator, light=effort <= (_LIGHT if warm else _LIGHT_WHEN_COLD))
        includes = [source.parent / "beside" for source in sources]
        checks, mismatch = run_bench(
            job, sources, top, folder, simulator=simulator, waves=waves, progress=progress, includes=includes
        )
    if (
        rtl
        and mismatch
        and [name for name in mismatch.expected if mismatch.expected[name] != mismatch.actual.get(name)] == ["syndrome"]
    ):
        notes = [*notes, "If the design numbers its syndrome in another way, leave it out with --port syndrome="]
    return Verdict(design.block, rtl.top if rtl else top, simulator, checks, mismatch, job.notes + notes)


def check_options(design: Design, rtl: Rtl | None, settings: Settings) -> None:
    bench = BENCHES[design.block]
    if rtl and bench.OWN_TEXT_ONLY:
        raise InputError(f"--rtl cannot check a {design.block}, {bench.OWN_TEXT_ONLY}")
    for name, value in vars(settings).items():
        if name != "seed" and value is not None and name not in bench.TAKES:
            takers = [block for block, each in BENCHES.items() if name in each.TAKES]
            listed = " or ".join(f"{'an' if block[0] in 'aeiou' else 'a'} {block}" for block in takers)
            raise InputError(f"--{name.replace('_', '-')} is for {listed}, not for the {design.block} block")
    bench.check_settings(design, settings)


def _read(sources: list[Path], top: str, wanted: str | None, folder: Path) -> tuple[str, list[ModulePort]]:
    """Icarus goes first for plain Verilog, because it sees X; Verilator reads more of SystemVerilog."""
    first = simulators.choose(wanted, light=all(source.suffix != ".sv" for source in sources))
    try:
        return first, module_ports(first, sources, top, folder)
    except ToolFailed as error:
        if first == "icarus" and not wanted and verilator.available():
            return _read(sources, top, "verilator", folder)
        cause = re.sub(rf"{re.escape(str(folder))}/source\d+/(beside/)?", "", str(error))
        raise InputError(f"cannot build the module {top}. {cause}") from None


def _latency_of(design: Design, rtl: Rtl) -> int:
    if rtl.latency is not None:
        return rtl.latency
    return design.latency if design.options or isinstance(design.code, Crc) else 0
