"""Make the files of a project, and bring those on the disk up to date.

Every entry is checked before any work, and every file is made before any is written. There is one exception: if a
design that is to be protected may read generated files, those are written first.

Everything here runs in the project's folder.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ...flow.outside.rtl import paths
from ...golden import InputError
from ...toolchain import ToolFailed
from ...toolchain.files import same_file
from ..checks import planned_verification, verify
from ..hardware import designs_to_generate, generate, generated_files
from ..output import progress
from ..protection import planned_protection, protect
from ..saving import refuse_inputs, save
from .entries import Entry
from .reading import Project

Files = dict[Path, str]


class Built(NamedTuple):
    files: list[Path]
    stale: list[Path]  # those that were missing, or were not as they should be


def name_of(entry: Entry) -> str:
    """Check all that can be checked without any work, and return the modules that the entry is about."""
    if entry.kind == "protect":
        with entry.parsed_by(protect) as options:
            return planned_protection(options).rtl.top
    with entry.parsed_by(verify) as options:
        plan = planned_verification(options)
    return plan.rtl.top if plan.rtl else "+".join(design.top for design in plan.designs)


def design_files(entry: Entry) -> Files:
    with entry.parsed_by(generate) as options:
        output, language = options["output"], options["language"]
        return generated_files(designs_to_generate(options), output, language).contents


def protected_files(entry: Entry) -> tuple[Files, list[Path]]:
    """Return the file, and those that were read for it. A design that is not proved is an error."""
    with entry.parsed_by(protect) as options:
        plan = planned_protection(options)
        protection = plan.run()
        refuse_inputs([plan.file], also=protection.sources)
    if not protection.proved:
        raise ToolFailed(
            f"{entry.place}: {protection.top} was not proved, so it is not written."
            f" For the reasons, run: {entry.command_line(protect)}"
        )
    return {plan.file: protection.verilog}, protection.sources


def is_stale(path: Path, text: str) -> bool:
    """Git may have given a checked-in file Windows's line ends, which change nothing."""
    if not path.is_file():
        return True
    return path.read_bytes().replace(b"\r\n", b"\n") != text.encode("utf-8", "surrogateescape")


def _stale(files: Mapping[Path, str]) -> Files:
    return {path: text for path, text in files.items() if is_stale(path, text)}


def _main_files(entry: Entry) -> list[Path]:
    """Return the Verilog or VHDL files that an entry writes. Any other file of its takes its name from one of those."""
    if entry.kind == "protect":
        with entry.parsed_by(protect) as options:
            return [planned_protection(options).file]
    with entry.parsed_by(generate) as options:
        output, language = options["output"], options["language"]
        return [output / design.file_name(language) for design in designs_to_generate(options)]


def check_project(project: Project) -> list[str]:
    """Refuse a wrong entry, and two entries that would write one file. Return the name of each entry."""
    names = [name_of(entry) for entry in project.entries]
    writers: dict[str, Entry] = {}
    for entry in (*project.of_kind("design"), *project.of_kind("protect")):
        for path in _main_files(entry):
            # Names that differ only in case are one file on Windows and macOS.
            other = writers.setdefault(os.path.realpath(path).lower(), entry)
            if other is not entry:
                raise InputError(
                    f"{entry.place}: it would write {str(path)!r}, as {other.place.rpartition(', ')[2]} does;"
                    " give one of them another name or output"
                )
    return names


def _may_read(entry: Entry, generated: Files) -> bool:
    """Return whether a design to be protected may have one of the generated files among its sources."""
    with entry.parsed_by(protect) as options:
        rtl = planned_protection(options).rtl
    is_named = any(same_file(path, source) for path in generated for source in paths(rtl.files))
    is_included = any(same_file(path.parent, folder) for path in generated for folder in paths(rtl.includes))
    return is_named or is_included or bool(generated and rtl.file_lists)


def build(project: Project, *, write: bool) -> Built:
    """Make every file. With `write`, also save those that are stale."""
    check_project(project)
    files: Files = {}
    designs = project.of_kind("design")
    with progress("generating") as bar:
        for number, entry in enumerate(designs, start=1):
            for path, text in design_files(entry).items():
                if files.setdefault(path, text) != text:
                    raise InputError(f"{entry.place}: an earlier design writes {str(path)!r} too; give it another name")
                bar(number / len(designs))

    unwritten = _stale(files)
    listed, stale = list(files), list(unwritten)
    for entry in project.of_kind("protect"):
        listed += _main_files(entry)
        if _may_read(entry, {path: text for path, text in unwritten.items() if path in files}):
            if not write:
                stale += _main_files(entry)  # since it is made from a stale file
                continue
            save({path: unwritten.pop(path) for path in files if path in unwritten})
        with progress(name_of(entry)):
            protected, sources = protected_files(entry)
        with entry.naming_itself():
            refuse_inputs(unwritten, also=sources)
        unwritten |= _stale(protected)
        stale += _stale(protected)
    if write:
        save(unwritten)
    return Built(listed, stale)
