"""Prove a design's text, or somebody's module, against the code."""

from dataclasses import replace

from ...flow.generated import generated
from ...flow.outside.rtl import Rtl
from ...golden import InputError
from ...golden.errors import quoted
from ...hdl import Design
from ...hdl.text.languages import language_named
from ...toolchain.files import scratch
from ..block import Subject
from ..blocks import PROOFS
from ..outside.adapting import adapt
from ..outside.simulation import Wrapped
from ..results import Check, Mismatch, Verdict, syndrome_hint
from .claims import Refuted, Undecided
from .machine import Machine
from .reading import from_vhdl, read_verilog


def prove(
    design: Design,
    *,
    rtl: Rtl | None = None,
    verilog: str | None = None,
    top: str | None = None,
    language: str | None = None,
) -> Verdict:
    """Prove the design's own text, other `verilog` with the same ports and latency, or somebody's own module (`rtl`).

    The `language` of our text is `verilog` or `vhdl`. Of an `rtl`, and of a `verilog` whose module `top` is not the
    design's, only the code's promise is required. The verdict passes only if it holds for all inputs and all time.
    """
    _check_arguments(design, rtl, verilog, top, language)
    if rtl is not None:
        return _prove_rtl(design, rtl)
    language, top = language or "verilog", top or design.top
    machine, subject = read_text(design, verilog, top, language)
    verdict = judged(machine, subject, top)
    return replace(verdict, notes=verdict.notes + ["The VHDL was read by GHDL's synthesis."] * (language == "vhdl"))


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


def read_text(design: Design, verilog: str | None, top: str, language: str) -> tuple[Machine, Subject]:
    built = generated(design, language)
    with scratch() as folder:
        text = built.text if verilog is None else verilog.removeprefix("\ufeff")
        if language == "vhdl":
            text = from_vhdl(text, design.top, folder)
        (file := folder / "design.v").write_bytes(text.encode(errors="replace"))
        machine, widths = read_verilog([file], top, folder)
    theirs = {name: (name not in machine.outputs, width) for name, width in widths.items()}
    if theirs != (ours := {port.name: (port.is_input, port.width) for port in built.ports}):
        lists = (
            ", ".join(f"{n} ({w} {'in' if i else 'out'})" for n, (i, w) in each.items()) for each in (ours, theirs)
        )
        raise InputError("a proof needs the ports {};\n{top} has {}. An Rtl can map others.".format(*lists, top=top))
    return machine, Subject(design=design, ports=list(widths), latency=built.latency, outside=top != design.top)


def _prove_rtl(design: Design, rtl: Rtl) -> Verdict:
    machines: dict[bytes, Machine] = {}

    def read(wrapped: Wrapped) -> Machine:
        if wrapped.language != "verilog":
            raise InputError(_ONLY_OUR_VHDL)
        if (wrapper := wrapped.files[-1].read_bytes()) not in machines:
            try:
                machines[wrapper] = read_verilog(wrapped.files, wrapped.top, wrapped.sources.folder)[0]
            except InputError as error:
                raise InputError(wrapped.cause(str(error))) from None
        return machines[wrapper]

    with scratch() as folder:
        adapted = adapt(design, rtl, folder, lambda wrapped: read(wrapped).trace)
        verdict = judged(read(adapted), adapted.subject, rtl.top)
        mismatch = None if verdict.bounded else verdict.mismatch
        diagnosis = syndrome_hint(mismatch) or adapted.diagnosis() if mismatch else []
    return replace(verdict, notes=verdict.notes + adapted.notes + diagnosis)


def judged(machine: Machine, subject: Subject, top: str) -> Verdict:
    block, checks = subject.design.block, list[Check]()
    argument = PROOFS[block](machine.trimmed(), subject)
    try:
        for check in argument.checks:
            checks.append(check)
    except Refuted as error:
        return Verdict(block, top, "proof", checks, error.mismatch)
    except Undecided as error:
        return Verdict(block, top, "proof", checks, Mismatch(str(error)), bounded=True)
    return Verdict(block, top, "proof", checks, None, argument.notes)
