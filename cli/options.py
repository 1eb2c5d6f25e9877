"""Options that several commands share."""

import difflib
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from .block_options import BlockCommand
from .help import Listed
from .values import NUMBER, choice

if TYPE_CHECKING:
    from ..hdl import Design

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Group(click.Group):
    """Lists its commands in the order of use, and answers a mistyped one with the nearest."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in self.commands and (near := difflib.get_close_matches(args[0][:40], self.commands, 1)):
            ctx.fail(f"No such command {args[0]!r}. Did you mean {near[0]}?")
        return super().resolve_command(ctx, args)


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


code_argument = click.argument("code_name", metavar="CODE")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
seed_option = click.option(
    "--seed",
    cls=Listed,
    type=click.IntRange(0, 2**64 - 1),
    default=0,
    metavar="N",
    help="Seed of the random choices. Default: 0.",
)
language_option = click.option(
    "--language", type=choice("verilog", "vhdl"), default="verilog", help="Of the generated text. Default: verilog."
)
budget_option = click.option("--budget", type=NUMBER, help="The most multi-bit error patterns to try.")
tools_option = click.option(
    "--tools",
    type=choice("auto", "yowasp", "system"),
    default="auto",
    help="Whose Yosys and nextpnr: YoWASP's from PyPI, or those on PATH.",
)
_noise_option = partial(click.option, cls=Listed, heading="Noise")
noise_options = together(
    _noise_option(
        "--channel", type=choice("awgn", "bsc", "burst"), help="BPSK in Gaussian noise, independent flips, or bursts."
    ),
    _noise_option("--ebn0", metavar="DB", help="awgn: energy of a data bit over the noise density, in dB."),
    _noise_option("--sigma", metavar="S", help="awgn: the noise's deviation, whatever the code's rate."),
    _noise_option("--p", metavar="P", help="bsc and burst: the share of bits that are flipped."),
    _noise_option("--burst-length", type=NUMBER, help="burst: bits in each. Default: 8."),
)


def designs_from(code_name: str, options: dict[str, Any], *, generated: bool = True) -> list["Design"]:
    """The designs that the hardware options ask for. The generator's limits hold only for those that it must make."""
    from ..golden import code
    from ..hdl.design import designs

    given = {key: value for key, value in options.items() if value is not None}
    blocks = tuple(block.strip().lower() for text in given.pop("blocks") for block in text.split(","))
    chosen = designs(code(code_name), blocks, given.pop("name", None), given)
    for design in chosen if generated else ():
        design.kind.check(design.code)
    return chosen


def pairs(option: str, texts: Iterable[str]) -> dict[str, str]:
    found = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or name in found:
            raise click.BadParameter(f"write NAME=VALUE, once for each name, not {text[:60]!r}.", param_hint=option)
        found[name] = value
    return found


def ties(texts: Iterable[str]) -> dict[str, int]:
    return {name: NUMBER.convert(value, None, None) for name, value in pairs("--tie", texts).items()}


class Spreading(BlockCommand):
    """Lets some repeatable options take several values at once: `--rtl a.v b.v`, `--port a=b c=d`."""

    _CONTINUES = (
        ("--rtl", r".*\.(s?vh?|vhdl?)"),
        ("--param", r"\w+=.*"),
        ("--port", r"\w+=.*"),
        ("--tie", r"\w+=.*"),
        ("--skip", r"[a-z_]+"),
        ("--ignore", r"[\w$.,[\]]+(:\d+\])?"),
        ("--alarm", r"[~!]?[\w$.,[\]]+(:\d+\])?"),
        ("--only", r"[^:]+"),
        ("--except", r"[^:]+"),
    )

    def prepared(self, arguments: list[str]) -> list[str]:
        spread: list[str] = []
        for argument in arguments:
            option = spread[-2] if len(spread) > 1 else ""
            pattern = dict(self._CONTINUES).get(option)
            continues = pattern and not argument.startswith("-") and re.fullmatch(pattern, argument, re.IGNORECASE)
            if continues:
                spread.append(option)
            spread.append(argument)
        return spread
