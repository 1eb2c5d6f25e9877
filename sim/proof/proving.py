"""Prove a design's text, or somebody's module, against the code."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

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
from ..outside.accounts import Demands, accounted
from ..outside.adapting import Adapted, Wired, adapt, wire
from ..outside.remapping import passing_map
from ..results import NO_PROOF, Check, Coverage, Mismatch, Verdict, logged, syndrome_hint
from ..wrapping.simulation import Wrapped
from .claims import Refuted, Undecided
from .entries import PROOFS
from .machine import Machine
from .reading import from_vhdl, read_outside, read_own
from .second_opinion import second_opinion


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
    demands = Demands.of(strict, ignore, has_rtl=rtl is not None)
    with scratch() as folder:
        if rtl is not None:
            return logged(_of_rtl(design, rtl, demands, folder))
        if verilog is not None or top not in (None, design.top):
            text = generated(design).text if verilog is None else verilog
            return logged(_of_other_text(design, text, top or design.top, folder))
        verdict = judged(*read_text(design, language or "verilog", folder), design.top)[0]
    notes = ["The VHDL was read by GHDL's synthesis."] * (language == "vhdl")
    return logged(replace(verdict, notes=verdict.notes + notes))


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
    if language is not None and language_named(language) and language != "verilog" and (rtl, verilog) != (None, None):
        raise InputError(_ONLY_OUR_VHDL)


_ONLY_OUR_VHDL = (
    "prove cannot take other VHDL than eccforge's own, since GHDL's synthesis changes some VHDL with no warning;"
    " verify can simulate it"
)


def read_text(design: Design, language: str, folder: Path) -> tuple[Machine, Subject]:
    """eccforge's own text."""
    built = generated(design, language)
    text = from_vhdl(built.text, design.top, folder) if language == "vhdl" else built.text
    machine, widths = read_own(text, design.top, folder)
    return machine, Subject(design=design, ports=list(widths), latency=built.latency)


def _of_other_text(design: Design, verilog: str, top: str, folder: Path) -> Verdict:
    built = generated(design)
    (file := folder / "design.v").write_bytes(verilog.encode(errors="replace"))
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
    theirs = {name: (name not in machine.outputs, width) for name, width in widths.items()}
    if theirs != (ours := {port.name: (port.is_input, port.width) for port in built.ports}):
        lists = (
            ", ".join(f"{n} ({w} {'in' if i else 'out'})" for n, (i, w) in each.items()) for each in (ours, theirs)
        )
        raise InputError("a proof needs the ports {};\n{top} has {}. An Rtl can map others.".format(*lists, top=top))
    subject = Subject(design=design, ports=list(widths), latency=built.latency, outside=top != design.top)
    return _confirmed(judged(machine, subject, top)[0], wrapped, synthesis, machine, subject)


def _of_rtl(design: Design, rtl: Rtl, demands: Demands, folder: Path) -> Verdict:
    wired = wire(design, rtl, folder)
    demands.waived(wired.wiring.module)  # a wrong name is refused before the work
    verdict, coverage, adapted = _attempt(wired)
    verdict = accounted(verdict, wired.wiring, coverage, demands)
    if not (adapted and verdict.mismatch):
        return verdict

    def passes(remapped: Rtl) -> bool:
        with scratch() as other:
            return _attempt(wire(design, remapped, other))[0].passed

    remedy = passing_map(adapted, rtl, passes)
    hints = syndrome_hint(verdict.mismatch) or ([] if remedy else adapted.diagnosis())
    return replace(verdict, notes=verdict.notes + remedy + hints)


def _attempt(wired: Wired) -> tuple[Verdict, Coverage, Adapted | None]:
    """The last is there only for a counterexample that another port map might remove."""
    if wired.language != "verilog":
        raise InputError(_ONLY_OUR_VHDL)
    synthesis, wrapper = wired.synthesis(), wired.files[-1]
    read: dict[bytes, tuple[Synthesis, Machine]] = {}
    first_text = wrapper.read_bytes()

    def reading(wrapped: Wrapped) -> tuple[Synthesis, Machine]:
        """The wrapper is written again if a result of the port map has to wait for the latency."""
        if (text := wrapper.read_bytes()) not in read:
            latest = synthesis if text == first_text else wrapped.synthesis()
            read[text] = latest, read_outside(latest.text)[0]
        return read[text]

    try:
        adapted = adapt(wired, lambda wrapped: reading(wrapped)[1].trace)
        verdict, coverage = judged(reading(adapted)[1], adapted.subject, wired.name)
    except InputError:
        if wired.wiring.module.problem or not synthesis.differences:  # what a broken text seems to do is no finding
            raise
        verdict = _no_proof(Verdict(wired.subject.design.block, wired.name, "proof", []), synthesis.all_differences)
        return replace(verdict, notes=verdict.notes + wired.port_notes()), Coverage(), None
    is_refuted = not verdict.passed and not verdict.bounded and not synthesis.differences
    verdict = _confirmed(verdict, adapted, *reading(adapted), adapted.subject)
    return replace(verdict, notes=verdict.notes + adapted.notes), coverage, adapted if is_refuted else None


def _no_proof(verdict: Verdict, differences: list[Difference]) -> Verdict:
    """A counterexample in what synthesis builds is kept, and any other outcome is void."""
    notes = [f"Simulation and synthesis can differ at {each}." for each in differences]
    mismatch = verdict.mismatch
    if not mismatch or verdict.bounded:
        mismatch, notes = (
            Mismatch(f"{NO_PROOF}, for simulation and synthesis can differ at {differences[0]}"),
            notes[1:],
        )
    return Verdict(verdict.block, verdict.top, "proof", [], mismatch, notes)


def _confirmed(verdict: Verdict, wrapped: Wrapped, synthesis: Synthesis, machine: Machine, subject: Subject) -> Verdict:
    """A pass stands only if every tool is shown logic that is proved, and a simulator makes of it what was proved."""
    if synthesis.differences or (synthesis.variants and not verdict.passed and not verdict.bounded):
        return _no_proof(verdict, synthesis.all_differences)
    if not verdict.passed:
        return verdict
    notes = list(verdict.notes)
    for variant in synthesis.variants:
        try:
            other = read_outside(variant.text)[0]
            is_proved = judged(other, subject, verdict.top)[0].passed
        except InputError:
            is_proved = False
        if not is_proved:
            return _no_proof(verdict, variant.places)
        notes.append(f"The other logic that some tools are shown at {variant.places[0].line} is proved too.")
        machine = other if variant.is_simulated else machine
    mismatch, opinion = second_opinion(wrapped, machine, subject)
    if mismatch:
        return replace(verdict, checks=[], mismatch=mismatch, notes=[])
    return replace(verdict, notes=list(dict.fromkeys(notes)) + opinion)


def judged(machine: Machine, subject: Subject, top: str) -> tuple[Verdict, Coverage]:
    block, checks = subject.design.block, list[Check]()
    argument = PROOFS[block](machine.trimmed(), subject)
    try:
        for check in argument.checks:
            checks.append(check)
    except Refuted as error:
        return Verdict(block, top, "proof", checks, error.mismatch), argument.coverage
    except Undecided as error:
        return Verdict(block, top, "proof", checks, Mismatch(str(error)), bounded=True), argument.coverage
    return Verdict(block, top, "proof", checks, None, argument.notes), argument.coverage
