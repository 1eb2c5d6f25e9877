"""The comment that opens a generated Verilog file."""

import textwrap
from typing import TYPE_CHECKING

from ...golden import Crc
from ...golden.blocks.layout import bit_layout
from ...golden.errors import printable

if TYPE_CHECKING:
    from ..design import Design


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
