"""Prove a design's text, or somebody's module, against the code, and give the verdict.

A proof is about a netlist. For eccforge's own text that is enough. For anybody else's, a pass stands only if the
netlist is also what a simulator and every synthesis tool make of the source. So three more things must hold: there is
no line at which simulation and synthesis can differ, any other logic that some tools are shown is proved too, and a
simulator agrees with the netlist.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...flow.generated import generated
from ...flow.outside.parsing import parse_any_standard
from ...flow.outside.rtl import Rtl
from ...flow.outside.sources import stage
from ...flow.outside.synthesis import Difference, Synthesis
from ...golden import InputError
from ...golden.errors import quoted
from ...hdl import Design
from ...hdl.text.languages import language_named
from ...toolchain.files import scratch
from ..benches.block import Subject
from ..outside.adapting import Adapted, Wired, adapt, wire
from ..outside.coverage import Strictness, with_coverage
from ..outside.remapping import passing_map
from ..results import NO_PROOF, Check, Coverage, Mismatch, Verdict, logged, syndrome_hint
from ..wrapping.simulation import Wrapped
from .claims import Refuted, Undecided
from .entries import PROOFS
from .machine import Machine
from .reading import from_vhdl, read_outside, read_own
from .second_opinion import second_opinion

_ONLY_OUR_VHDL = (
    "prove cannot take other VHDL than eccforge's own, since GHDL's synthesis changes some VHDL with no warning;"
    " verify can simulate it"
)


def prove(
    design: Design,
    *,
    rtl: Rtl | None = None,
    verilog: str | None = None,
    top: str | None = None,
    language: str | None = None,
    strict: bool = False,
    ignore: str | Sequence[str] = (),
) -> Verdict:
    """Prove the design's own text, other `verilog` with the same ports and latency, or somebody's own module (`rtl`).

    The `language` of our text is `verilog` or `vhdl`. Of an `rtl`, and of a `verilog` whose module `top` is not the
    design's, only the code's promise is required. The verdict passes only if it holds for all inputs and all time.
    With `strict`, a partial pass fails; the outputs in `ignore` may go unchecked.
    """
    _check_arguments(design, rtl, verilog, top, language)
    strictness = Strictness.of(strict, ignore, has_rtl=rtl is not None)
    with scratch() as folder:
        if rtl is not None:
            verdict = _prove_rtl(design, rtl, strictness, folder)
        elif verilog is not None or top not in (None, design.top):
            text = generated(design).text if verilog is None else verilog
            verdict = _prove_other_text(design, text, top or design.top, folder)
        else:
            verdict = _prove_own_text(design, language or "verilog", folder)
    return logged(verdict)


def _check_arguments(design: object, rtl: object, verilog: object, top: object, language: str | None) -> None:
    if not isinstance(design, Design):
        raise InputError(f"prove takes a Design, as in Design(code('secded:64'), 'decoder'), not {quoted(design)}")
    if design.block not in PROOFS:
        raise InputError(f"there is a proof for the blocks {', '.join(PROOFS)}; check {design.block} with verify")
    if verilog is not None and not (isinstance(verilog, str) and "module" in verilog):
        raise InputError(f"verilog is the text of a module, not {quoted(verilog)}; give a file as rtl=Rtl(FILE, TOP)")
    if top is not None and not (isinstance(top, str) and top.isascii() and top.replace("$", "_").isidentifier()):
        raise InputError(f"{quoted(top)} is not the name of a Verilog module")
    if rtl is not None and (verilog, top) != (None, None):
        raise InputError("rtl names its own files and module, so it does not go with verilog or top")
    if language is not None:
        language_named(language)  # it refuses a name that it does not know
        if language != "verilog" and (rtl, verilog) != (None, None):
            raise InputError(_ONLY_OUR_VHDL)


def prove_machine(machine: Machine, subject: Subject, top: str) -> tuple[Verdict, Coverage]:
    """Run the block's proof on a machine. Return the verdict, and what was compared on the way."""
    block = subject.design.block
    argument = PROOFS[block](machine.trimmed(), subject)
    checks: list[Check] = []
    try:
        for check in argument.checks:  # one at a time, to keep those that pass before a failure
            checks.append(check)
    except Refuted as failure:
        verdict = Verdict(block, top, "proof", checks, failure.mismatch)
    except Undecided as reason:
        verdict = Verdict(block, top, "proof", checks, Mismatch(str(reason)), bounded=True)
    else:
        verdict = Verdict(block, top, "proof", checks, None, argument.notes)
    return verdict, argument.coverage


