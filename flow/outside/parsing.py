"""Parse Verilog and SystemVerilog with slang, and say where in the user's files a thing is."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast, parsing, syntax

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
        self._options, self._compilations = options, list[Any]()
        self.tree: Any = syntax.SyntaxTree.fromFiles(
            [str(file) for file in files], self.manager, pyslang.Bag([options])
        )

    @property
    def has_errors(self) -> bool:
        return any(each.isError() for each in self.tree.diagnostics)

    def compiled(self, top: str, more_text: str = "") -> Any:
        """The elaborated design. slang is told to allow what the simulators allow."""
        flags, options = ast.CompilationFlags, ast.CompilationOptions()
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
        """As in `decoder.v:12`. What comes from a macro is placed where the macro is used."""
        location = self.manager.getFullyExpandedLoc(location)
        return f"{self.sources.name_of(self.manager.getFileName(location))}:{self.manager.getLineNumber(location)}"

    def problem(self, diagnostics: Any = None) -> str:
        """The first error among `diagnostics`, or else in the syntax; empty if there is none."""
        for each in self.tree.diagnostics if diagnostics is None else diagnostics:
            if each.isError():
                place = self.manager.getFullyExpandedLoc(each.location)
                line = f"{Path(self.manager.getFileName(place)).name}:{self.manager.getLineNumber(place)}"
                message = pyslang.DiagnosticEngine(self.manager).formatMessage(each)[:300]
                if each.code == pyslang.Diags.CouldNotOpenIncludeFile:
                    message += "; give its folder with -I"
                return message if line.startswith(("--param", ":")) else f"{line}: {message}"
        return ""


def parse_any_standard(sources: Sources) -> Parsed:
    """Plain Verilog may use `bit`, `byte` or `logic` as a name. The copy of such a file is marked as Verilog-2005."""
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
