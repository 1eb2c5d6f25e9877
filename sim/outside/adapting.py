"""From somebody's files to a module with our ports, of which the latency and the habits are known."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...flow.outside.module import Glue, Module
from ...flow.outside.rtl import Rtl
from ...flow.outside.sources import Sources, stage
from ...golden import InputError
from ...golden.errors import quoted
from ...hdl import Design
from ...toolchain.files import scratch
from ..benches.block import Subject
from ..benches.blocks import BENCHES
from ..wrapping.job import Trace
from ..wrapping.simulation import Simulation, Wrapped
from ..wrapping.wrapper import Wiring
from .accounts import port_notes

Tracer = Callable[[Wrapped], Trace]


@dataclass(frozen=True, kw_only=True)
class Wired(Wrapped):
    """Their module inside a wrapper with our ports. Nothing has been run yet."""

    wiring: Wiring
    glue: Glue
    subject: Subject

    def port_notes(self) -> list[str]:
        bench = BENCHES[self.subject.design.block]
        expected = [name for name in self.wiring.ours if bench.is_expected(self.subject, name)]
        return [*self.sources.notes, *port_notes(self.wiring, expected)]


@dataclass(frozen=True, kw_only=True)
class Adapted(Wired):
    """The `subject` now has its latency and its convention, of which the `notes` tell."""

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


def wire(design: Design, rtl: Rtl, folder: Path) -> Wired:
    """Everything is written below `folder`."""
    bench = BENCHES[design.block]
    sources, module = read_rtl(rtl, folder)
    given = design.latency if rtl.latency is None and design.options.get("stages") is not None else rtl.latency
    ours, required = bench.ports_to_map(design, given or 0)
    wiring = Wiring(rtl, module, ours)
    wiring.guess_by_name(bench.USUAL_NAMES)
    bench.guess_ports(design, wiring)
    wiring.guess_by_width(required)
    design = bench.sized(design, {name: len(bits) for name, bits in wiring.chosen.items()})
    glue = wiring.glue(*bench.ports_to_map(design, given or 0))
    subject = Subject(
        design=design,
        ports=[port.name for port in glue.ports],
        latency=given or 0,
        outside=True,
        language=sources.language,
        latency_is_given=given is not None,
    )
    return Wired(**vars(Wrapped.write(sources, module, glue)), wiring=wiring, glue=glue, subject=subject)


def adapt(wired: Wired, tracer: Tracer) -> Adapted:
    """Watch the module on some short scripts, which the `tracer` runs."""
    bench = BENCHES[wired.subject.design.block]
    subject, found = bench.observe(wired.subject, tracer(wired))
    if bench.ALIGNS_INPUTS:
        Wrapped.write(wired.sources, wired.wiring.module, wired.wiring.delayed(wired.glue, subject.latency))
    return Adapted(**{**vars(wired), "subject": subject}, notes=found + wired.port_notes(), tracer=tracer)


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