def read_text(design: Design, language: str, folder: Path) -> tuple[Machine, Subject]:
    """Generate a design's text, and read it back as a machine."""
    built = generated(design, language)
    text = from_vhdl(built.text, design.top, folder) if language == "vhdl" else built.text
    machine, widths = read_own(text, design.top, folder)
    return machine, Subject(design=design, ports=list(widths), latency=built.latency)


def _prove_own_text(design: Design, language: str, folder: Path) -> Verdict:
    machine, subject = read_text(design, language, folder)
    verdict, _ = prove_machine(machine, subject, design.top)
    if language == "vhdl":
        return _with_notes(verdict, ["The VHDL was read by GHDL's synthesis."])
    return verdict


class _Port(NamedTuple):
    is_input: bool
    width: int


def _prove_other_text(design: Design, verilog: str, top: str, folder: Path) -> Verdict:
    """Prove Verilog that has the same ports and latency as the design's own."""
    built = generated(design)
    file = folder / "design.v"
    file.write_bytes(verilog.encode(errors="replace"))
    sources = stage(Rtl(file, top), folder)
    if problem := parse_any_standard(sources).problem():
        raise InputError(f"cannot read the Verilog. {problem}")
    wrapped = Wrapped(sources, top, sources.files, built.ports, top)
    synthesis = wrapped.synthesis()
    if top not in synthesis.modules:
        raise InputError(f"the Verilog has no module {top}; it has {', '.join(synthesis.modules) or 'none'}")
    if synthesis.differences:
        return _no_proof(Verdict(design.block, top, "proof", []), synthesis.all_differences)

    machine, widths = read_outside(synthesis.text)
    needed = {port.name: _Port(port.is_input, port.width) for port in built.ports}
    actual = {name: _Port(name not in machine.outputs, width) for name, width in widths.items()}
    if actual != needed:
        raise InputError(
            f"a proof needs the ports {_listed(needed)};\n{top} has {_listed(actual)}. An Rtl can map others."
        )
    subject = Subject(design=design, ports=list(widths), latency=built.latency, outside=top != design.top)
    verdict, _ = prove_machine(machine, subject, top)
    return _confirmed(verdict, wrapped, synthesis, machine, subject)


def _listed(ports: Mapping[str, _Port]) -> str:
    return ", ".join(f"{name} ({port.width} {'in' if port.is_input else 'out'})" for name, port in ports.items())


class _Attempt(NamedTuple):
    """The outcome with one port map. `remappable` is set only for a counterexample that another map might remove."""

    verdict: Verdict
    coverage: Coverage
    remappable: Adapted | None


def _prove_rtl(design: Design, rtl: Rtl, strictness: Strictness, folder: Path) -> Verdict:
    """Prove somebody's module. If it fails, look for a port map with which it would pass, and give that as a hint."""
    wired = wire(design, rtl, folder)
    strictness.waived(wired.wiring.module)  # a wrong name is refused before the work
    verdict, coverage, remappable = _attempt(wired)
    verdict = with_coverage(verdict, wired.wiring, coverage, strictness)
    if not (remappable and verdict.mismatch):
        return verdict

    def passes(remapped: Rtl) -> bool:
        with scratch() as other_folder:
            return _attempt(wire(design, remapped, other_folder)).verdict.passed

    remedy = passing_map(remappable, rtl, passes)
    hints = syndrome_hint(verdict.mismatch)
    if not hints and not remedy:
        hints = remappable.diagnosis()
    return _with_notes(verdict, remedy + hints)


