"""Check a design's Verilog against the golden model, with cocotb."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from ..flow.generated import generated
from ..golden import Crc, InputError
from ..golden.errors import check_range, quoted
from ..golden.noise.channels import Channel
from ..hdl import Design
from ..hdl.text.verilog import Port
from ..toolchain import ToolFailed, simulators, verilator
from ..toolchain.files import scratch
from ..toolchain.ports import ModulePort, module_ports
from .codec.plan import CONTROLS, codec_job
from .codec.trials import check_budget
from .crc.plan import WordFormat, crc_job
from .jobs import Job, MemoryJob
from .outside import wrapper
from .outside.sources import clean_copy
from .outside.wrapper import Rtl
from .results import Verdict
from .runner import Progress, run_bench
from .streams.plan import stream_job

_CODECS, _MEMORIES = ("encoder", "decoder"), ("ram", "controller")
# Up to so many cycles of a small design, Icarus is done before Verilator has compiled.
_LIGHT, _LIGHT_WHEN_COLD = 15_000, 60_000
_SMALL_DESIGN = 180  # assignments; past that, Icarus slows down with about their square
_MOST_NOISY_BITS = 200_000_000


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
    check_options(design, rtl, budget, channel, words)
    with scratch() as folder:
        if rtl:
            registers: dict[str, int] = {}
            sources = [clean_copy(Path(file), folder / f"source{index}") for index, file in enumerate(rtl.files)]
            simulator, theirs = _read(sources, rtl.top, simulator, folder)
            latency = _latency_of(design, rtl)
            wrapped = wrapper.wrap(rtl, theirs, *_ports_to_map(design, latency))
            text, top, ports, notes = wrapped.verilog, wrapper.TOP, wrapped.ports, wrapped.notes
        else:
            built = generated(design)
            sources, latency, registers, notes = [], built.latency, built.registers, []
            text, top, ports = verilog or built.verilog, design.top, [port.name for port in built.ports]
        sources.append(folder / f"{top}.v")
        sources[-1].write_text(text)
        if design.block in _CODECS and not isinstance(design.code, Crc):
            noise = (channel, words or 10_000) if channel else None
            job: Job = codec_job(
                design.code,
                design.block,
                ports,
                latency,
                seed=seed,
                budget=budget,
                noise=noise,
                promised_only=bool(rtl),
            )
        else:
            job = _job(design, ports, latency, registers, seed, words)
        warm = verilator.available() and verilator.is_warm()
        effort = job.cycles * (1 + (text.count("assign ") / _SMALL_DESIGN) ** 2)
        simulator = simulators.choose(simulator, light=effort <= (_LIGHT if warm else _LIGHT_WHEN_COLD))
        checks, mismatch = run_bench(job, sources, top, folder, simulator=simulator, waves=waves, progress=progress)
    if (
        rtl
        and mismatch
        and [name for name in mismatch.expected if mismatch.expected[name] != mismatch.actual.get(name)] == ["syndrome"]
    ):
        notes = [*notes, "If the design numbers its syndrome in another way, leave it out with --port syndrome="]
    return Verdict(design.block, rtl.top if rtl else top, simulator, checks, mismatch, job.notes + notes)


def check_options(
    design: Design, rtl: Rtl | None, budget: int | None, channel: Channel | None, words: int | None
) -> None:
    block = design.block
    if rtl and block in _MEMORIES:
        raise InputError(f"--rtl cannot check a {block}, whose bench reaches inside the design to flip bits")
    for name, value in (("--channel", channel), ("--budget", budget)):
        if value is not None and block not in _CODECS:
            raise InputError(f"{name} is for an encoder or a decoder, not for the {block} block")
    if budget is not None:
        check_budget(budget)
    if words is not None:
        if not channel and block not in _MEMORIES:
            raise InputError("--words goes with --channel, or with a ram or a controller")
        most = 10**7 if isinstance(design.code, Crc) else min(2_000_000, _MOST_NOISY_BITS // design.code.n)
        check_range("the number of words", words, 1, most)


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


def _ports_to_map(design: Design, latency: int) -> tuple[list[Port], list[str]]:
    """Every port that the block's bench can use, and those that it cannot do without."""
    if design.block in _CODECS:
        plain = replace(design, options={"target": "generic"}).ports
        controls = [Port(name, name in ("clk", "rst", "in_valid", "out_ready"), 1) for name in CONTROLS]
        return plain + controls, [plain[0].name] + ["clk"] * bool(latency)
    return design.ports, [port.name for port in design.ports if port.name not in ("crc", "match")]


def _job(
    design: Design, ports: Collection[str], latency: int, registers: dict[str, int], seed: int, words: int | None
) -> Job:
    code, options = design.code, design.settings
    if isinstance(code, Crc):
        width, big_endian = options["data_width"], options["byte_order"] == "big"
        if design.block == "crc":
            return crc_job(WordFormat(code, width, options["keep"], big_endian), ports, latency, seed=seed)
        return stream_job(code, design.block, width // 8, big_endian, latency, seed=seed)
    transactions = words or 3000
    return MemoryJob(
        seed=seed,
        work=transactions + 3 * code.n + 100,
        cycles=10 * transactions + 200 * code.n + 20 * options["depth"],
        code=code,
        depth=options["depth"],
        bus=options["bus"],
        parts={part for part in ("fill", "scrub", "byte_writes", "log", "inject") if options[part]},
        counter_width=options["counter_width"],
        latency=latency,
        memory_latency=options.get("memory_latency"),
        registers=registers,
        transactions=transactions,
    )
