"""The options that describe somebody's own RTL, and the command class that groups them in the help."""

import shlex
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import click

from . import options as shared
from .block_options import BlockCommand, hardware_options
from .options import Spreading
from .values import FILE, FOLDER, NUMBER

if TYPE_CHECKING:
    from ..hdl import Design
    from ..sim import Rtl

_TYPED = "eccforge.typed"  # the key under which click's context keeps the arguments as they were typed


def _several(*names: str, **settings: Any) -> shared.Decorator:
    return click.option(*names, multiple=True, **settings)


rtl_options = shared.together(
    _several("--rtl", "files", type=FILE, metavar="FILE...", help="Your own Verilog, SystemVerilog or VHDL."),
    _several("-f", "--file-list", "file_lists", type=FILE, metavar="LIST", help="A list of files and options."),
    click.option("--top", metavar="NAME", help="The module or entity."),
    _several(
        "--port", "port_map", metavar="OURS=THEIRS...", help="data=data_o, rst=~rst_n, corrected=a|b, codeword={p,d}."
    ),
    _several("--tie", "ties", metavar="PORT=N...", help="Hold another input constant. Default: 0."),
    click.option("--latency", type=NUMBER, help="Its latency in cycles. Default: found by trial."),
    _several("--param", "parameters", metavar="NAME=V...", help="Set a parameter or a generic."),
    _several("-I", "--include", "includes", type=FOLDER, metavar="DIR", help="Look here for includes and modules."),
    _several("-D", "--define", "defines", metavar="NAME[=V]", help="Define a macro."),
)
RTL_KEYS = ("rtl", "file-list", "top", "port", "tie", "latency", "param", "include", "define")
verdict_options = shared.together(
    click.option("--strict", is_flag=True, help="Fail if an output or a promise goes unchecked."),
    _several("--ignore", metavar="PORT...", help="Outputs that may go unchecked in a full pass."),
)


def _names(decorator: shared.Decorator) -> list[str]:
    """Return the names of the parameters that a decorator adds to a command."""
    command = click.command(cls=BlockCommand)(decorator(lambda: None))
    return [str(parameter.name) for parameter in command.params]


class Sectioned(Spreading):
    """A command that lists its options under headings.

    It also remembers what was typed, so that an error can suggest a command that is ready to paste.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = list(args)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups = {"Your own RTL": rtl_options, "Noise": shared.noise_options, "Hardware": hardware_options}
        headings = {name: heading for heading, options in groups.items() for name in _names(options)}
        headings["blocks"] = "Options"
        headings |= dict.fromkeys(_names(verdict_options), "Your own RTL")
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in ("Options", *groups)}
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx) if isinstance(parameter, click.Option) else None
            if record:
                sections[headings.get(str(parameter.name), "Options")].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


def typed_with(*more: str, without: Collection[str] = ()) -> str:
    """Return the running command as it was typed, with some more arguments, and `without` some options."""
    context = click.get_current_context()
    flags = {name for option in context.command.params if getattr(option, "is_flag", False) for name in option.opts}
    kept = []
    typed = iter(context.meta[_TYPED])
    for argument in typed:
        if argument.partition("=")[0] not in without:
            kept.append(argument)
        elif argument in without and argument not in flags:
            next(typed)  # its value
    return f"{context.command_path} {shlex.join([*kept, *more])}"


def rtl_from(options: dict[str, Any]) -> "Rtl | None":
    """Remove the options for the user's own RTL from `options`, and return the `Rtl` that they describe, if any."""
    given = {name: options.pop(name) for name in _names(rtl_options)}
    if not given["files"] and not given["file_lists"]:
        if any(value not in (None, ()) for value in given.values()):
            raise click.UsageError("--top, --port, --tie, --latency, --param, -I and -D go with --rtl FILE or -f LIST.")
        return None
    if not given["top"]:
        raise click.UsageError("--rtl needs --top NAME, the name of the module or entity.")
    from ..sim import Rtl

    defines = (text if "=" in text else f"{text}=1" for text in given["defines"])
    given["defines"] = shared.pairs("-D", defines)
    given["ties"] = shared.ties(given["ties"])
    given["ports"] = shared.pairs("--port", given.pop("port_map"))
    given["parameters"] = shared.pairs("--param", given["parameters"])
    return Rtl(**given)


def check_one_block(designs: list["Design"], rtl: "Rtl | None", *, chosen: bool) -> None:
    """Refuse to check one module as several blocks. If the user has `chosen` none, suggest the likeliest."""
    from ..golden import InputError

    if rtl and len(designs) > 1:
        if chosen:
            raise click.UsageError("--rtl checks one module, so give one --block.")
        from ..sim.outside.adapting import likely_block

        command = typed_with("--block", likely_block(designs, rtl))
        blocks = " or ".join(design.block for design in designs)
        raise InputError(f"say whether {rtl.top} is the {blocks}, with --block:\n{command}")
