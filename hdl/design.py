# amaranth: UnusedElaboratable=no
"""One block of one code, with its options and its name: everything that a Verilog file is made from."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from amaranth.lib import wiring

from ..golden import Crc, InputError, LinearCode
from ..golden.errors import quoted, suggestion
from .block import Block
from .blocks import BLOCKS
from .text import verilog
from .text.header import header


def flag(option: str, value: object) -> str:
    """An option as it is typed on the command line."""
    name = option.replace("_", "-")
    return f"--{name}" if value is True else f"--no-{name}" if value is False else f"--{name} {value}"


def _suited(code: LinearCode | Crc) -> list[Block]:
    return [block for block in BLOCKS.values() if isinstance(code, block.takes)]


def _default_name(code: LinearCode | Crc) -> str:
    name = code.name.split(":")[0] if code.name.startswith(("matrix:", "check-matrix:")) else code.name
    if isinstance(code, Crc):
        name = name.removeprefix("crc:") if name.startswith("crc:CRC") else f"crc{code.width}_{code.poly:x}"
    return re.sub(r"[^a-z0-9]+", "_", name.lower())[:48].strip("_")


def checked_name(code: LinearCode | Crc, name: str | None) -> str:
    """The name that was given, if Verilog and C can use it; else one made from the code's."""
    if name is not None:
        verilog.check_name(name)
    return name or _default_name(code)


@dataclass(frozen=True, eq=False)
class Design:
    """`options` are keyword arguments of the block's class. The top module is `<name>_<block>`."""

    code: LinearCode | Crc
    block: str
    name: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        suited = [block.name for block in _suited(self.code)]
        if self.block not in suited:
            hint = suggestion(self.block, suited) or f" Choose from {', '.join(suited)}."
            raise InputError(f"{self.code.name} has no block {quoted(self.block)}.{hint}")
        for option, value in self.options.items():
            if option not in self.kind.options:
                takers = [block.name for block in BLOCKS.values() if option in block.options]
                hint = f"; it is for {', '.join(takers)}" if takers else ""
                raise InputError(f"{flag(option, value).split()[0]} does not apply to the {self.block} block{hint}")
        checked_name(self.code, self.name)
        self.kind.check(self.code)

    @property
    def kind(self) -> Block:
        return BLOCKS[self.block]

    @property
    def top(self) -> str:
        return f"{checked_name(self.code, self.name)}_{self.block}"

    @property
    def settings(self) -> dict[str, Any]:
        """Every option of the block, with its default where it was not given."""
        return self.kind.defaults | dict(self.options)

    @cached_property
    def component(self) -> wiring.Component:
        return self.kind.component(self.code, **self.options)

    @property
    def latency(self) -> int:
        return int(self.component.latency)

    @property
    def clocked(self) -> bool:
        return self.latency > 0 or bool(self.options.get("handshake"))

    @property
    def ports(self) -> list[verilog.Port]:
        return verilog.ports(self.component, clocked=self.clocked)

    @property
    def command(self) -> str:
        """The command that makes this file."""
        flags = [flag(option, self.options[option]) for option in self.kind.options if option in self.options]
        named = [f"--name {self.name}"] if self.name else []
        return " ".join(["eccforge generate", shlex.quote(self.code.name), f"--block {self.block}", *named, *flags])

    @cached_property
    def verilog(self) -> str:
        """Self-contained Verilog-2005, the same on every run."""
        return header(self) + verilog.convert(self.component, self.top, clocked=self.clocked)


def designs(
    code: LinearCode | Crc, blocks: tuple[str, ...], name: str | None, options: Mapping[str, Any]
) -> list[Design]:
    """The blocks asked for, or the code's usual ones. Each takes the options that apply to it, if any block does."""
    chosen = list(dict.fromkeys(blocks)) or [block.name for block in _suited(code) if block.usual]
    applying = {block: BLOCKS[block].options if block in BLOCKS else () for block in chosen}
    used = {option for block in chosen if block in BLOCKS for option in BLOCKS[block].options + BLOCKS[block].implied}
    return [
        Design(code, block, name, {key: value for key, value in options.items() if key in own or key not in used})
        for block, own in applying.items()
    ]
