"""The comment that opens a generated file."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from functools import singledispatch
from typing import Any

from ...golden import Crc, LinearCode, gf2
from ...golden.blocks.layout import bit_layout
from ...golden.errors import printable
from .ports import Domains, Port

Facts = dict[str, str | list[str]]  # a text is wrapped; so is a list's first item, and its rows follow

_ROOM = 104  # on a line, after its title
_MOST_ROWS = 64


@singledispatch
def code_facts(code: object, settings: Mapping[str, Any]) -> Facts:
    """What the code is, the order of its bits, and its equations where they fit."""
    raise NotImplementedError


@code_facts.register
def _block_code_facts(code: LinearCode, settings: Mapping[str, Any]) -> Facts:
    summary = f"({code.n},{code.k}), distance {code.distance_text}, {code.promise}, fingerprint {code.fingerprint}"
    facts: Facts = {"Code": f"{code.name}: {summary}", "Bits": bit_layout(code)}
    word = f"codeword xor {gf2.to_int(code.offset):#x}" if code.offset.any() else "codeword"
    rule = f"syndrome bit i is the parity of the bits of the {word} that row i marks"
    for form, rows in (
        ("bit 0 is on the left", ["".join(map(str, row)) for row in code.H]),
        ("each is a number", [f"0x{gf2.to_int(row):0{-(-code.n // 4)}x}" for row in code.H]),
    ):
        if _fit(rows):
            return facts | {"H": [f"{rule}; {form}", *rows]}
    return facts


@code_facts.register
def _crc_facts(code: Crc, settings: Mapping[str, Any]) -> Facts:
    width, big = settings["data_width"], settings["byte_order"] == "big"
    first = "least" if code.refin else "most"
    if width % 8:
        order, units = f"each word is taken whole, {first} significant bit first", [range(width)]
    else:
        order = f"{'the top byte' if big else 'bits 7:0'} of a word first, each byte {first} significant bit first"
        units = [range(low, low + 8) for low in range(0, width, 8)][:: -1 if big else 1]
    facts: Facts = {"Code": f"{code.name} ({code.parameters.replace(',', ' ')})", "Bits": order}
    rule = f"c is the CRC so far{f' xor {code.xorout:#x}' * bool(code.xorout)}, d a whole word, and n the next c"
    masks = _equations(code, [bit for unit in units for bit in unit[:: 1 if code.refin else -1]])
    for terms in (_by_bits, _by_masks):
        rows = [f"n{bit} = {' ^ '.join(terms(c=c, d=d)) or 0}" for bit, (d, c) in enumerate(masks)]
        if _fit(rows):
            return facts | {"Step": [rule, *rows]}
    return facts


def _equations(crc: Crc, order: Sequence[int]) -> list[tuple[int, int]]:
    """For each bit of the CRC after a word, masks of the word's bits and of the CRC's that it is the parity of."""
    turn = -1 if crc.refout else 1
    register = [1 << bit for bit in range(crc.width)][::turn]
    for bit in order:
        feedback = register[-1] ^ 1 << crc.width + bit
        register = [lower ^ feedback * (crc.poly >> at & 1) for at, lower in enumerate([0, *register[:-1]])]
    return [divmod(mask, 1 << crc.width) for mask in register[::turn]]


def _by_bits(**masks: int) -> Iterator[str]:
    return (f"{name}{bit}" for name, mask in masks.items() for bit in range(mask.bit_length()) if mask >> bit & 1)


def _by_masks(**masks: int) -> Iterator[str]:
    return (f"parity({name} & {mask:#x})" for name, mask in masks.items() if mask)


def _fit(rows: Sequence[str]) -> bool:
    return 0 < len(rows) <= _MOST_ROWS and max(map(len, rows)) <= _ROOM


def port_facts(ports: Sequence[Port], domains: Domains, latency: int) -> Facts:
    facts: Facts = {}
    for title, is_input in (("Inputs", True), ("Outputs", False)):
        named = [(port.name, port.width) for port in ports if port.is_input == is_input]
        facts[title] = ", ".join(f"{name}[{width - 1}:0]" if width > 1 else name for name, width in named)
    resets = " and ".join(reset for _, reset in domains.values())
    timing = f"{latency} cycle{'s' * (latency != 1)}; {resets} {'are' if len(domains) > 1 else 'is'} synchronous"
    return facts | {"Latency": f"{timing} and active high" if domains else "0 (combinational)"}


def header(comment: str, top: str, facts: Facts, command: str) -> str:
    """Every line starts with our own word, so that a file's name can never become a tool's directive."""
    lines = [f"Module:  {top}"]
    for title, fact in sorted(facts.items(), key=lambda item: isinstance(item[1], list)):
        text, *rows = [fact] if isinstance(fact, str) else fact
        for index, line in enumerate([*textwrap.wrap(printable(text), _ROOM), *rows]):
            lines.append(f"{'...' if index else title + ':':<9}{line}")
    return "".join(f"{comment} {line}\n" for line in (*lines, f"Made by: {printable(command)}")) + "\n"
