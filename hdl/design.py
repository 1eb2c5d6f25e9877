# amaranth: UnusedElaboratable=no
"""One block of one code, with its options and its name: everything that a Verilog or VHDL file is made from."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, singledispatch
from typing import Any, NamedTuple

from .. import golden
from ..golden import Crc, InputError, LinearCode
from ..golden.errors import quoted, suggestion
from . import arguments
from .block import Block
from .blocks import BLOCKS
from .component import BlockComponent
from .protection.hardening import Hardened, module_of_hardened
from .text.constraints import constraint_files
from .text.crossings import crossings
from .text.header import code_facts, header, port_facts
from .text.languages import check_name, language_named
from .text.ports import Domains, Port, domains, ports
from .text.structure import module_of
from .text.syntax import Module


def _suited(code: LinearCode | Crc) -> list[Block]:
    return [block for block in BLOCKS.values() if isinstance(code, block.takes)]


@singledispatch
def _short_name(code: LinearCode | Crc) -> str:
    return code.name.split(":")[0] if code.name.startswith(("matrix:", "check-matrix:")) else code.name


@_short_name.register
def _short_crc_name(code: Crc) -> str:
    return code.name.removeprefix("crc:") if code.name.startswith("crc:CRC") else f"crc{code.width}_{code.poly:x}"


def checked_name(code: LinearCode | Crc, name: str | None) -> str:
    """The name that was given, if Verilog and C can use it; else one made from the code's."""
    if name is not None:
        check_name(name)
        return name
    plain = re.sub(r"[^a-z0-9]+", "_", _short_name(code).lower())[:48].strip("_")
    return plain if plain[:1].isalpha() else f"code_{plain}".strip("_")


class _Built(NamedTuple):
    fingerprint: str
    component: BlockComponent


