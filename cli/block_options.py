"""The flags that describe a block, made from the options in the table of blocks."""

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import click

from .help import Listed, Sectioned, typed_arguments
from .values import FILE, Bytes, Number, choice

if TYPE_CHECKING:
    from ..hdl.block import Block
    from ..hdl.option import Option


_SHARED = "Hardware"  # the heading of an option that blocks of several kinds have

Filter = Callable[["Block"], bool]


def block_flags(works_on: Filter = lambda block: True) -> list[click.Option]:
    """Return `--block`, `--name`, and a flag for each option that any block has. A flag that is not given is None.

    A command takes the flags of every block, so that it can say what is wrong with a block that it does not work on.
    Its help shows only those of the others.
    """
    from ..hdl.blocks import BLOCKS

    offered = [block for block in BLOCKS.values() if works_on(block)]
    options: dict[str, Option] = {}
    for block in BLOCKS.values():
        options |= block.options
    names = ", ".join(block.name for block in offered)
    about = f"{names}. May be repeated. Put it before --help to see one block's options."
    return [
        click.Option(["--block", "blocks"], multiple=True, metavar="B", help=about),
        Listed(["--name"], heading=_SHARED, help="The start of every module and file name."),
        *(_flag(name, option, offered) for name, option in options.items()),
    ]


def _kind_heading(block: "Block") -> str:
    from ..golden import Crc

    if block.takes is Crc:
        return "CRCs"
    return "Encoder and decoder" if block.usual else "Memories"


def _typed_blocks(context: click.Context) -> set[str]:
    """Return the names that follow `--block`. Help is printed before click has read them."""
    words = [part for argument in typed_arguments(context) for part in argument.split("=", 1)]
    values = [value for flag, value in pairwise(words) if flag == "--block"]
    return {name.strip().lower() for value in values for name in value.split(",")}


class _BlockFlag(Listed):
    """The flag of an option. The help shows it only if one of the blocks in question has that option."""

    def __init__(self, flags: str, key: str, offered: list["Block"], **settings: Any) -> None:
        self._offered = {block.name for block in offered}
        self._owners = {block.name for block in offered if key in block.options}
        headings = {_kind_heading(block) for block in offered if key in block.options}
        super().__init__([flags], heading=headings.pop() if len(headings) == 1 else _SHARED, **settings)

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        in_question = _typed_blocks(ctx) & self._offered or self._offered
        return super().get_help_record(ctx) if in_question & self._owners else None


def _blocks_with_it_off(switch: str) -> str:
    from ..hdl.blocks import BLOCKS

    names = [block.name for block in BLOCKS.values() if block.defaults.get(switch) is False]
    return f", but not in {' or '.join(names)}" if names else ""


def _flag(name: str, option: "Option", offered: list["Block"]) -> click.Option:
    from ..hdl import option as kinds

    word = name.replace("_", "-")
    if isinstance(option, kinds.Switch):
        if option.default:
            usual = f"On by default{_blocks_with_it_off(name)}."
            return _BlockFlag(f"--{word}/--no-{word}", name, offered, default=None, help=f"{option.help} {usual}")
        return _BlockFlag(f"--{word}", name, offered, is_flag=True, default=None, help=option.help)

    value: dict[str, Any]
    match option:
        case kinds.Number():
            value = {"type": Number(*option.words)}
        case kinds.Size():
            value = {"type": Bytes()}
        case kinds.Choice():
            value = {"type": choice(*option.names)}
        case kinds.File():
            value = {"type": FILE}
        case kinds.Text():
            value = {"metavar": option.placeholder}
        case _:
            raise TypeError(f"the command line has no flag for a {type(option).__name__}")
    help_text = option.help if option.default is None else f"{option.help} Default: {option.default}."
    return _BlockFlag(f"--{word}", name, offered, help=help_text, **value)


class _Placeholder(click.Option):
    """Marks the place of the blocks' flags among a command's options."""

    def __init__(self, *arguments: Any, works_on: Filter, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.works_on = works_on


def hardware_options_for(works_on: Filter) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Return the blocks' flags for a command that works on only some blocks."""
    return click.option("--block-flags", cls=_Placeholder, works_on=works_on)


hardware_options = hardware_options_for(lambda block: True)


class BlockCommand(Sectioned):
    """A command that may have `hardware_options`.

    The table of blocks imports Amaranth, which would slow the start of every other command. So the flags are made
    only when this command is run, or asked for its help.
    """

    @property
    def params(self) -> list[click.Parameter]:
        for index, parameter in enumerate(self._params):
            if isinstance(parameter, _Placeholder):
                self._params[index : index + 1] = block_flags(parameter.works_on)
                break
        return self._params

    @params.setter
    def params(self, parameters: list[click.Parameter]) -> None:
        self._params = parameters
