"""The comment that opens a generated Verilog file."""

import textwrap
from itertools import groupby
from typing import TYPE_CHECKING

from ..golden import Crc, LinearCode, gf2
from ..golden.errors import printable

if TYPE_CHECKING:
    from .design import Design

_MOST_SPANS = 40


def spans(positions: list[int]) -> str:
    """0, 1, 2, 5 as `0-2, 5`."""
    runs = [[at for _, at in run] for _, run in groupby(enumerate(positions), lambda pair: pair[1] - pair[0])]
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(texts[:_MOST_SPANS] + ["..."] * (len(texts) > _MOST_SPANS))


def bit_layout(code: LinearCode) -> str:
    if code.recovery is not None:
        return "not systematic: the codeword is data times G"
    checks = gf2.complement(code.data_positions, code.n)
    inverted = f"; inverted: {spans(code.offset.nonzero()[0].tolist())}" if code.offset.any() else ""
    return f"data in codeword bits {spans(list(code.data_positions))}; checks in {spans(checks)}{inverted}"


def _bit_order(design: "Design", crc: Crc) -> str:
    first = "least" if crc.refin else "most"
    if design.settings["data_width"] % 8:
        return f"each word is taken whole, {first} significant bit first"
    lane = "the top byte" if design.settings["byte_order"] == "big" else "bits 7:0"
    return f"{lane} of a word first, each byte {first} significant bit first"


def header(design: "Design") -> str:
    code = design.code
    if isinstance(code, Crc):
        facts = {"Code": f"{code.name} ({code.parameters.replace(',', ' ')})", "Bits": _bit_order(design, code)}
    else:
        promise = f"corrects {code.corrects}, detects {code.detects}"
        summary = f"({code.n},{code.k}), distance {code.distance_text}, {promise}, fingerprint {code.fingerprint}"
        facts = {"Code": f"{code.name}: {summary}", "Bits": bit_layout(code)}
    for title, is_input in (("Inputs", True), ("Outputs", False)):
        named = [(port.name, port.width) for port in design.ports if port.is_input == is_input]
        facts[title] = ", ".join(f"{name}[{width - 1}:0]" if width > 1 else name for name, width in named)
    cycles = f"{design.latency} cycle{'s' * (design.latency != 1)}"
    facts["Latency"] = f"{cycles}; rst is synchronous and active high" if design.clocked else "0 (combinational)"
    lines = [f"// Module:  {design.top}"]
    for title, text in facts.items():
        # Every line starts with our own word, so that a file's name can never become a tool's directive.
        first = f"// {title + ':':<9}"
        lines += textwrap.wrap(printable(text), 116, initial_indent=first, subsequent_indent="// ...      ")
    return "\n".join([*lines, f"// Made by: {printable(design.command)}", "", ""])
