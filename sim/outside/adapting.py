"""From somebody's files to a module with our ports, of which the latency and the habits are known."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ...flow.outside.module import Module
from ...flow.outside.rtl import Rtl
from ...flow.outside.sources import Sources, stage
from ...golden import InputError
from ...golden.errors import quoted
from ...hdl import Design
from ...toolchain.files import scratch
from ..block import Subject
from ..blocks import BENCHES
from .job import Trace
from .simulation import Simulation, Wrapped
from .wrapper import Wiring

Tracer = Callable[[Wrapped], Trace]


@dataclass(frozen=True, kw_only=True)
class Adapted(Wrapped):
    subject: Subject
    notes: list[str]
    tracer: Tracer

    def diagnosis(self) -> list[str]:
        """What a design that has failed seems to be instead."""
        return BENCHES[self.subject.design.block].diagnose(self.subject, self.tracer(self))


def read_rtl(rtl: Rtl, folder: Path) -> tuple[Sources, Module]:
    if not isinstance(rtl, Rtl):
        raise InputError(f"rtl is an Rtl, as in Rtl('decoder.v', 'decoder'), not {quoted(rtl)}")
    sources = stage(rtl, folder)
    if sources.language == "vhdl":
        from ...flow.outside.vhdl import read_module
    else:
        from ...flow.outside.verilog import read_module
    return sources, read_module(sources, rtl.top)


def simulated(simulation: Simulation) -> Tracer:
    return lambda wrapped: partial(simulation.trace, wrapped)


def adapt(design: Design, rtl: Rtl, folder: Path, tracer: Tracer | None = None) -> Adapted:
    """Everything is written below `folder`. The `tracer` runs short scripts; by default a simulator does."""
    bench, tracer = BENCHES[design.block], tracer or simulated(Simulation())
    sources, module = read_rtl(rtl, folder)
    given = design.latency if rtl.latency is None and design.options.get("stages") is not None else rtl.latency
    ours, required = bench.ports_to_map(design, given or 0)
    wiring = Wiring(rtl, module, ours)
    wiring.guess_by_name(bench.USUAL_NAMES)
    bench.guess_ports(design, wiring)
    wiring.guess_by_width(required)
    design = bench.sized(design, {name: len(bits) for name, bits in wiring.chosen.items()})
    ours, required = bench.ports_to_map(design, given or 0)
    glue = wiring.glue(ours, required)
    wrapped = Wrapped.write(sources, module, glue)
    names = [port.name for port in glue.ports]
    subject = Subject(design=design, ports=names, latency=given or 0, outside=True, latency_is_given=given is not None)
    subject, found = bench.observe(replace(subject, language=sources.language), tracer(wrapped))
    if bench.ALIGNS_INPUTS:
        wrapped = Wrapped.write(sources, module, wiring.delayed(glue, subject.latency))
    notes = [*found, *wiring.notes([port.name for port in ours if bench.is_expected(subject, port.name)])]
    return Adapted(**vars(wrapped), subject=subject, notes=notes, tracer=tracer)


def likely_block(designs: Sequence[Design], rtl: Rtl) -> str:
    """The block that the module most resembles: by the ports that were mapped, its name, and its widths."""
    theirs: set[tuple[bool, int]] = set()
    with scratch() as folder, contextlib.suppress(InputError):
        theirs = {(port.is_input, port.width) for port in read_rtl(rtl, folder)[1].ports}

    def likeness(design: Design) -> tuple[bool, bool, int]:
        ours = BENCHES[design.block].ports_to_map(design, 0)[0]
        shared = theirs & {(port.is_input, port.width) for port in ours[:2]}
        return rtl.ports.keys() <= {port.name for port in ours}, design.block[:3] in rtl.top.lower(), len(shared)

    return max(designs, key=likeness).block
