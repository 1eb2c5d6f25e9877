"""The flags that describe a block, made from the options in the table of blocks."""

from typing import TYPE_CHECKING, Any

import click

from .values import FILE, Bytes, Number, choice

if TYPE_CHECKING:
    from ..hdl.option import Option


def block_flags() -> list[click.Option]:
    """Return `--block`, `--name`, and a flag for each option that any block has. A flag that is not given is None."""
    from ..hdl.blocks import BLOCKS

    options: dict[str, Option] = {}
    for block in BLOCKS.values():
        options |= block.options
    return [
        click.Option(["--block", "blocks"], multiple=True, metavar="B", help=f"{', '.join(BLOCKS)}. May be repeated."),
        click.Option(["--name"], help="The start of every module and file name."),
        *(_flag(name, option) for name, option in options.items()),
    ]


def _blocks_with_it_off(switch: str) -> str:
    from ..hdl.blocks import BLOCKS

    names = [block.name for block in BLOCKS.values() if block.defaults.get(switch) is False]
    return f", but not in {' or '.join(names)}" if names else ""


def _flag(name: str, option: "Option") -> click.Option:
    from ..hdl import option as kinds

    word = name.replace("_", "-")
    if isinstance(option, kinds.Switch):
        if option.default:
            usual = f"On by default{_blocks_with_it_off(name)}."
            return click.Option([f"--{word}/--no-{word}"], default=None, help=f"{option.help} {usual}")
        return click.Option([f"--{word}"], is_flag=True, default=None, help=option.help)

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
    return click.Option([f"--{word}"], help=help_text, **value)


class _Placeholder(click.Option):
    """Marks the place of the blocks' flags among a command's options."""


hardware_options = click.option("--block-flags", cls=_Placeholder)


class BlockCommand(click.Command):
    """A command that may have `hardware_options`.

    The table of blocks imports Amaranth, which would slow the start of every other command. So the flags are made
    only when this command is run, or asked for its help.
    """

    @property
    def params(self) -> list[click.Parameter]:
        for index, parameter in enumerate(self._params):
            if isinstance(parameter, _Placeholder):
                self._params[index : index + 1] = block_flags()
                break
        return self._params

    @params.setter
    def params(self, parameters: list[click.Parameter]) -> None:
        self._params = parameters
