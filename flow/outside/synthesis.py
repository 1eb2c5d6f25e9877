"""A design as synthesis reads it, and each place in which a simulator can make something else of it.

There is one front end. slang elaborates the text, here for the differences and inside Yosys for the netlist, and both
are given the same copy. For synthesis, that has SYNTHESIS defined and the translate_off regions taken out. Where
`ifdef or translate_off shows some tool other logic, that tool's text is a variant with a netlist of its own.
"""

import gc
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyslang

from ...golden import InputError
from .differences.order import EndlessLoop
from .differences.rules import Rules
from .differences.survey import Survey
from .differences.views import differing
from .netlist import Text
from .parsing import Parsed
from .pragmas import pieces, pragma_of, without_skipped_regions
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


class Difference(NamedTuple):
    line: str  # as in decoder.v:12
    cause: str

    def __str__(self) -> str:
        return f"{self.line}: {self.cause}"


class Variant(NamedTuple):
    """The text that some tool is shown, and the `places` in which its logic is not what synthesis is shown."""

    text: Text
    is_simulated: bool
    places: list[Difference]


def _first_few(differences: Iterable[Difference]) -> list[Difference]:
    by_line: dict[str, Difference] = {}
    for difference in differences:
        by_line.setdefault(difference.line, difference)
    return list(by_line.values())[:_MOST_DIFFERENCES]


class _View:
    """The design as one tool sees it. It has no survey if the top module is missing."""

    def __init__(self, parsed: Parsed, top: str) -> None:
        self.parsed, self.compilation = parsed, parsed.compiled(top)
        self._diagnostics = self.compilation.getAllDiagnostics()
        instances = self.compilation.getRoot().topInstances
        self.survey = Survey(instances[0]) if instances else None
        try:
            self.rules = Rules(self.survey) if self.survey else None
        except EndlessLoop as error:
            line = parsed.line_of(error.loop.sourceRange.start)
            raise InputError(f"{line}: {error.cause}. Is its counter too narrow, or unsigned?") from None

    def findings(self) -> list[Difference]:
        findings = list(self.rules.findings()) if self.rules else []
        for each in self._diagnostics:
            if each.code == pyslang.Diags.DuplicateDefinition:
                findings.append((each.location, "this is defined twice, and tools differ in which they take"))
        for location in unplaced_promises(self.parsed, self.compilation):
            findings.append((location, "a proof cannot check this promise inside a macro"))
        return sorted(Difference(self.parsed.line_of(location), cause) for location, cause in findings)

    def against(self, other: "_View", tool: str) -> Iterator[Difference]:
        for ours, theirs in differing(self.survey, other.survey) if self.survey and other.survey else ():
            if theirs:
                cause = f"{theirs.target.name} is assigned here for {tool}, and otherwise or not at all for synthesis"
                yield Difference(other.parsed.line_of(theirs.location), cause)
            elif ours:
                cause = f"{ours.target.name} is assigned here for synthesis, and not for {tool}"
                yield Difference(self.parsed.line_of(ours.location), cause)


class Synthesis:
    """`files` are below the folder of the `sources`, and one of them should have the module `top`.

    `differences` are the first few of those that can reach an output, in the `text` or in any of its `variants`.
    A loop that never ends is an error.
    """

    text: Text

    def __init__(self, sources: Sources, files: Sequence[Path], top: str) -> None:
        self._sources, self._top = sources, top
        self.modules: list[str] = []
        self.differences: list[Difference] = []
        self.variants: list[Variant] = []
        self._names = [file.relative_to(sources.folder) for file in files]
        self._with_includes = list(dict.fromkeys([*self._names, *map(Path, sources.copies)]))
        # slang's nodes point into memory that their tree owns, and pyslang aborts if one outlives it. So the trees are
        # kept until every node has been collected, and only text leaves this class.
        self._trees: list[Parsed] = []
        try:
            self._examine()
            problem = ""
        except InputError as error:
            problem = str(error)
        gc.collect()
        self._trees.clear()
        if problem:
            raise InputError(problem)

    @property
    def all_differences(self) -> list[Difference]:
        """With the places of the variants, for whoever does not check each variant."""
        return _first_few([*(place for variant in self.variants for place in variant.places), *self.differences])

    def _parsed(self, folder: Path, macros: Sequence[str]) -> Parsed:
        self._trees.append(Parsed(self._sources, [folder / name for name in self._names], folder, macros))
        return self._trees[-1]

    def _copy(self, source: Path, edit: Callable[[Path], bytes]) -> Path:
        """A new folder, with each file of `source` as `edit` gives it."""
        folder = Path(tempfile.mkdtemp(dir=self._sources.folder))
        for name in self._with_includes:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(edit(source / name))
        return folder

    def _for_yosys(self, view: _View, source: Path, macros: Sequence[str]) -> Text:
        edits = Respelling(view.parsed, view.compilation, view.rules.as_nonblocking() if view.rules else ()).edits
        folder = self._copy(source, lambda file: respelled(file, edits[file.resolve()]))
        found = promises(view.parsed, view.compilation)
        if found and any(edits.values()):  # an edit may have moved a statement within its line
            parsed = self._parsed(folder, macros)
            found = promises(parsed, parsed.compiled(self._top))
        return Text(self._sources, folder, self._names, self._top, macros, found)

    def _examine(self) -> None:
        original = self._sources.folder
        built = self._copy(original, without_skipped_regions)
        view = _View(self._parsed(built, ["SYNTHESIS"]), self._top)
        self.modules = [each.name for each in view.compilation.getDefinitions()]
        self.text = self._for_yosys(view, built, ["SYNTHESIS"])
        words, found = self._directives()
        found += view.findings()

        tools: dict[str, tuple[Path, list[str]]] = {}
        hides_text = any((built / name).read_bytes() != (original / name).read_bytes() for name in self._with_includes)
        if hides_text or words & {"SYNTHESIS", "__slang__"}:
            tools["a simulator"] = original, []
        for macro in filter(words.__contains__, _SIMULATORS):
            tools[f"a simulator that defines {macro}"] = original, [macro]
        for macro in filter(words.__contains__, _SYNTHESIS_TOOLS):
            tools[f"a tool that defines {macro}"] = built, ["SYNTHESIS", macro]
        for tool, (folder, macros) in tools.items():
            other = _View(self._parsed(folder, macros), self._top)
            found += other.findings()
            if places := _first_few(view.against(other, tool)):
                self.variants.append(Variant(self._for_yosys(other, folder, macros), not macros, places))
        self.differences = _first_few(found)

    def _directives(self) -> tuple[set[str], list[Difference]]:
        """The words of each file that has an `ifdef, and the comments that only Quartus takes for logic."""
        words, found = set[str](), []
        for name in self._with_includes:
            text = (file := self._sources.folder / name).read_bytes()
            for start, piece, _ in pieces(file) if re.search(rb"`(el|ifn?de)|(?i:as_hdl)", text) else ():
                words.add(piece)
                if re.search(r"read_comments_as_hdl\s+on", pragma_of(piece).lower()):
                    number = text.count(b"\n", 0, start) + 1
                    line = f"{self._sources.name_of(str(name))}:{number}"
                    found.append(Difference(line, "Quartus takes these comments for logic, and a simulator does not"))
        return words, found
