"""A design as synthesis reads it, and each place in which a simulator can make something else of it.

There is one front end. slang elaborates the text, here for the differences and inside Yosys for the netlist, and both
are given the same copy. For synthesis, that has SYNTHESIS defined and the translate_off regions taken out. Where
`ifdef or translate_off shows some tool other logic, that tool's text is a variant with a netlist of its own.
"""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyslang

from ...golden import InputError
from .differences.accesses import Node
from .differences.rules import Finding, Rules
from .differences.survey import Survey
from .differences.views import changes
from .differences.walk import EndlessLoop
from .dimensions import Dimensions, dimensions_of
from .escapes import disguised, revealed
from .file_lists import read_source
from .netlist import Text
from .parsing import Parsed, examine
from .pragmas import lexemes, pragma_of, without_skipped_regions
from .promises import promises, unplaced_promises
from .respelling import Respelling, respelled
from .sources import Sources

_MOST_DIFFERENCES = 8

# Each tool defines a macro of its own, and so may be shown other text than the rest.
_SIMULATORS = (
    "VERILATOR",
    "verilator",
    "__ICARUS__",
    "MODEL_TECH",
    "QUESTA",
    "VCS",
    "INCA",
    "XCELIUM",
    "XILINX_SIMULATOR",
    "_VCP",
)
_SYNTHESIS_TOOLS = ("YOSYS", "ALTERA_RESERVED_QIS", "synthesis")
_MAY_HAVE_DIRECTIVES = re.compile(rb"`(el|ifn?de)|(?i:as_hdl)")  # no other file is worth lexing


class Difference(NamedTuple):
    """A line at which simulation and synthesis can differ."""

    line: str  # as in decoder.v:12
    cause: str

    def __str__(self) -> str:
        return f"{self.line}: {self.cause}"


class Variant(NamedTuple):
    """The text that some tool is shown, and the `places` in which its logic is not what synthesis is shown."""

    text: Text
    is_simulated: bool  # it is what a simulator with no macro of its own is shown
    places: list[Difference]


class _Tool(NamedTuple):
    """A tool that may be shown other text than synthesis is: the copy that it reads, and the macros that it defines."""

    name: str
    folder: Path
    macros: list[str]


def _first_few(differences: Iterable[Difference]) -> list[Difference]:
    """Return the first difference on each of the first few lines."""
    by_line: dict[str, Difference] = {}
    for difference in differences:
        by_line.setdefault(difference.line, difference)
    return list(by_line.values())[:_MOST_DIFFERENCES]


class _View:
    """The design as one tool sees it. It has no survey and no rules if the top module is missing."""

    def __init__(self, parsed: Parsed, top: str) -> None:
        self.parsed = parsed
        self.compilation = parsed.compiled(top)
        self._diagnostics = self.compilation.getAllDiagnostics()
        instances = self.compilation.getRoot().topInstances
        self.survey = Survey(instances[0]) if instances else None
        try:
            self.rules = Rules(self.survey) if self.survey else None
        except EndlessLoop as error:
            line = parsed.line_of(error.loop.sourceRange.start)
            raise InputError(f"{line}: {error.cause}. Is its counter too narrow, or unsigned?") from None

    def differences(self) -> list[Difference]:
        """Return the places at which a simulator and synthesis can differ over this one text."""
        findings = list(self.rules.findings()) if self.rules else []
        for diagnostic in self._diagnostics:
            if diagnostic.code == pyslang.Diags.DuplicateDefinition:
                cause = "this is defined twice, and tools differ in which they take"
                findings.append(Finding(diagnostic.location, cause))
        for location in unplaced_promises(self.parsed, self.compilation):
            findings.append(Finding(location, "a proof cannot check this promise inside a macro"))
        return sorted(Difference(self.parsed.line_of(location), cause) for location, cause in findings)

    def differences_from(self, other: "_View", tool: str) -> Iterator[Difference]:
        """Yield the places at which another tool is shown other logic. This view is that of synthesis."""
        if not (self.survey and other.survey):
            return
        for assignment, is_for_synthesis in changes(self.survey, other.survey):
            name = assignment.target.name
            if is_for_synthesis:
                cause = f"{name} is assigned here for synthesis, and not for {tool}"
                yield Difference(self.parsed.line_of(assignment.location), cause)
            else:
                cause = f"{name} is assigned here for {tool}, and otherwise or not at all for synthesis"
                yield Difference(other.parsed.line_of(assignment.location), cause)


