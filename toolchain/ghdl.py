"""Find GHDL, analyse VHDL with it, and say how to run the result."""

import re
import shutil
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from .errors import ToolFailed, ToolMissing
from .process import Command, attempt

SUFFIXES = (".vhd", ".vhdl")
_STANDARDS = ("08", "93c")  # 2008 reserves words, such as `force` and `default`, that older designs use as names
_LENIENT = ("-fsynopsys", "-frelaxed", "-C")


def program() -> str:
    if not (found := shutil.which("ghdl")):
        raise ToolMissing("VHDL is simulated by GHDL, which is not installed; on Debian or Ubuntu: apt install ghdl")
    return found


def complaint(log: str) -> str:
    """GHDL's errors do not say that they are errors, but its warnings do say what they are."""
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    errors = (line for line in lines if re.match(r".*:\d+:\d+:(?!\s*(warning|note))|.*(error|failure)", line))
    return re.sub(r"^\S*ghdl[\w.-]*:(error:)?\s*", "", next(errors, lines[-1] if lines else ""))[:300]


def _libraries(sources: Sequence[Path]) -> list[str]:
    """The libraries that the files expect to be in, the most used first."""
    named: Counter[str] = Counter()
    for source in sources:
        text = re.sub(r"--.*", "", source.read_text("utf-8", errors="replace").lower())
        named.update(re.findall(r"\w+", " ".join(re.findall(r"\blibrary\s+([\w\s,]+);", text, re.ASCII))))
    return [name for name, _ in named.most_common() if name not in ("ieee", "std", "work")] or ["work"]


def analyse(sources: Sequence[Path], top: str, folder: Path) -> list[str]:
    """Analyse files, given in any order, in `folder`. Returns the command that runs `top`; its options may follow."""
    libraries, logs = _libraries(sources), []
    for standard in _STANDARDS:
        options = [f"--std={standard}", *_LENIENT]
        steps: list[list[str | Path]] = [["-i", *options, f"--work={name}", *sources] for name in libraries]
        options.append(f"--work={libraries[0]}")
        steps.append(["-m", *options, top])
        for step in steps:
            ((status, log),) = attempt([Command([program(), *step], folder)])
            if status:
                logs.append(log)
                break
        else:
            return [program(), "-r", *options, top, "--ieee-asserts=disable", "--max-stack-alloc=0"]
    raise ToolFailed(f"ghdl failed: {complaint(logs[0])}", logs[0])


def elaborated(sources: Sequence[Path], top: str, folder: Path) -> str:
    """GHDL's list of every type and signal of a design, with their bounds and first values."""
    command = Command([*analyse(sources, top, folder), "--dump-rti", "--stop-time=0ns"], folder)
    ((status, log),) = attempt([command])
    if status:
        raise ToolFailed(f"ghdl failed: {complaint(log)}", log)
    return log.replace("\r\n", "\n")
