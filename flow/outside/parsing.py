"""Parse Verilog and SystemVerilog with slang, and say where in the user's files a thing is."""

import gc
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast, parsing, syntax

from ...golden import InputError
from .sources import Sources

MAX_CONSTANT_STEPS = 100_000_000  # a generator of CRC equations that is one constant function needs millions
_OLD_KEYWORDS = b'`begin_keywords "1364-2005" '  # on the first line, so that line numbers stay


class Parsed:
    """The syntax tree of some files, as one unit. What they include is below `folder`."""

    def __init__(self, sources: Sources, files: Sequence[Path], folder: Path, macros: Iterable[str] = ()) -> None:
        self.sources = sources
        self.manager: Any = pyslang.SourceManager()
        options = parsing.PreprocessorOptions()
        options.additionalIncludePaths = [folder]
        options.predefines = list(macros)
        if "SYNTHESIS" not in options.predefines:  # so slang stands for a simulator, which lacks slang's own macro
            options.undefines = ["__slang__"]
        self._options = options
        self._compilations: list[Any] = []
        self.tree: Any = syntax.SyntaxTree.fromFiles(
            [str(file) for file in files], self.manager, pyslang.Bag([options])
        )

    @property
    def has_errors(self) -> bool:
        return any(diagnostic.isError() for diagnostic in self.tree.diagnostics)

    def compiled(self, top: str, more_text: str = "") -> Any:
        """Return the elaborated design, with `more_text` as one more file. slang allows what simulators allow."""
        flags = ast.CompilationFlags
        options = ast.CompilationOptions()
        options.topModules = {top}
        options.maxConstexprSteps = MAX_CONSTANT_STEPS
        options.defaultTimeScale = pyslang.TimeScale.fromString("1ns/1ps")
        options.flags = flags(
            flags.AllowUseBeforeDeclare
            | flags.RelaxEnumConversions
            | flags.RelaxStringConversions
            | flags.AllowHierarchicalConst
            | flags.AllowRecursiveImplicitCall
            | flags.AllowBareValParamAssignment
            | flags.AllowSelfDeterminedStreamConcat
            | flags.AllowMergingAnsiPorts
            | flags.AllowArrayConcatAssignPattern
            | flags.DisableInstanceCaching
        )
        compilation: Any = ast.Compilation(pyslang.Bag([options, self._options]))
        self._compilations.append(compilation)  # its nodes must not outlive it
        compilation.addSyntaxTree(self.tree)
        if more_text:
            name = f"--param {len(self.manager.getAllBuffers())}"  # each text needs a name of its own
            compilation.addSyntaxTree(syntax.SyntaxTree.fromText(more_text, self.manager, name, ""))
        return compilation

    def line_of(self, location: Any) -> str:
        """Return a place such as `decoder.v:12`. What comes from a macro is placed where the macro is used."""
        location = self.manager.getFullyExpandedLoc(location)
        return f"{self.sources.name_of(self.manager.getFileName(location))}:{self.manager.getLineNumber(location)}"

    def offset_of(self, location: Any) -> tuple[Path, int]:
        """Return the file and the byte at which something is written. For a macro, that is in its definition."""
        location = self.manager.getFullyOriginalLoc(location)
        return Path(self.manager.getFullPath(location.buffer)).resolve(), location.offset

    def problem(self, diagnostics: Any = None) -> str:
        """Describe the first error among `diagnostics`, or else in the syntax. Return nothing if there is none."""
        if diagnostics is None:
            diagnostics = self.tree.diagnostics
        for diagnostic in diagnostics:
            if diagnostic.isError():
                return self._described(diagnostic)
        return ""

    def _described(self, error: Any) -> str:
        message: str = pyslang.DiagnosticEngine(self.manager).formatMessage(error)[:300]
        if error.code == pyslang.Diags.CouldNotOpenIncludeFile:
            message += "; give its folder with -I"
        location = self.manager.getFullyExpandedLoc(error.location)
        file_name = Path(self.manager.getFileName(location)).name
        if not file_name or file_name.startswith("--param"):  # it is in none of the user's files
            return message
        return f"{file_name}:{self.manager.getLineNumber(location)}: {message}"


def examine(work: Callable[[], None], trees: list[Parsed]) -> None:
    """Do some work that adds to a list of trees and keeps none of their nodes, and then let the trees go.

    slang's nodes point into memory that their tree owns, and pyslang aborts if one outlives it. So the trees are kept
    until every node has been collected, those in an error's traceback too.
    """
    try:
        work()
        problem = ""
    except InputError as error:
        problem = str(error)
    gc.collect()
    trees.clear()
    if problem:
        raise InputError(problem)


def parse_any_standard(sources: Sources) -> Parsed:
    """Parse the sources as SystemVerilog, or a file as Verilog-2005 if only that works.

    Plain Verilog may use `bit`, `byte` or `logic` as a name. The copy of such a file is marked, for every later tool.
    """
    parsed = Parsed(sources, sources.files, sources.folder)
    if not parsed.has_errors:
        return parsed
    for file in sources.files:
        if file.suffix == ".v" and Parsed(sources, [file], sources.folder).has_errors:
            text = file.read_bytes()
            file.write_bytes(_OLD_KEYWORDS + text + b"`end_keywords\n")
            if Parsed(sources, [file], sources.folder).has_errors:
                file.write_bytes(text)
    return Parsed(sources, sources.files, sources.folder)
