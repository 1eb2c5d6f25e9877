"""Commands that check hardware: verify and prove."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options as shared
from .options import FILE, FOLDER, NUMBER, Spreading, choice, code_argument, designs_from, hardware_options, json_option
from .output import conclude, note, progress

if TYPE_CHECKING:
    from ..golden.noise.channels import Channel
    from ..hdl import Design
    from ..sim import Verdict

own_rtl_options = shared.together(
    click.option(
        "--rtl", "files", multiple=True, type=FILE, metavar="FILE...", help="Check this Verilog instead of ours."
    ),
    click.option("--top", help="With --rtl: the module to check."),
)


def _check_rtl(designs: list["Design"], files: tuple[Path, ...], top: str | None, *others: object) -> None:
    if not files and (top or any(others)):
        raise click.UsageError("--top, --port, --tie and --latency go with --rtl FILE.")
    if files and (not top or len(designs) > 1):
        raise click.UsageError("--rtl needs --top NAME, and one --block.")


def _channel(design: "Design", options: dict[str, Any]) -> "Channel | None":
    from ..golden.noise.sweep import Noise

    kind, length = options["channel"], options["burst_length"]
    levels = {axis: options[axis] for axis in ("ebn0", "sigma", "p")}
    if all(value is None for value in (kind, length, *levels.values())):
        return None
    channels = Noise.parse(kind, levels, length, sweep=False).channels(getattr(design.code, "rate", 1))
    if len(channels) > 1:
        raise click.UsageError("verify takes one level of noise; ber takes a range.")
    return channels[0]


@click.command(cls=Spreading)
@code_argument
@hardware_options
@click.option("--simulator", type=choice("verilator", "icarus"), help="Default: whichever is there and quicker.")
@shared.seed_option
@shared.budget_option
@click.option(
    "--waves", is_flag=False, flag_value=".", type=FOLDER, metavar="[DIR]", help="Keep NAME_B.vcd, here or in DIR."
)
@shared.noise_options
@click.option(
    "--words", "--transactions", type=NUMBER, help="Words through the channel, or a memory's random transactions."
)
@own_rtl_options
@click.option(
    "--port",
    "ports",
    multiple=True,
    metavar="OURS=THEIRS",
    help="With --rtl: data=data_o, corrected=err_o[0], rst=~rst_n.",
)
@click.option("--tie", "tied", multiple=True, metavar="PORT=N", help="With --rtl: hold another input constant.")
@click.option("--latency", type=NUMBER, help="With --rtl: its latency in cycles.")
@json_option
def verify(
    code_name: str,
    files: tuple[Path, ...],
    top: str | None,
    ports: tuple[str, ...],
    tied: tuple[str, ...],
    latency: int | None,
    waves: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Simulate the Verilog with cocotb, against the golden model.

    \b
    Examples:
      eccforge verify secded:64
      eccforge verify hamming:4 --channel bsc --p 0.05
      eccforge verify opentitan-39-32 --block decoder --rtl dec.sv --top dec --port codeword=data_i data=data_o
    """
    from .. import sim
    from ..flow.generated import generate_together
    from ..sim.block import Settings
    from ..sim.verification import check_options

    settings = {key: options.pop(key) for key in ("simulator", "seed", "budget", "words")}
    noise = {key: options.pop(key) for key in ("channel", "ebn0", "sigma", "p", "burst_length")}
    designs = designs_from(code_name, options)
    _check_rtl(designs, files, top, ports, tied, latency is not None)
    rtl = sim.Rtl(files, top, shared.pairs("--port", ports), latency, shared.ties(tied)) if top else None
    channel = _channel(designs[0], noise)
    for design in designs:
        check_options(design, rtl, Settings(budget=settings["budget"], channel=channel, words=settings["words"]))
    generate_together(designs)

    def verdicts() -> Iterator["Verdict"]:
        for design in designs:
            dump = waves / f"{top or design.top}.vcd" if waves else None
            with progress(top or design.top) as bar:
                verdict = sim.verify(design, rtl=rtl, channel=channel, waves=dump, progress=bar, **settings)
            yield verdict
            if dump:
                note(f"wrote {dump}")

    conclude(verdicts(), as_json, code=designs[0].code.name, seed=settings["seed"])


@click.command(cls=Spreading)
@code_argument
@hardware_options
@own_rtl_options
@json_option
def prove(code_name: str, files: tuple[Path, ...], top: str | None, as_json: bool, **options: Any) -> None:
    """Prove the Verilog right for every data word, or give a counterexample.

    \b
    Example:
      eccforge prove secded:64
    """
    from .. import sim
    from ..flow.generated import generate_together
    from ..sim.proof import read_sources

    designs = designs_from(code_name, options)
    _check_rtl(designs, files, top)
    verilog = read_sources(files) if files else None
    generate_together(designs)
    conclude((sim.prove(design, verilog=verilog, top=top) for design in designs), as_json, code=designs[0].code.name)


COMMANDS = (verify, prove)