class _Netlists:
    """The netlist of a module in its wrapper, read once for each text of the wrapper.

    The wrapper is written again if a result of the port map has to wait for the latency.
    """

    def __init__(self, wired: Wired) -> None:
        self.first_synthesis = wired.synthesis()
        self._wrapper = wired.files[-1]
        self._first_text = self._wrapper.read_bytes()
        self._by_text: dict[bytes, tuple[Synthesis, Machine]] = {}

    def read(self, wrapped: Wrapped) -> tuple[Synthesis, Machine]:
        text = self._wrapper.read_bytes()
        if text not in self._by_text:
            synthesis = self.first_synthesis if text == self._first_text else wrapped.synthesis()
            machine, _ = read_outside(synthesis.text)
            self._by_text[text] = synthesis, machine
        return self._by_text[text]

    def machine(self, wrapped: Wrapped) -> Machine:
        return self.read(wrapped)[1]


def _attempt(wired: Wired) -> _Attempt:
    """Prove a module with one port map."""
    if wired.language != "verilog":
        raise InputError(_ONLY_OUR_VHDL)
    netlists = _Netlists(wired)
    first_synthesis = netlists.first_synthesis
    try:
        adapted = adapt(wired, lambda wrapped: netlists.machine(wrapped).trace)
        verdict, coverage = prove_machine(netlists.machine(adapted), adapted.subject, wired.name)
    except InputError:
        # A difference may well be why the netlist was refused, so it is reported instead. But what a text with errors
        # seems to do is no finding.
        if wired.wiring.module.problem or not first_synthesis.differences:
            raise
        empty = Verdict(wired.subject.design.block, wired.name, "proof", [])
        verdict = _no_proof(empty, first_synthesis.all_differences)
        return _Attempt(_with_notes(verdict, wired.port_notes()), Coverage(), None)
    may_be_mismapped = _is_refuted(verdict) and not first_synthesis.differences
    synthesis, machine = netlists.read(adapted)
    verdict = _confirmed(verdict, adapted, synthesis, machine, adapted.subject)
    return _Attempt(_with_notes(verdict, adapted.notes), coverage, adapted if may_be_mismapped else None)


def _confirmed(verdict: Verdict, wrapped: Wrapped, synthesis: Synthesis, machine: Machine, subject: Subject) -> Verdict:
    """Let a pass stand only if every tool is shown logic that is proved, and a simulator agrees with the netlist."""
    if synthesis.differences or (synthesis.variants and _is_refuted(verdict)):
        return _no_proof(verdict, synthesis.all_differences)
    if not verdict.passed:
        return verdict
    notes = list(verdict.notes)
    simulated_machine = machine
    for variant in synthesis.variants:
        try:
            variant_machine, _ = read_outside(variant.text)
            variant_verdict, _ = prove_machine(variant_machine, subject, verdict.top)
        except InputError:
            return _no_proof(verdict, variant.places)
        if not variant_verdict.passed:
            return _no_proof(verdict, variant.places)
        notes.append(f"The other logic that some tools are shown at {variant.places[0].line} is proved too.")
        if variant.is_simulated:
            simulated_machine = variant_machine
    mismatch, opinion_notes = second_opinion(wrapped, simulated_machine, subject)
    if mismatch:
        return replace(verdict, checks=[], mismatch=mismatch, notes=[])
    return replace(verdict, notes=list(dict.fromkeys(notes)) + opinion_notes)


def _no_proof(verdict: Verdict, differences: list[Difference]) -> Verdict:
    """Void a verdict, as simulation and synthesis can differ. A counterexample in what synthesis builds is kept."""
    mismatch = verdict.mismatch
    if not mismatch or verdict.bounded:
        first, *differences = differences
        mismatch = Mismatch(f"{NO_PROOF}, for simulation and synthesis can differ at {first}")
    notes = [f"Simulation and synthesis can differ at {difference}." for difference in differences]
    return Verdict(verdict.block, verdict.top, "proof", [], mismatch, notes)


def _is_refuted(verdict: Verdict) -> bool:
    return not verdict.passed and not verdict.bounded


def _with_notes(verdict: Verdict, notes: list[str]) -> Verdict:
    return replace(verdict, notes=verdict.notes + notes)
