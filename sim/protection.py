"""Protect somebody's design, and prove the result."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..flow.outside.rtl import Rtl, paths
from ..flow.protect import report
from ..flow.protect.choices import Request, Skipped
from ..flow.protect.protecting import Protecting
from ..flow.protect.report import CodedMemory
from ..golden import InputError
from ..golden.errors import check_switch, quoted
from ..hdl.protection.codecs import Codecs
from ..hdl.text.header import Facts, header
from ..toolchain.files import scratch
from .proof.protection import unproved

__all__ = ["CodedMemory", "Protection", "Skipped", "protect"]


@dataclass(frozen=True, kw_only=True)
class Protection:
    """A protected design. `verilog` is a self-contained file, whose top module is `top`.

    Bit i of its ports `ecc_corrected` and `ecc_uncorrectable` is for `memories[i]`. `registers` counts the flip-flops
    that are tripled, and `tripled` has their registers' names. `open_values` has, for each choice that was made where
    the source leaves a value open, every place. `sources` are the files that were read.
    """

    top: str
    verilog: str
    memories: list[CodedMemory]
    registers: int
    tripled: list[str]
    skipped: list[Skipped]
    open_values: dict[str, list[str]]
    notes: list[str]
    unproved: list[str]
    sources: list[Path]

    @property
    def proved(self) -> bool:
        """Whether the text equals the original for all inputs and all time, with no upset and with one."""
        return not self.unproved


def _patterns(given: str | Sequence[str], option: str) -> list[str]:
    patterns = [given] if isinstance(given, str) else given
    if not isinstance(patterns, Sequence) or not all(isinstance(pattern, str) and pattern for pattern in patterns):
        raise InputError(f"{option} takes names such as 'cpu.*', not {quoted(given)}")
    return list(patterns)


def _command(rtl: Rtl, code: str, request: Request, scrub: bool) -> str:
    """Files are named without their folders, so that the text is the same wherever it is made."""
    words = ["eccforge", "protect"]
    for option, values in (
        ("--rtl", [file.name for file in paths(rtl.files)]),
        ("--top", [rtl.top]),
        ("--code", [code] * (code != "secded")),
        ("--only", request.only),
        ("--except", request.excepted),
    ):
        words += [option, *values] if values else []
    words += [word for file in paths(rtl.file_lists) for word in ("-f", file.name)]
    words += [word for name, value in rtl.parameters.items() for word in ("--param", f"{name}={_short(value)}")]
    words += [word for name, value in rtl.defines.items() for word in ("-D", f"{name}={_short(value)}")]
    return shlex.join(
        words + ["--registers"] * request.registers + ["--no-memories"] * (not request.memories) + ["--scrub"] * scrub
    )


def _short(value: int | str | None) -> str:
    text = str(1 if value is None else value)
    return Path(text).name if Path(text).is_absolute() else text


def _facts(memories: Sequence[CodedMemory], flip_flops: int, is_proved: bool) -> Facts:
    facts: Facts = {
        "Proof": "equals the original, with one upset or none" if is_proved else "FAILED; do not use this file"
    }
    if flip_flops:
        facts["Tripled"] = (
            f"{flip_flops:,} flip-flops. Register r has the copies r_copy1 and r_copy2, and is read as r_voted"
        )
    if memories:
        rows = [f"{bit}: {each.name}, {each.depth} x {each.width}, {each.code}" for bit, each in enumerate(memories)]
        facts["Flags"] = ["each bit of ecc_corrected and of ecc_uncorrectable is for one memory", *rows]
    return facts


def protect(
    rtl: Rtl,
    *,
    code: str = "secded",
    registers: bool = False,
    memories: bool = True,
    scrub: bool = False,
    only: str | Sequence[str] = (),
    excepted: str | Sequence[str] = (),
) -> Protection:
    """Give each memory of a design a code of the family `code`, and with `registers`, triple its flip-flops.

    `scrub` repairs memories in their idle cycles. `only` and `excepted` are patterns for names, such as "cpu.*". The
    result is proved against the original, and says what was not. No file is written or changed.
    """
    if not isinstance(rtl, Rtl):
        raise InputError(f"rtl is an Rtl, as in Rtl('soc.v', 'soc'), not {quoted(rtl)}")
    request = Request(
        memories=check_switch("memories", memories),
        registers=check_switch("registers", registers),
        only=_patterns(only, "--only"),
        excepted=_patterns(excepted, "--except"),
    )
    if not request.memories and (check_switch("scrub", scrub) or not request.registers):
        raise InputError(
            "--scrub is for memories" if scrub else "--no-memories leaves nothing to protect; add --registers"
        )
    if rtl.ties or rtl.latency is not None:
        raise InputError("protect has no use for --tie or --latency: its proof is for all inputs")
    if others := sorted(rtl.ports.keys() - {"clk", "rst"}):
        raise InputError(f"protect keeps every port as it is, so --port cannot map {quoted(others[0])}")
    codecs = Codecs(code, flags=True)

    with scratch() as reading, scratch() as proving:
        protecting = Protecting(rtl, request, codecs, reading, scrub=check_switch("scrub", scrub))
        modules = protecting.text()
        faults = unproved(protecting, modules, proving)
    choices, rewriting = protecting.choices, protecting.rewriting
    coded = [report.coded_memory(protecting, memory) for memory in rewriting.memories]
    facts = _facts(coded, len(rewriting.tripled), is_proved=not faults)
    return Protection(
        top=protecting.top,
        verilog=header("//", protecting.top, facts, _command(rtl, code, request, scrub)) + modules,
        memories=coded,
        registers=len(rewriting.tripled),
        tripled=sorted(choices.names_of(rewriting.tripled)),
        skipped=sorted([*choices.skipped, *choices.skipped_registers(rewriting.merged)]),
        open_values={
            choice: list(dict.fromkeys(places)) for choice, places in report.open_values(protecting) if places
        },
        notes=list(report.notes(protecting, registers=request.registers)),
        unproved=faults,
        sources=[*protecting.sources.originals, *protecting.synthesis.memory_files],
    )
