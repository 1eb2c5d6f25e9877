"""The board commands: build, flash, test and sim."""

import shlex
from typing import TYPE_CHECKING, Any

import click

from . import options as shared
from .options import Group, json_option
from .output import conclude, note, print_fields, print_json, progress
from .saving import save
from .values import FOLDER, NUMBER

if TYPE_CHECKING:
    from ..boards import Board
    from ..boards.build import Bitstream
    from ..golden import LinearCode

_BAUD = 1_000_000

board_options = shared.together(
    click.argument("name", metavar="BOARD", required=False),
    click.option("--code", "code_name", metavar="CODE", help="The block code. Default: one that suits the board."),
    click.option(
        "--platform", metavar="MODULE:CLASS", help="Any other iCE40 or ECP5 Amaranth platform, instead of BOARD."
    ),
)
baud_option = click.option("--baud", type=NUMBER, default=_BAUD, help="The UART's rate. Default: 1000000.")
build_options = shared.together(
    board_options,
    click.option(
        "--uart-pins", metavar="RX,TX", help="With --platform: the FPGA's pins for the link, if it has no UART."
    ),
    click.option("-o", "--output", type=FOLDER, default="build", help="The folder for the bitstream. Default: build."),
    click.option("--harden", is_flag=True, help="Triple the gateware's flip-flops, and give its ROMs a code."),
    baud_option,
    shared.tools_option,
    json_option,
)


@click.group(cls=Group, short_help="Build, flash and run a self-test on an iCE40 or ECP5 board.")
def board() -> None:
    """Build, flash, test or simulate the self-test gateware of a board.

    \b
    Example:
      eccforge board flash icebreaker
    """


def _choose(options: dict[str, Any]) -> tuple["Board", "LinearCode"]:
    """Return the board and the code that the options name."""
    from .. import boards
    from ..golden.reading.names import block_code

    extras = {key: options.get(key) for key in ("uart_pins", "programmer")}
    if options["platform"] and not options["name"]:
        chosen = boards.Board.custom(options["platform"], **extras)
    elif not options["name"] or options["platform"]:
        raise click.UsageError(f"Give either --platform, or one of {', '.join(boards.board_names())}.")
    elif any(extras.values()):
        raise click.UsageError("--uart-pins and --programmer go with --platform.")
    else:
        chosen = boards.board(options["name"])
    return chosen, block_code(options["code_name"] or chosen.code)


def _test_command(options: dict[str, Any], port: str) -> str:
    """Return the `board test` command that goes with these options, for the user to run next."""
    words = ["eccforge", "board", "test"]
    if options["name"]:
        words.append(options["name"])
    else:
        words += ["--platform", options["platform"]]
    if options["code_name"]:
        words += ["--code", options["code_name"]]
    if options.get("baud", _BAUD) != _BAUD:
        words += ["--baud", str(options["baud"])]
    return shlex.join([*words, "--port", port])


def _build(chosen: "Board", code: "LinearCode", options: dict[str, Any]) -> dict[str, Any]:
    """Build and save the bitstream, and return the result for `--json`. Without `--json`, print it too."""
    from ..boards.build import build as make
    from ..toolchain.fpga import Tools

    with progress(f"building for {chosen.name}"):
        built: Bitstream = make(
            chosen, code, Tools(options["tools"], note), baud=options["baud"], harden=options["harden"]
        )
    path = options["output"] / built.file_name
    save({path: built.content})
    if not options["as_json"]:
        used = {label: f"{count} of {most}" for label, (count, most) in built.resources.items()}
        timing = f"{built.reached_mhz:.1f} MHz reached, {built.clock_mhz:g} MHz needed"
        print_fields(
            {
                "design": f"{code.name}, {chosen.depth} words{', hardened' * options['harden']}",
                **used,
                "timing": timing,
                "wrote": path,
            }
        )
    resources = {label: {"used": count, "available": most} for label, (count, most) in built.resources.items()}
    timings = {"clock_mhz": built.clock_mhz, "reached_mhz": round(built.reached_mhz, 1)}
    return {"board": chosen.name, "code": code.name, "bitstream": str(path), "resources": resources, **timings}


