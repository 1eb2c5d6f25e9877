"""Proofs, for every data word, about Verilog as Yosys reads it."""

from collections.abc import Sequence
from pathlib import Path

from ...flow.generated import generated
from ...golden import Crc, InputError
from ...hdl import Design
from ..crc.plan import WordFormat
from ..outside.sources import read_source
from ..results import Check, Mismatch, Verdict
from .codec import prove_decoder, prove_encoder
from .crc import prove_schedule, prove_step
from .netlist import Netlist

_PIPELINED_CODEC = (
    "Pipelined: proved from any state and whatever words come before and after, with rst low and out_ready high."
    " Stalls and reset are left to verify."
)
_PIPELINED_CRC = (
    "Pipelined: proved for all data in these schedules, from any state before the reset, and not by induction."
    " Longer messages and other schedules are left to verify."
)


def read_sources(files: Sequence[Path]) -> str:
    return "\n".join(map(read_source, files))


def prove(design: Design, *, verilog: str | None = None, top: str | None = None) -> Verdict:
    """Prove the design's own Verilog, or other `verilog` whose module `top` has the same ports and latency."""
    if design.block not in ("encoder", "decoder", "crc"):
        raise InputError(f"there is a proof for the encoder, decoder and crc blocks; check {design.block} with verify")
    built, code, top = generated(design), design.code, top or design.top
    netlist = Netlist(built.verilog if verilog is None else verilog, top)
    if (widths := {name: len(nets) for name, nets in netlist.ports.items()}) != {p.name: p.width for p in built.ports}:
        theirs = ", ".join(f"{name} ({width})" for name, width in widths.items())
        ours = ", ".join(f"{port.name} ({port.width})" for port in built.ports)
        raise InputError(f"a proof needs the ports {ours};\n{top} has {theirs}")
    if isinstance(code, Crc):
        options = design.settings
        form = WordFormat(code, options["data_width"], options["keep"], options["byte_order"] == "big")
        steps = prove_schedule(netlist, form, built.latency) if built.latency > 1 else prove_step(netlist, form)
        notes = [_PIPELINED_CRC] * (built.latency > 1)
    else:
        steps = (prove_encoder if design.block == "encoder" else prove_decoder)(netlist, code, built.latency)
        notes = [_PIPELINED_CODEC] * ("clk" in widths)
    checks: list[Check] = []
    for step in steps:
        if isinstance(step, Mismatch):
            return Verdict(design.block, top, "proof", checks, step)
        checks.append(step)
    return Verdict(design.block, top, "proof", checks, None, notes)
