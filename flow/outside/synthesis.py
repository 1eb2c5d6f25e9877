"""A design as synthesis reads it: its netlist, and each place in which a simulator can make something else of it.

There is one front end. slang elaborates the text, here for the differences and inside Yosys for the netlist, and both
are given the same copy: the one with SYNTHESIS defined and the translate_off regions taken out.
"""

import gc
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyslang

from ...golden import InputError
from ...golden.errors import note
from ...toolchain import ToolFailed
from ...toolchain.fpga import Tools
from ...toolchain.process import READING_SECONDS, run
from .differences.order import EndlessLoop
from .differences.rules import Rules
from .differences.survey import Survey
from .differences.views import differing
from .parsing import MAX_CONSTANT_STEPS, Parsed
from .pragmas import pieces, pragma_of, without_skipped_regions
from .promises import Promise, promises, unplaced_promises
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

# Arrays stay plain registers, so that an index out of range gives an x, as it does in simulation. Processes stay as
# they are too, since a proof needs to see what each `case` promises.
_READ = (
    "read_slang -j 1 --no-proc --no-implicit-memories --no-default-translate-off-format --single-unit -I ."
    " --compat vcs --ignore-assertions --ignore-timing --timescale 1ns/1ps --unroll-limit 1000000"
    f" --max-constexpr-steps {MAX_CONSTANT_STEPS} -Wno-misplaced-trailing-separator"
)


class Difference(NamedTuple):
    line: str  # as in decoder.v:12
    cause: str

    def __str__(self) -> str:
        return f"{self.line}: {self.cause}"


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
            raise InputError(f"{line}: this loop never ends. Is its counter too narrow to reach its limit?") from None

    def findings(self) -> list[Difference]:
        findings = list(self.rules.findings()) if self.rules else []
        for each in self._diagnostics:
            if each.code == pyslang.Diags.DuplicateDefinition:
                findings.append((each.location, "this is defined twice, and tools differ in which they take"))
        return sorted(Difference(self.parsed.line_of(location), cause) for location, cause in findings)

    def against(self, other: "_View", tool: str) -> Iterator[Difference]:
        for ours, theirs in differing(self.survey, other.survey) if self.survey and other.survey else ():
            if theirs:
                cause = f"{theirs.target.name} is assigned here for {tool}, and otherwise or not at all for synthesis"
                yield Difference(other.parsed.line_of(theirs.location), cause)
            elif ours:
                cause = f"{ours.target.name} is assigned here for synthesis, and not for {tool}"
                yield Difference(self.parsed.line_of(ours.location), cause)
        yield from other.findings()


class Synthesis:
    """`files` are below the folder of the `sources`, and one of them should have the module `top`.

    `differences` are the first few of those that can reach an output. A loop that never ends is an error.
    """

    def __init__(self, sources: Sources, files: Sequence[Path], top: str) -> None:
        self.sources, self.top = sources, top
        self.modules: list[str] = []
        self.differences: list[Difference] = []
        self.promises: dict[str, Promise] = {}
        self._names = [file.relative_to(sources.folder) for file in files]
        self._texts = list(dict.fromkeys([*self._names, *map(Path, sources.copies)]))  # with the included files
        self._built, self._for_yosys = sources.folder / "synthesis", sources.folder / "yosys"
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

    def _parsed(self, folder: Path, *macros: str) -> Parsed:
        self._trees.append(Parsed(self.sources, [folder / name for name in self._names], folder, macros))
        return self._trees[-1]

    def _write(self, folder: Path, texts: dict[Path, bytes]) -> None:
        for name, text in texts.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text)

    def _examine(self) -> None:
        original = self.sources.folder
        built = {name: without_skipped_regions(original / name) for name in self._texts}
        self._write(self._built, built)
        view = _View(self._parsed(self._built, "SYNTHESIS"), self.top)
        self.modules = [each.name for each in view.compilation.getDefinitions()]

        hides_text = any(text != (original / name).read_bytes() for name, text in built.items())
        found = [*self._between_tools(view, hides_text), *view.findings()]
        for location in unplaced_promises(view.parsed, view.compilation):
            found.append(Difference(view.parsed.line_of(location), "a proof cannot check this promise inside a macro"))
        by_line: dict[str, Difference] = {}
        for difference in found:
            by_line.setdefault(difference.line, difference)
        self.differences = list(by_line.values())[:_MOST_DIFFERENCES]

        edits = Respelling(view.parsed, view.compilation, view.rules.as_nonblocking() if view.rules else ()).edits
        texts = {name: respelled(self._built / name, edits[(self._built / name).resolve()]) for name in self._texts}
        self._write(self._for_yosys, texts)
        self.promises = promises(view.parsed, view.compilation)
        if self.promises and any(edits.values()):  # an edit may have moved a statement within its line
            parsed = self._parsed(self._for_yosys, "SYNTHESIS")
            self.promises = promises(parsed, parsed.compiled(self.top))

    def _between_tools(self, built: _View, hides_text: bool) -> Iterator[Difference]:
        """Where some tool is shown other logic than `built` has."""
        original, words = self.sources.folder, set[str]()
        for name in self._texts:
            text = (original / name).read_bytes()
            for start, piece, _ in pieces(original / name) if re.search(rb"`(el|ifn?de)|(?i:as_hdl)", text) else ():
                words.add(piece)
                if re.search(r"read_comments_as_hdl\s+on", pragma_of(piece).lower()):
                    number = text.count(b"\n", 0, start) + 1
                    line = f"{self.sources.name_of(str(name))}:{number}"
                    yield Difference(line, "Quartus takes these comments for logic, and a simulator does not")
        others = {"a simulator": self._parsed(original)} if hides_text or words & {"SYNTHESIS", "__slang__"} else {}
        for macro in filter(words.__contains__, _SIMULATORS):
            others[f"a simulator that defines {macro}"] = self._parsed(original, macro)
        for macro in filter(words.__contains__, _SYNTHESIS_TOOLS):
            others[f"a tool that defines {macro}"] = self._parsed(self._built, "SYNTHESIS", macro)
        for tool, parsed in others.items():
            yield from built.against(_View(parsed, self.top), tool)

    def line_of(self, source: str) -> str:
        """From Yosys's `source1/decoder.v:12.5-12.9` to `decoder.v:12`; empty if it names no place."""
        found = re.match(r"([^:]+):(\d+)", source)
        return f"{self.sources.name_of(found[1])}:{found[2]}" if found else ""

    def netlist(self) -> str:
        """As RTLIL."""
        folder, files = self._for_yosys, " ".join(name.as_posix() for name in self._names)
        (folder / "read.ys").write_text(f"{_READ} --top {self.top} {files}\nwrite_rtlil netlist.il\n", "utf-8")
        try:
            run(Tools("yowasp", note).command("yosys", ["read.ys"], folder)._replace(seconds=READING_SECONDS))
        except ToolFailed as error:
            cause = self.sources.cause(str(error).removeprefix("yosys failed: "))
            if "!unrolling" in error.log:
                cause = "A loop does not end within 1,000,000 turns. Synthesis needs a constant limit for each loop."
            raise InputError(f"cannot read the Verilog. {cause}") from None
        return (folder / "netlist.il").read_text("utf-8", errors="replace")
