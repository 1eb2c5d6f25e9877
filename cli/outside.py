"""The options that describe somebody's own RTL."""

import shlex
from collections.abc import Collection
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from . import options as shared
from .help import Listed, typed_arguments
from .values import FILE, FOLDER, NUMBER

if TYPE_CHECKING:
    from ..hdl import Design
    from ..sim import Rtl

RTL_KEYS = ("rtl", "file-list", "top", "port", "tie", "latency", "param", "include", "define")
_PARAMETERS = ("files", "file_lists", "top", "port_map", "ties", "latency", "parameters", "includes", "defines")
_ROLES = "data=data_o, rst=~rst_n, corrected=a|b, codeword={p,d}."

rtl_option = partial(click.option, cls=Listed, heading="Your own RTL")
_several = partial(rtl_option, multiple=True)


def rtl_options(*, takes_vhdl: bool, roles: str = _ROLES, unused: Collection[str] = ()) -> shared.Decorator:
    """Return the options that describe the user's RTL, for one command. `roles` is its example of `--port`.

    The help leaves out those that the command has no use for. It still takes them, so that a line which was written for
    another command gets a reason, and not "no such option".
    """
    languages = "Verilog, SystemVerilog or VHDL" if takes_vhdl else "Verilog or SystemVerilog"
    return shared.together(
        _several("--rtl", "files", type=FILE, metavar="FILE...", help=f"Your own {languages}."),
        _several("-f", "--file-list", "file_lists", type=FILE, metavar="LIST", help="A list of files and options."),
        rtl_option("--top", metavar="NAME", help="The module or entity." if takes_vhdl else "The module."),
        _several("--port", "port_map", metavar="OURS=THEIRS...", help=roles, hidden="port" in unused),
        _several(
            "--tie",
            "ties",
            metavar="PORT=N...",
            help="Hold another input constant. Default: 0.",
            hidden="tie" in unused,
        ),
        rtl_option(
            "--latency", type=NUMBER, help="Its latency in cycles. Default: found by trial.", hidden="latency" in unused
        ),
        _several(
            "--param",
            "parameters",
            metavar="NAME=V...",
            help="Set a parameter or a generic." if takes_vhdl else "Set a parameter.",
        ),
        _several("-I", "--include", "includes", type=FOLDER, metavar="DIR", help="Look here for includes and modules."),
        _several("-D", "--define", "defines", metavar="NAME[=V]", help="Define a macro."),
    )


verdict_options = shared.together(
    rtl_option("--strict", is_flag=True, help="Fail if an output or a promise goes unchecked."),
    _several("--ignore", metavar="PORT...", help="Outputs that may go unchecked in a full pass."),
)


def typed_with(*more: str, without: Collection[str] = ()) -> str:
    """Return the running command as it was typed, with some more arguments, and `without` some options."""
    context = click.get_current_context()
    flags = {name for option in context.command.params if getattr(option, "is_flag", False) for name in option.opts}
    kept = []
    typed = iter(typed_arguments(context))
    for argument in typed:
        if argument.partition("=")[0] not in without:
            kept.append(argument)
        elif argument in without and argument not in flags:
            next(typed)  # its value
    return f"{context.command_path} {shlex.join([*kept, *more])}"


def rtl_from(options: dict[str, Any]) -> "Rtl | None":
    """Remove the options for the user's own RTL from `options`, and return the `Rtl` that they describe, if any."""
    given = {name: options.pop(name) for name in _PARAMETERS}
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
