"""What the worker calls. One thing differs in a browser: there is no subprocess in which to run Yosys."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from eccforge.toolchain import amaranth_yosys

from . import answer, load

__all__ = ["answer_json", "load", "use_yosys"]


def use_yosys(run: Callable[[str], Sequence[Any]]) -> None:
    """Give the package the worker's Yosys. `run` takes a script, and returns the exit code and both outputs."""

    def yosys(script: str, folder: Path | None = None) -> str:
        status, printed, complaints = run(script)
        if status:
            raise ChildProcessError(f"amaranth-yosys failed: {''.join(complaints.strip().splitlines()[-1:]).strip()}")
        return str(printed)

    amaranth_yosys.yosys = yosys  # before `eccforge.hdl` is imported, which takes it by name


def answer_json(request: str, files: Any, on_code: Callable[[str], None]) -> str:
    """Return `answer` as JSON. `files` is JavaScript's map from names to bytes."""
    contents = {name: bytes(content) for name, content in files.to_py().items()}
    return json.dumps(answer(json.loads(request), contents, lambda summary: on_code(json.dumps(summary))))
