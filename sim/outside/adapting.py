"""Fit somebody else's module to a block, so that the block's bench or proof can treat it like our own.

It takes two steps. `wire` reads the files, maps the ports and writes the wrapper, and runs nothing. `adapt` then runs
the wrapped module on a few short scripts, to measure its latency and, for a CRC engine, its convention.
"""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ...flow.outside.module import Glue, Module
from ...flow.outside.rtl import Rtl
from ...flow.outside.sources import Sources, stage
from ...golden import InputError
from ...golden.errors import quoted
from ...hdl import Design
from ...toolchain.files import scratch
from ..benches.block import Bench, Subject
from ..benches.blocks import BENCHES
from ..wrapping.glue import build_glue, with_inputs_delayed
from ..wrapping.job import Trace
from ..wrapping.simulation import Simulation, Wrapped
from ..wrapping.wiring import Wiring
from .coverage import port_notes

# Gives the function that runs scripts on a wrapped module. `verify` has a simulator run them, and `prove` its netlist.
Tracer = Callable[[Wrapped], Trace]


@dataclass(frozen=True, kw_only=True)
class Wired(Wrapped):
    """A wrapped module with its port map. Nothing has been run yet."""

    wiring: Wiring
    glue: Glue
    subject: Subject

    @property
    def bench(self) -> Bench:
        return BENCHES[self.subject.design.block]

    def port_notes(self) -> list[str]:
        """Return notes on how the files were read and the ports were mapped."""
        expected = [name for name in self.wiring.ours if self.bench.reports_missing(self.subject, name)]
        return [*self.sources.notes, *port_notes(self.wiring, expected)]


@dataclass(frozen=True, kw_only=True)
class Adapted(Wired):
    """A wired module whose `subject` has the latency and the convention that were measured."""

    notes: list[str]  # on what was measured, and on the ports
    tracer: Tracer

    def diagnosis(self) -> list[str]:
        """Return notes on what a module that has failed seems to be instead."""
        return self.bench.diagnose(self.subject, self.tracer(self))


def read_rtl(rtl: Rtl, folder: Path) -> tuple[Sources, Module]:
    """Copy the files into the folder, and read the ports of the top module."""
    if not isinstance(rtl, Rtl):
        raise InputError(f"rtl is an Rtl, as in Rtl('decoder.v', 'decoder'), not {quoted(rtl)}")
    sources = stage(rtl, folder)
    if sources.language == "vhdl":
        from ...flow.outside.vhdl import read_module
    else:
        from ...flow.outside.verilog import read_module
    return sources, read_module(sources, rtl.top)


def simulator_tracer(simulation: Simulation) -> Tracer:
    """Return a tracer that runs each script in a simulator."""
    return lambda wrapped: partial(simulation.trace, wrapped)


def _stated_latency(design: Design, rtl: Rtl) -> int | None:
    """Return the latency that the user has given, with `--latency` or else with `--stages`."""
    if rtl.latency is None and design.options.get("stages") is not None:
        return design.latency
    return rtl.latency


def wire(design: Design, rtl: Rtl, folder: Path) -> Wired:
    """Map the module's ports to those of the design, and write its sources and the wrapper below `folder`."""
    bench = BENCHES[design.block]
    sources, module = read_rtl(rtl, folder)
    stated_latency = _stated_latency(design, rtl)
    latency = stated_latency or 0

    ours, required = bench.ports_to_map(design, latency)
    wiring = Wiring(rtl, module, ours)
    wiring.guess_by_name(bench.USUAL_NAMES)
    bench.guess_ports(design, wiring)
    wiring.guess_by_width(required)

    # The design may take its data width from the module, and then our ports change.
    design = bench.sized(design, {name: len(bits) for name, bits in wiring.chosen.items()})
    ours, required = bench.ports_to_map(design, latency)
    glue = build_glue(wiring, ours, required)
    subject = Subject(
        design=design,
        ports=[port.name for port in glue.ports],
        latency=latency,
        outside=True,
        language=sources.language,
        latency_is_given=stated_latency is not None,
    )
    wrapped = Wrapped.write(sources, module, glue)
    return Wired(**vars(wrapped), wiring=wiring, glue=glue, subject=subject)


def adapt(wired: Wired, tracer: Tracer) -> Adapted:
    """Measure the module's latency and convention, with short scripts that the `tracer` runs."""
    subject, notes = wired.bench.probe(wired.subject, tracer(wired))
    if wired.bench.ALIGNS_INPUTS:
        # Only now is it known how long an input must wait for its result, so the wrapper is written again.
        module = wired.wiring.module
        Wrapped.write(wired.sources, module, with_inputs_delayed(wired.glue, module, subject.latency))
    fields = vars(replace(wired, subject=subject))
    return Adapted(**fields, notes=notes + wired.port_notes(), tracer=tracer)


def likely_block(designs: Sequence[Design], rtl: Rtl) -> str:
    """Return the block that the module most resembles: by the user's port map, then its name, then its widths."""
    their_shapes: set[tuple[bool, int]] = set()
    with scratch() as folder, contextlib.suppress(InputError):
        _, module = read_rtl(rtl, folder)
        their_shapes = {(port.is_input, port.width) for port in module.ports}

    def resemblance(design: Design) -> tuple[bool, bool, int]:
        ours = BENCHES[design.block].ports_to_map(design, 0).ports
        has_the_mapped_ports = rtl.ports.keys() <= {port.name for port in ours}
        is_in_the_name = design.block[:3] in rtl.top.lower()  # such as `enc` or `dec`
        main_shapes = {(port.is_input, port.width) for port in ours[:2]}  # a codec's input and its main result
        return has_the_mapped_ports, is_in_the_name, len(main_shapes & their_shapes)

    return max(designs, key=resemblance).block
