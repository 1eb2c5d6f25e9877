"""Have Yosys's slang front end make the netlist of somebody's text."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...golden import InputError
from ...golden.errors import note
from ...toolchain import ToolFailed
from ...toolchain.fpga import Tools
from ...toolchain.process import READING_SECONDS, run
from .escapes import revealed, revealed_json
from .parsing import MAX_CONSTANT_STEPS
from .promises import Promise
from .sources import Sources

# Processes stay as they are, since a proof needs to see what each `case` promises. The pragmas have been dealt with
# already.
_READ = (
    "read_slang -j 1 --no-proc --no-default-translate-off-format --no-synthesis-define"
    " --single-unit -I . --compat vcs --ignore-assertions --ignore-timing --timescale 1ns/1ps --unroll-limit 1000000"
    f" --max-constexpr-steps {MAX_CONSTANT_STEPS} -Wno-misplaced-trailing-separator"
)


@dataclass(frozen=True)
class Text:
    """A copy of the sources that is ready for Yosys. `files` are relative to `folder`."""

    sources: Sources
    folder: Path
    files: Sequence[Path]
    top: str
    macros: Sequence[str]
    promises: Mapping[str, Promise]

    def line_of(self, source: str) -> str:
        """Turn Yosys's `source1/decoder.v:12.5-12.9` into `decoder.v:12`. Return nothing if it names no place."""
        match = re.match(r"(?P<file>[^:]+):(?P<line>\d+)", source)
        return f"{self.sources.name_of(match['file'])}:{match['line']}" if match else ""

    @property
    def reading(self) -> str:
        """The command by which Yosys reads the text. More options may follow it."""
        options = [f"-D {macro}" for macro in self.macros]
        if "SYNTHESIS" not in self.macros:  # this is a simulator's text, and a simulator lacks slang's own macro
            options.append("-U __slang__")
        return " ".join([_READ, *options, "--top", self.top, *(file.as_posix() for file in self.files)])

    def netlist(self) -> str:
        """Run Yosys, and return the netlist as RTLIL.

        Arrays stay plain registers, so that an index out of range gives an x, as it does in simulation.
        """
        self.run_yosys(f"{self.reading} --no-implicit-memories\nwrite_rtlil netlist.il\n")
        return (self.folder / "netlist.il").read_text("utf-8", errors="replace")

    def modules_in(self, file: str) -> dict[str, dict[str, Any]]:
        """Return the modules in a JSON file that a script has written."""
        modules: dict[str, dict[str, Any]] = json.loads(
            revealed_json((self.folder / file).read_text("utf-8", "replace"))
        )["modules"]
        return modules

    def run_yosys(self, script: str) -> None:
        """Run a script that begins with `reading`, in the text's folder."""
        (self.folder / "read.ys").write_text(script, "utf-8")
        try:
            command = Tools("yowasp", note).command("yosys", ["read.ys"], self.folder)
            run(command._replace(seconds=READING_SECONDS))
        except ToolFailed as error:
            if "ERROR" not in error.log:  # so the fault is not in the text
                raise
            cause = revealed(self.sources.cause(str(error).removeprefix("yosys failed: ")))
            if "!unrolling" in error.log:
                cause = "A loop does not end within 1,000,000 turns. Synthesis needs a constant limit for each loop."
            raise InputError(f"cannot read the Verilog. {cause}") from None
