# amaranth: UnusedElaboratable=no
"""One block of one code, with its options and its name: everything that a Verilog file is made from."""

import re
import shlex
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from amaranth.lib import wiring

from ..golden import Crc, InputError, LinearCode
from ..golden.errors import quoted, suggestion
from .codec.blocks import Decoder, Encoder
from .codec.logic import check_decodable
from .crc.engine import CrcEngine
from .crc.streams import CrcAppend, CrcCheck
from .memory.blocks import EccController, EccRam, MemoryOptions
from .text import verilog
from .text.header import header

_CODEC = ("stages", "handshake", "target")
_STREAM = ("data_width", "byte_order", "stages", "target")
_MEMORY = tuple(MemoryOptions.__annotations__)

# Each block's class, the kind of code that it takes, and its options.
BLOCKS: dict[str, tuple[type[wiring.Component], type, tuple[str, ...]]] = {
    "encoder": (Encoder, LinearCode, _CODEC),
    "decoder": (Decoder, LinearCode, _CODEC),
    "ram": (EccRam, LinearCode, _MEMORY),
    "controller": (EccController, LinearCode, (*_MEMORY, "memory_latency")),
    "crc": (CrcEngine, Crc, (*_STREAM, "keep")),
    "append": (CrcAppend, Crc, _STREAM),
    "check": (CrcCheck, Crc, _STREAM),
}


def flag(option: str, value: object) -> str:
    """An option as it is typed on the command line."""
    name = option.replace("_", "-")
    return f"--{name}" if value is True else f"--no-{name}" if value is False else f"--{name} {value}"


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
        suited = [block for block, (_, kind, _) in BLOCKS.items() if isinstance(self.code, kind)]
        if self.block not in suited:
            hint = suggestion(self.block, suited) or f" Choose from {', '.join(suited)}."
            raise InputError(f"{self.code.name} has no block {quoted(self.block)}.{hint}")
        for option, value in self.options.items():
            if option not in BLOCKS[self.block][2]:
                takers = [block for block, (_, _, options) in BLOCKS.items() if option in options]
                hint = f"; it is for {', '.join(takers)}" if takers else ""
                raise InputError(f"{flag(option, value).split()[0]} does not apply to the {self.block} block{hint}")
        checked_name(self.code, self.name)
        if isinstance(self.code, LinearCode) and self.block != "encoder":
            check_decodable(self.code)

    @property
    def top(self) -> str:
        return f"{checked_name(self.code, self.name)}_{self.block}"

    @property
    def settings(self) -> dict[str, Any]:
        """Every option of the block, with its default where it was not given."""
        classes = BLOCKS[self.block][0].__mro__
        defaults = ChainMap(*(getattr(each.__init__, "__kwdefaults__", None) or {} for each in classes))  # type: ignore[misc]
        return {option: self.options.get(option, defaults[option]) for option in BLOCKS[self.block][2]}

    @cached_property
    def component(self) -> wiring.Component:
        return BLOCKS[self.block][0](self.code, **self.options)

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
        flags = [flag(option, self.options[option]) for option in BLOCKS[self.block][2] if option in self.options]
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
    chosen = list(dict.fromkeys(blocks)) or (["crc"] if isinstance(code, Crc) else ["encoder", "decoder"])
    applying = {block: BLOCKS[block][2] if block in BLOCKS else () for block in chosen}
    # Streams always have byte enables, so asking for them there is no mistake.
    used = {option for options in applying.values() for option in options}
    used |= {"keep"} if {"append", "check"} & set(chosen) else set()
    return [
        Design(code, block, name, {key: value for key, value in options.items() if key in own or key not in used})
        for block, own in applying.items()
    ]
