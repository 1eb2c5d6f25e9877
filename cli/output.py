"""Printing: results on standard output, plain when piped; notes and progress on standard error."""

import contextlib
import json
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..toolchain.errors import OnceNote
from .saving import save

if TYPE_CHECKING:
    from ..sim import Verdict


class CheckFailed(Exception):
    """Raised after a command has printed a result that is a failure, to set the exit code."""


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2))


def note(message: str) -> None:
    """Print a line on standard error."""
    click.echo(message, err=True)


@contextlib.contextmanager
def printing_notes() -> Iterator[None]:
    """Print each of the library's notes once, and leave other warnings as they are."""
    printed: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        from ..golden.errors import InputNote

        if not issubclass(category, InputNote | OnceNote):
            show_as_usual(message, category, *where, **more)
        elif str(message) not in printed:
            printed.add(str(message))
            note(f"note: {message}")

    with warnings.catch_warnings():
        warnings.filterwarnings("always", category=UserWarning, module="eccforge")
        show_as_usual = warnings.showwarning
        warnings.showwarning = show
        yield


def print_heading(title: str, *, is_first: bool) -> None:
    """Print a title in bold, after a blank line unless it is the first."""
    click.secho(title if is_first else f"\n{title}", bold=True)


def print_fields(fields: Mapping[str, object], indent: str = "") -> None:
    """Print names and values in two columns. A value that is a list takes a line for each item."""
    width = max(map(len, fields), default=0) + 2
    for name, value in fields.items():
        lines = value if isinstance(value, list) else [value]
        for index, line in enumerate(lines):
            label = name if index == 0 else ""
            click.echo(f"{indent}{label:<{width}}{line}")


def print_table(rows: Iterable[Sequence[object]], heading: Sequence[str] = (), indent: str = "") -> None:
    """Print rows in aligned columns, under a bold heading if there is one."""
    cells = [[str(cell) for cell in row] for row in rows]
    if heading:
        cells.insert(0, list(heading))
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for index, row in enumerate(cells):
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        is_heading = bool(heading) and index == 0
        click.secho(indent + line, bold=True if is_heading else None)


def write(contents: Mapping[Path, str | bytes], as_json: bool, **more: Any) -> None:
    """Save the files and print their names. `more` is added to the JSON."""
    save(contents)
    if as_json:
        print_json({"files": [str(path) for path in contents], **more})
    else:
        for path in contents:
            click.echo(f"wrote {path}")


@contextlib.contextmanager
def progress(title: str) -> Iterator[Callable[[float], None]]:
    """Show a progress bar if there is a terminal. Yield a function that moves it to a share from 0 to 1."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(title), total=None)
        yield lambda share: bar.update(task, total=1, completed=share)


def print_verdict(verdict: "Verdict") -> None:
    """Print a verdict's report, with its outcome in colour."""
    if verdict.bounded or (verdict.passed and verdict.partial):
        colour = "yellow"
    elif verdict.passed:
        colour = "green"
    else:
        colour = "red"
    outcome, gap, rest = str(verdict).partition("  ")
    click.echo(click.style(outcome, fg=colour) + gap + rest)


def conclude(verdicts: Iterable["Verdict"], as_json: bool, **more: Any) -> None:
    """Print each verdict as it comes, and fail if any did."""
    results = []
    for verdict in verdicts:
        results.append({**asdict(verdict), "passed": verdict.passed})
        if not as_json:
            print_verdict(verdict)
    passed = all(result["passed"] for result in results)
    if as_json:
        print_json({**more, "passed": passed, "results": results})
    if not passed:
        raise CheckFailed