@board.command(short_help="Make the bitstream.")
@build_options
def build(**options: Any) -> None:
    """Make the bitstream, and print the resources used and the timing reached.

    \b
    Example:
      eccforge board build icebreaker --code secded:16 -o build
    """
    result = _build(*_choose(options), options)
    if options["as_json"]:
        print_json(result)


@board.command(short_help="Make the bitstream, and load it into the board.")
@build_options
@click.option("--persist", is_flag=True, help="Write the flash, so that the design outlives a power cycle.")
@click.option("--programmer", metavar="NAME", help="With --platform: the board's name in openFPGALoader.")
@click.option("--dry-run", is_flag=True, help="Print the command, and build and load nothing.")
def flash(persist: bool, dry_run: bool, **options: Any) -> None:
    """Build if need be, and load the board with openFPGALoader: into SRAM where it can.

    \b
    Example:
      eccforge board flash ulx3s-85f --persist
    """
    from ..boards.build import bitstream_name
    from ..boards.flash import loading
    from ..toolchain import programmer

    chosen, code = _choose(options)
    chosen.check_baud(options["baud"])
    load = loading(chosen, options["output"] / bitstream_name(chosen), persist=persist)
    command = [programmer.locate(), *load.arguments]
    result: dict[str, Any] = {"destination": load.destination, "command": command}
    where = load.destination
    if not load.can_use_sram:
        where += ", as this board cannot be loaded into SRAM"
    if not dry_run:
        result |= _build(chosen, code, options)
        note(f"Writing the {where}.")
        with progress(f"writing the {load.destination}"):
            load.run()
    if options["as_json"]:
        print_json(result)
    elif dry_run:
        click.echo(f"# would write the {where}\n{shlex.join(command)}")
    else:
        click.echo(f"Wrote the {load.destination}. Next: {_test_command(options, 'PORT')}")


@board.command(short_help="Check the board against the model, over its UART.")
@board_options
@click.option("--port", required=True, help="The serial port, such as /dev/ttyUSB1 or COM4.")
@baud_option
@shared.seed_option
@shared.budget_option
@json_option
def test(port: str, baud: int, seed: int, budget: int | None, as_json: bool, **options: Any) -> None:
    """Check the chip against the golden model, with the error patterns of verify.

    \b
    Example:
      eccforge board test icebreaker --port /dev/ttyUSB1
    """
    from ..boards.chip_test import check_chip, connect, expected_code

    chosen, given = _choose(options)
    with connect(chosen, port, baud) as link, progress(chosen.name) as bar:
        code = expected_code(link, chosen.name, given if options["code_name"] else None)
        verdict = check_chip(link, code, seed=seed, budget=budget, progress=bar)
    if not as_json:
        click.echo(f"The board holds {code.name}.")
    conclude([verdict], as_json, code=code.name, seed=seed, resent=link.resent)


@board.command(short_help="Simulate the board behind a pseudo-terminal.")
@board_options
@click.option("--noise", type=float, default=0.0, metavar="SHARE", help="Corrupt this share of the bytes on the line.")
@shared.seed_option
@json_option
def sim(noise: float, seed: int, as_json: bool, **options: Any) -> None:
    """Run the gateware in Verilator behind a pseudo-terminal, and print its name. Ctrl-C stops it.

    \b
    Example:
      eccforge board sim icebreaker
    """
    import json

    from ..boards.simulation import virtual_board
    from ..toolchain import system

    chosen, code = _choose(options)
    with virtual_board(chosen, code, noise=noise, seed=seed) as virtual:
        click.echo(json.dumps({"port": virtual.port, "code": code.name}) if as_json else virtual.port)
        note(f"In another terminal: {_test_command(options, virtual.port)}")
        keyboard = system.keyboard()
        if keyboard is not None:
            note("Enter presses the board's button, if it has one.")
        virtual.serve(lambda state: note(f"LEDs: {state}"), keyboard)
