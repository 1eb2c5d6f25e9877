"""The licences of everything that the page's folder redistributes, as one text."""

import json
import re
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

from . import NODE_MODULES

_LICENCE_FILE = re.compile("licen[cs]e|copying", re.IGNORECASE)
_RULE = "=" * 80
_PYODIDE = """\
Pyodide is under the Mozilla Public License 2.0, which follows. Its files are unchanged, and its source is at
https://github.com/pyodide/pyodide. It is built with Emscripten, which is under the MIT licence, and holds CPython with
the libraries that CPython's licence page names: https://docs.python.org/3/license.html.
"""


def licences(wheels: dict[str, Path]) -> str:
    sections = [f"{_RULE}\n{title}\n{_RULE}\n\n{text.strip()}\n" for title, text in _sections(wheels)]
    return "\n".join(["This page runs eccforge on the following software.\n", *sections])


def _sections(wheels: dict[str, Path]) -> Iterator[tuple[str, str]]:
    # Pyodide's package has no licence file. The text of the MPL is the same for all, and axe-core's package has it.
    yield _title("pyodide"), f"{_PYODIDE}\n{(NODE_MODULES / 'axe-core' / 'LICENSE').read_text('utf-8')}"
    yield "Python and its standard library", _pythons_licence()
    shim = "@bjorn3/browser_wasi_shim"
    yield _title(shim), (NODE_MODULES / shim / "LICENSE-MIT").read_text("utf-8")
    for name, folder in wheels.items():
        (metadata,) = folder.glob("*.dist-info")
        paths = [path for path in sorted(metadata.rglob("*")) if path.is_file() and _LICENCE_FILE.search(path.name)]
        if not paths:
            sys.exit(f"error: the wheel of {name} has no licence file")
        for path in paths:
            yield f"{metadata.stem}: {path.relative_to(metadata).as_posix()}", path.read_text("utf-8")


def _title(package: str) -> str:
    return f"{package} {json.loads((NODE_MODULES / package / 'package.json').read_text('utf-8'))['version']}"


def _pythons_licence() -> str:
    """Return the licence of the Python that runs this, since Pyodide's standard library comes without one."""
    for folder in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (path := Path(folder, "LICENSE.txt")).is_file():
            return path.read_text("utf-8")
    sys.exit("error: this Python has no LICENSE.txt, which the page must ship; build it with another")
