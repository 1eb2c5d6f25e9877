"""Find the files that sources and file lists name, in Verilator's order.

Verilator looks in each -I, +incdir+ and -y folder in turn, and then in the working folder. We go on to the folders of
the sources themselves, where Verilator would give up. Other tools look beside the source first, so where two files
that differ answer to one name, the report says which was taken.
"""

import os
from dataclasses import dataclass, field
from pathlib import Path

from ...golden.errors import printable
from .file_lists import ListedFile, as_path, existing, not_found, read_source


@dataclass
class Search:
    """The folders to search, and `notes` on each file that shadows another."""

    folders: list[Path]  # those that options name
    source_folders: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def module_folders(self) -> list[Path]:
        return list(dict.fromkeys([*self.folders, Path(), *self.source_folders]))

    def module(self, file_name: str) -> Path | None:
        """Find the file of a module that the sources lack."""
        return self._first(file_name, self.module_folders)

    def listed(self, file: ListedFile) -> Path:
        """Find a source that a file list names."""
        folders = [*file.bases, *self.folders] if file.from_own_folder else [*self.folders, *file.bases]
        path = self._first(file.name, folders)
        if not path:
            raise not_found(file)
        return path

    def included(self, name: str, own_folder: Path) -> Path | None:
        """Find the file of an `include, for a source in `own_folder`."""
        return self._first(as_path(name), [*self.folders, Path(), own_folder, *self.source_folders])

    def memory_file(self, name: str, own_folder: Path) -> Path | None:
        """Find the file of a `$readmemh`. A simulator opens that as it runs, and so from the working folder first."""
        return self._first(as_path(name), [Path(), own_folder, *self.folders, *self.source_folders])

    def _first(self, name: str, folders: list[Path]) -> Path | None:
        candidates = (existing(name, [folder]) for folder in dict.fromkeys(folders))
        files = [file for file in candidates if file and os.path.isfile(file)]
        if not files:
            return None
        taken, *rest = files
        for other in rest:
            if not os.path.samefile(taken, other) and read_source(taken) != read_source(other):
                note = f"{taken} is used, and shadows {other}, which differs and which another tool may take."
                self.notes.append(printable(note))
        return taken
