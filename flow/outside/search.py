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
    folders: list[Path]  # those that options name
    source_folders: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def for_modules(self) -> list[Path]:
        return list(dict.fromkeys([*self.folders, Path(), *self.source_folders]))

    def module(self, file_name: str) -> Path | None:
        return self._first(file_name, self.for_modules)

    def listed(self, file: ListedFile) -> Path:
        folders = [*file.bases, *self.folders] if file.from_own_folder else [*self.folders, *file.bases]
        if not (found := self._first(file.name, folders)):
            raise not_found(file)
        return found

    def included(self, name: str, beside: Path) -> Path | None:
        return self._first(as_path(name), [*self.folders, Path(), beside, *self.source_folders])

    def table(self, name: str, beside: Path) -> Path | None:
        """A simulator opens the file of a `$readmemh` as it runs, and so from the working folder."""
        return self._first(as_path(name), [Path(), beside, *self.folders, *self.source_folders])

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