class Synthesis:
    """The module `top` in some `files`, which are below the folder of the `sources`.

    `text` is what synthesis is shown, and `variants` are the texts that give some tool other logic. `differences` are
    the first few that can reach an output, in any of those texts. A loop that never ends is an `InputError`.
    """

    text: Text

    def __init__(self, sources: Sources, files: Sequence[Path], top: str) -> None:
        self._sources = sources
        self._top = top
        self.modules: list[str] = []
        self.differences: list[Difference] = []
        self.variants: list[Variant] = []
        # The variables that are assigned, by their paths below the top. Yosys's names are given for those
        # that no `<=` assigns.
        self.dimensions: dict[str, Dimensions] = {}
        self.blocking_variables: list[str] = []
        self.arrays: list[str] = []  # those that are unpacked arrays
        self.memory_files: list[Path] = []  # those that only a parameter names
        self._names = [file.relative_to(sources.folder) for file in files]
        self._with_includes = list(dict.fromkeys([*self._names, *map(Path, sources.copies)]))
        self._trees: list[Parsed] = []
        examine(self._examine, self._trees)

    @property
    def all_differences(self) -> list[Difference]:
        """The differences and the places of the variants, for a caller that does not check each variant."""
        places = [place for variant in self.variants for place in variant.places]
        return _first_few(places + self.differences)

    def _examine(self) -> None:
        synthesis_folder = self._copy(self._sources.folder, without_skipped_regions)
        view = _View(self._parse(synthesis_folder, ["SYNTHESIS"]), self._top)
        self.modules = [definition.name for definition in view.compilation.getDefinitions()]
        self.text = self._for_yosys(view, synthesis_folder, ["SYNTHESIS"])
        if view.survey:
            self._list_variables(view.survey)
        words, differences = self._scan_directives()
        differences += view.differences()
        for tool in self._other_tools(synthesis_folder, words):
            other = _View(self._parse(tool.folder, tool.macros), self._top)
            differences += other.differences()
            places = _first_few(view.differences_from(other, tool.name))
            if places:
                text = self._for_yosys(other, tool.folder, tool.macros)
                self.variants.append(Variant(text, is_simulated=not tool.macros, places=places))
        self.differences = _first_few(differences)

    def _list_variables(self, survey: Survey) -> None:
        arguments = [argument for function in survey.functions for argument in function.arguments]
        for variable in dict.fromkeys([*survey.writers, *arguments]):
            path_for_yosys = disguised(variable.hierarchicalPath.partition(".")[2])
            path = revealed(path_for_yosys)
            self.dimensions[path] = dimensions_of(variable.type)
            if variable.type.isUnpackedArray:
                self.arrays.append(path)
            if not any(write.is_nonblocking for write in survey.writers.get(variable, ())):
                self.blocking_variables.append(path_for_yosys)

    def _other_tools(self, synthesis_folder: Path, words: set[str]) -> Iterator[_Tool]:
        """Yield each tool that a translate_off region, or a macro among `words`, may show other text."""
        original = self._sources.folder
        hides_text = any(
            (synthesis_folder / name).read_bytes() != (original / name).read_bytes() for name in self._with_includes
        )
        if hides_text or words & {"SYNTHESIS", "__slang__"}:
            yield _Tool("a simulator", original, [])
        for macro in _SIMULATORS:
            if macro in words:
                yield _Tool(f"a simulator that defines {macro}", original, [macro])
        for macro in _SYNTHESIS_TOOLS:
            if macro in words:
                yield _Tool(f"a tool that defines {macro}", synthesis_folder, ["SYNTHESIS", macro])

    def _parse(self, folder: Path, macros: Sequence[str]) -> Parsed:
        parsed = Parsed(self._sources, [folder / name for name in self._names], folder, macros)
        self._trees.append(parsed)
        return parsed

    def _copy(self, source: Path, edit: Callable[[Path], bytes]) -> Path:
        """Return a new folder that has each file of `source`, as `edit` gives it."""
        folder = Path(tempfile.mkdtemp(dir=self._sources.folder))
        for name in self._with_includes:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(edit(source / name))
        return folder

    def _for_yosys(self, view: _View, source: Path, macros: Sequence[str]) -> Text:
        """Return a copy of a view's text that is respelled for Yosys."""
        operators: dict[Node, str] = {}
        if view.rules:
            operators |= dict.fromkeys(view.rules.could_be_nonblocking(), "<=")
            operators |= dict.fromkeys(view.rules.could_be_blocking(), "=")
        respelling = Respelling(view.parsed, view.compilation, operators)
        edits = respelling.edits
        folder = self._copy(source, lambda file: respelled(file, edits[file.resolve()]))
        for copy, original in respelling.memory_files.items():
            (folder / copy).write_bytes(read_source(original).encode(errors="replace"))
            self.memory_files.append(original)
        promises_by_place = promises(view.parsed, view.compilation)
        # An edit may have moved a statement within its line. Each escaped name is edited too.
        escapes = (b"\\" in (source / name).read_bytes() for name in self._with_includes)
        if promises_by_place and (any(edits.values()) or any(escapes)):
            parsed = self._parse(folder, macros)
            promises_by_place = promises(parsed, parsed.compiled(self._top))
        return Text(self._sources, folder, self._names, self._top, macros, promises_by_place)

    def _scan_directives(self) -> tuple[set[str], list[Difference]]:
        """Return the words of each file that has an `ifdef, and the comments that only Quartus takes for logic."""
        words = set()
        differences = []
        for name in self._with_includes:
            file = self._sources.folder / name
            text = file.read_bytes()
            if not _MAY_HAVE_DIRECTIVES.search(text):
                continue
            for lexeme in lexemes(file):
                words.add(lexeme.text)
                if re.search(r"read_comments_as_hdl\s+on", pragma_of(lexeme.text).lower()):
                    line_number = text.count(b"\n", 0, lexeme.start) + 1
                    line = f"{self._sources.name_of(str(name))}:{line_number}"
                    cause = "Quartus takes these comments for logic, and a simulator does not"
                    differences.append(Difference(line, cause))
        return words, differences
