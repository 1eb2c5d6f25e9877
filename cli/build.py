"""The build command."""

import contextlib
from pathlib import Path

import click

from .options import json_option
from .output import CheckFailed, note, print_json


@click.command(short_help="Write every file that a project's eccforge.toml lists.")
@click.argument("file", type=click.Path(path_type=Path), default=".")
@click.option("--check", is_flag=True, help="Write nothing, and exit with 1 if a file is missing or out of date.")
@json_option
def build(file: Path, check: bool, as_json: bool) -> None:
    """Write every file of a project: eccforge.toml, or [tool.eccforge] in pyproject.toml.

    The keys of a [[design]] are the options of `generate`, and those of a [[protect]] are the options of `protect`:

    \b
      output = "rtl"
      [[design]]
      code = "secded:32"
      block = "fifo"
      [[protect]]
      rtl = ["soc.v"]
      top = "soc"

    \b
    Examples:
      eccforge build
      eccforge build fpga/eccforge.toml --check
    """
    from .project import building
    from .project.reading import find_project, read_project

    project = read_project(find_project(file))
    with contextlib.chdir(project.folder):
        built = building.build(project, write=not check)

    def shown(paths: list[Path]) -> list[str]:
        return [str(project.folder / path) for path in paths]

    if as_json:
        print_json({"files": shown(built.files), "stale": shown(built.stale)})
    else:
        for path in shown(built.stale):
            click.echo(f"{'stale' if check else 'wrote'} {path}")
        if fresh := len(built.files) - len(built.stale):
            click.echo("1 file is up to date" if fresh == 1 else f"{fresh} files are up to date")
    if not built.files:
        note("note: the project has only checks, which write nothing; pytest runs them")
    if check and built.stale:
        raise CheckFailed