@dataclass(frozen=True, eq=False)
class Design:
    """One block of one code, with its options and its name, from which Verilog and VHDL are made.

    The code may be given by its name. `options` are the keyword arguments of the block's class, and `harden`.
    The top module is called `<name>_<block>`.
    """

    code: LinearCode | Crc
    block: str
    name: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.code, str):
            object.__setattr__(self, "code", golden.code(self.code))
        suited = [block.name for block in _suited(self.code)]
        if not suited:
            raise InputError(f"a design is made from a code such as code('secded:32'), not from {quoted(self.code)}")
        if not isinstance(self.block, str) or self.block not in suited:
            hint = suggestion(str(self.block), suited) or f" Choose from {', '.join(suited)}."
            raise InputError(f"{self.code.name} has no block {quoted(self.block)}.{hint}")
        if isinstance(self.name, Mapping):
            raise InputError("the third argument of a design is its name; give the options as options={...}")
        checked_name(self.code, self.name)
        object.__setattr__(self, "options", self._checked_options())

    def _checked_options(self) -> dict[str, Any]:
        """Return a copy of the options, without those that are None."""
        given = {} if self.options is None else self.options
        if not isinstance(given, Mapping):
            raise InputError(f"a design's options are a dict such as {{'stages': 1}}, not {quoted(given)}")
        for option, value in given.items():
            if option not in self.kind.options:
                raise self._refusal_of(option, value)
        defaults = self.kind.defaults
        return {
            option: arguments.checked(option, value, defaults[option])
            for option, value in given.items()
            if value is not None
        }

    def _refusal_of(self, option: str, value: object) -> InputError:
        """Return the error for an option that this block does not have."""
        blocks_with_it = ", ".join(block.name for block in BLOCKS.values() if option in block.options)
        if blocks_with_it:
            flag = arguments.flag(option, value)
            return InputError(f"{flag} does not apply to the {self.block} block; it is for {blocks_with_it}")
        hint = suggestion(str(option), self.kind.options) or f" It has {', '.join(self.kind.options)}."
        return InputError(f"the {self.block} block has no option {quoted(option)}.{hint}")

    @property
    def kind(self) -> Block:
        """The block's entry in the table of blocks."""
        return BLOCKS[self.block]

    @property
    def top(self) -> str:
        """The name of the top module."""
        return f"{checked_name(self.code, self.name)}_{self.block}"

    @property
    def settings(self) -> dict[str, Any]:
        """Every option of the block, with its default where it was not given."""
        return self.kind.defaults | dict(self.options)

    @property
    def fingerprint(self) -> str:
        """A digest that changes with the code and the options.

        Once the component is built, a firmware image counts as its file was at that time.
        """
        if "_built" in vars(self):
            return self._built.fingerprint
        return arguments.fingerprint(self.code, self.options)

    @cached_property
    def _built(self) -> _Built:
        self.kind.check(self.code)  # not sooner, since somebody's own RTL may do what our generator cannot
        options = dict(self.options)
        is_hardened = options.pop("harden", False)
        component = self.kind.component(self.code, **options)
        if is_hardened and not component.latency:
            raise InputError(f"this {self.block} has no flip-flops to harden; give it some with --stages")
        return _Built(self.fingerprint, Hardened(component) if is_hardened else component)

    @property
    def component(self) -> BlockComponent:
        """The Amaranth component, which is built at first use."""
        return self._built.component

    @property
    def latency(self) -> int:
        """The cycles from an input to its result."""
        return int(self.component.latency)

    @property
    def clocked(self) -> bool:
        """Whether the module has a clock and a reset."""
        return self.latency > 0 or bool(self.options.get("handshake"))

    @property
    def domains(self) -> Domains:
        """The ports of each clock domain's clock and reset."""
        return domains(self.component, clocked=self.clocked)

    @property
    def ports(self) -> list[Port]:
        """The module's ports, in the order of its header."""
        return ports(self.component, clocked=self.clocked)

    @property
    def command(self) -> str:
        """The command that makes this design's Verilog."""
        words = ["eccforge", "generate", self.code.name, "--block", self.block]
        if self.name:
            words += ["--name", self.name]
        for option, default in self.kind.defaults.items():
            if option in self.options:
                words += arguments.typed(option, self.options[option], default)
        return shlex.join(words)

    @cached_property
    def _module(self) -> Module:
        if isinstance(self.component, Hardened):
            return module_of_hardened(self.component)
        return module_of(self.component, clocked=self.clocked)

    def file_name(self, language: str = "verilog") -> str:
        """Return the name of the design's file in a language."""
        return self.top + language_named(language).suffix

    def text(self, language: str = "verilog") -> str:
        """Return a self-contained file in "verilog" or "vhdl". It is the same on every run."""
        chosen = language_named(language)
        chosen.check_top(self.top)
        facts = code_facts(self.code, self.settings) | port_facts(self.ports, self.domains, self.latency)
        facts |= self.component.facts
        command = self.command
        if language != "verilog":
            command += f" --language {language}"
        return header(chosen.comment, self.top, facts, command) + chosen.printed(self._module, self.top)

    @property
    def constraints(self) -> dict[str, str]:
        """The files `<top>.xdc` and `<top>.sdc` by name, for a block with two clocks. Any other has none."""
        return constraint_files(self.top, crossings(self._module)) if len(self.domains) > 1 else {}

    @cached_property
    def verilog(self) -> str:
        """The design as Verilog-2005."""
        return self.text("verilog")

    @cached_property
    def vhdl(self) -> str:
        """The design as VHDL-93 that is also VHDL-2008."""
        return self.text("vhdl")


def designs(
    code: LinearCode | Crc, blocks: tuple[str, ...], name: str | None, options: Mapping[str, Any]
) -> list[Design]:
    """Return a design for each block that was asked for, or for each of the code's usual blocks.

    Each takes the options that apply to it. An option that applies to none goes to all, for `Design` to refuse.
    """
    chosen = list(dict.fromkeys(blocks)) or [block.name for block in _suited(code) if block.usual]
    kinds = [BLOCKS[block] for block in chosen if block in BLOCKS]
    used = {kind.name: [option for option in kind.options if kind.uses(option, options)] for kind in kinds}
    accepted = {option for kind in kinds for option in (*used[kind.name], *kind.implied)}
    made = []
    for block in chosen:
        own = used.get(block, [])
        taken = {option: value for option, value in options.items() if option in own or option not in accepted}
        made.append(Design(code, block, name, taken))
    return made
