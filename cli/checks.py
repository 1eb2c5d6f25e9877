"""Commands that check hardware: verify and prove."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options as shared
from .block_options import hardware_options, hardware_options_for
from .options import Spreading, code_argument, designs_from, json_option
from .output import conclude, note, progress
from .outside import check_one_block, rtl_from, rtl_options, verdict_options
from .values import FOLDER, NUMBER, choice

if TYPE_CHECKING:
    from ..golden.noise.channels import Channel
    from ..hdl import Design
    from ..hdl.block import Block
    from ..sim import Rtl, Verdict

_language_option = click.option("--language", type=choice("verilog", "vhdl"), help="Of our text. Default: verilog.")


def _designs_and_rtl(code_name: str, options: dict[str, Any]) -> tuple[list["Design"], "Rtl | None"]:
    """Return the designs that the options describe, and the user's own RTL if they give any."""
    rtl = rtl_from(options)
    designs = designs_from(code_name, options, generated=rtl is None)
    check_one_block(designs, rtl, chosen=bool(options["blocks"]))
    return designs, rtl


def _channel(design: "Design", options: dict[str, Any]) -> "Channel | None":
    """Return the noisy channel that the options describe, or None if they give no noise."""
    from ..golden import LinearCode
    from ..golden.noise.sweep import Noise

    kind = options["channel"]
    length = options["burst_length"]
    levels = {axis: options[axis] for axis in ("ebn0", "sigma", "p")}
    if all(value is None for value in (kind, length, *levels.values())):
        return None
    rate = design.code.rate if isinstance(design.code, LinearCode) else 1
    channels = Noise.parse(kind, levels, length, sweep=False).channels(rate)
    if len(channels) > 1:
        raise click.UsageError("verify takes one level of noise; ber takes a range.")
    return channels[0]


@dataclass(frozen=True)
class Verification:
    """What `verify` is asked to simulate. `options` are keywords of `sim.verify`."""

    designs: list["Design"]
    rtl: "Rtl | None"
    waves: Path | None  # the folder for waveforms
    options: dict[str, Any]

    def top_of(self, design: "Design") -> str:
        return self.rtl.top if self.rtl else design.top

    def waveform(self, design: "Design") -> Path | None:
        return self.waves / f"{self.top_of(design)}.vcd" if self.waves else None

    def run(self, design: "Design", on_progress: Callable[[float], None] | None = None) -> "Verdict":
        from .. import sim

        return sim.verify(design, rtl=self.rtl, waves=self.waveform(design), progress=on_progress, **self.options)


def planned_verification(parameters: dict[str, Any]) -> Verification:
    """Check the parameters of `verify`, and do none of its work."""
    from ..sim.benches.block import Settings
    from ..sim.verification import check_options

    options = dict(parameters)
    code_name, waves = options.pop("code_name"), options.pop("waves")
    tools = {key: options.pop(key) for key in ("language", "simulator", "strict", "ignore")}
    settings = {key: options.pop(key) for key in ("seed", "budget", "words", "frame_bytes")}
    noise = {key: options.pop(key) for key in ("channel", "ebn0", "sigma", "p", "burst_length")}
    designs, rtl = _designs_and_rtl(code_name, options)
    settings["channel"] = _channel(designs[0], noise)
    for design in designs:
        check_options(design, rtl, Settings(**settings))
    return Verification(designs, rtl, waves, tools | settings)


@click.command(cls=Spreading, short_help="Simulate our hardware, or your own, against the model.")
@code_argument
@hardware_options
@_language_option
@click.option(
    "--simulator", type=choice("verilator", "icarus", "ghdl"), help="Default: whichever is there and quicker."
)
@shared.seed_option
@shared.budget_option
@click.option("--frame-bytes", type=NUMBER, help="CRC: bytes in the longest message. Default: 9000.")
@click.option(
    "--waves", is_flag=False, flag_value=".", type=FOLDER, metavar="[DIR]", help="Keep NAME_B.vcd, here or in DIR."
)
@shared.noise_options
@click.option(
    "--words", "--transactions", type=NUMBER, help="Words through the channel, or a memory's random transactions."
)
@rtl_options(takes_vhdl=True)
@verdict_options
@json_option
def verify(as_json: bool, **options: Any) -> None:
    """Simulate our Verilog or VHDL, or your own, with cocotb, against the golden model.

    \b
    Examples:
      eccforge verify secded:64
      eccforge verify hamming:4 --channel bsc --p 0.05
      eccforge verify opentitan-39-32 --block decoder --rtl dec.sv --top dec --port codeword=data_i data=data_o
    """
    from ..flow.generated import generate_together

    plan = planned_verification(options)
    if not plan.rtl:
        generate_together(plan.designs, options["language"] or "verilog")

    def verdicts() -> Iterator["Verdict"]:
        for design in plan.designs:
            with progress(plan.top_of(design)) as bar:
                verdict = plan.run(design, bar)
            yield verdict
            if plan.waves:
                note(f"wrote {plan.waveform(design)}")

    conclude(verdicts(), as_json, code=plan.designs[0].code.name, seed=options["seed"])


def _has_proof(block: "Block") -> bool:
    from ..sim.proof.entries import PROOFS

    return block.name in PROOFS


@click.command(cls=Spreading, short_help="Prove a codec or a CRC right for every data word.")
@code_argument
@hardware_options_for(_has_proof)
@_language_option
@rtl_options(takes_vhdl=False)
@verdict_options
@json_option
def prove(
    code_name: str, language: str | None, strict: bool, ignore: tuple[str, ...], as_json: bool, **options: Any
) -> None:
    """Prove our text, or your own Verilog, right for every data word, or give a counterexample.

    \b
    Example:
      eccforge prove secded:64
    """
    from .. import sim
    from ..flow.generated import generate_together

    designs, rtl = _designs_and_rtl(code_name, options)
    if not rtl:
        generate_together(designs, language or "verilog")
    verdicts = (sim.prove(design, rtl=rtl, language=language, strict=strict, ignore=ignore) for design in designs)
    conclude(verdicts, as_json, code=designs[0].code.name)
