"""The entry point: the one place that turns exceptions into messages and exit codes."""

import contextlib
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from itertools import chain
from typing import Any, NoReturn, TextIO

import click

from ..toolchain import ToolFailed, ToolMissing, system
from . import boards, build, checks, codes, crcs, files, hardware, identify, protection, rates, reliability, upsets
from .options import Group
from .output import CheckFailed, printing_notes

FAILED, BAD_INPUT, MISSING = 1, 2, 3

_JOBS: dict[str, tuple[click.Command, ...]] = {
    "Make hardware": (hardware.generate, build.build, hardware.report, files.export, boards.board),
    "Check it, or your own RTL": (checks.verify, checks.prove, identify.identify),
    "Protect a whole design, and measure how safe it is": (protection.protect, upsets.upset, reliability.reliability),
    "Choose and study a code": (codes.list_, codes.info, codes.encode, codes.decode, crcs.crc, rates.ber, files.draw),
}


class _PipeClosed(Exception):
    """A BrokenPipeError on its way past click, which would turn it into the exit code of a failed check."""


class _Commands(Group):
    """The top-level group, which lists its commands by job, and lets a closed pipe reach `run`."""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))  # so that all the jobs share one column
        for job, commands in _JOBS.items():
            with formatter.section(job):
                formatter.write_dl([(str(each.name).ljust(width), each.get_short_help_str(80)) for each in commands])

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        try:
            return super().make_context(*arguments, **options)  # which prints --help and --version
        except BrokenPipeError:
            raise _PipeClosed from None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise _PipeClosed from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="eccforge", message="eccforge %(version)s")
def eccforge() -> None:
    """Memory ECC and CRC hardware for FPGAs, from one description of a code.

    `eccforge COMMAND --help` gives a command's options.

    \b
    Examples:
      eccforge generate secded:64 -o rtl
      eccforge verify secded:64
    """


for _command in chain(*_JOBS.values()):
    eccforge.add_command(_command)


def _print_error(message: str) -> None:
    """Print an error, with very long words cut short and with no control characters."""
    message = re.sub(r"(\S{220})\S{20,}", r"\1...", message)  # a long polynomial makes a long name
    lines = ("".join(c if c.isprintable() else " " for c in line).strip() for line in message.splitlines())
    print("error: " + "\n".join(lines), file=sys.stderr)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    try:
        return _run_and_report(arguments)
    except (BrokenPipeError, _PipeClosed):
        # Python flushes both streams as it ends, and would complain of the closed one.
        for stream in (sys.stdout, sys.stderr):
            try:
                _flush(stream)
            except BrokenPipeError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return system.BROKEN_PIPE


def _flush(stream: TextIO | None) -> None:
    if stream:  # there is none after `>&-`
        stream.flush()


def _run_and_report(arguments: Sequence[str] | None) -> int:
    """Run one command. If it raises an error that a user can cause, print that and return its exit code."""
    try:
        try:
            with printing_notes():
                status = eccforge.main(arguments, "eccforge", standalone_mode=False)
        finally:
            _flush(sys.stdout)
        return status if isinstance(status, int) else 0
    except CheckFailed:
        return FAILED
    except click.exceptions.NoArgsIsHelpError as error:
        print(error.format_message(), flush=True)
        return 0
    except click.UsageError as error:
        hint = f"\nSee `{error.ctx.command_path} --help`." if error.ctx else ""
        _print_error(" ".join(error.format_message().split())[:600] + hint)
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        print("interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:
        raise
    except (ToolMissing, ToolFailed, ChildProcessError) as error:
        _print_error(str(error))
        return MISSING if isinstance(error, ToolMissing) else FAILED
    except OSError as error:
        message = str(error.strerror or error)
        if error.filename:
            message += f": {str(error.filename)!r}"
        _print_error(message)
        return BAD_INPUT
    except MemoryError:
        _print_error("out of memory; try a smaller code or fewer words")
        return BAD_INPUT
    except ValueError as error:
        from ..golden import InputError

        if not isinstance(error, InputError):
            raise
        _print_error(str(error))
        return BAD_INPUT


def _stop(number: int, frame: object) -> NoReturn:
    """Leave by an exception, so that tools are stopped and half-made files removed."""
    sys.exit(128 + number)


def main() -> NoReturn:
    """Set up the process, run the command on its command line, and exit."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads are never used, and take address space
    warnings.filterwarnings("ignore", ".*created but never used")  # components that an error left unbuilt
    for number in system.stop_signals():
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    with contextlib.suppress(AttributeError):
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    sys.exit(run())
