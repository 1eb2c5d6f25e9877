"""Replace the sources that the page imports with their bytecode. This runs in Pyodide, on the packs' folders.

Compiling those in the browser would take longer than all the rest of its start. A trial of each job shows which they
are. The other modules stay as source, which is smaller, and Python compiles one if it is ever imported.
"""

import json
import py_compile
import sys
from pathlib import Path

_STAGE = Path("/stage")
_ZIPPED_LIBRARY = "/lib/python314.zip"  # where this Pyodide has the modules that are staged under `python`


def _try_the_jobs() -> None:
    sys.dont_write_bytecode = True
    sys.path += [str(_STAGE / "model"), str(_STAGE / "hardware")]
    from jobs import answer
    from jobs.browser import use_yosys

    use_yosys(lambda script: (1, "", "there is no Yosys in this trial"))
    for request in json.loads((_STAGE / "requests.json").read_text()):
        answer(request, {})


def _sources_in_use() -> set[Path]:
    files = [getattr(module, "__file__", None) or "" for module in list(sys.modules.values())]
    imported = {Path(file.replace(_ZIPPED_LIBRARY, str(_STAGE / "python"))) for file in files}
    ours = set(_STAGE.glob("*/eccforge/**/*.py"))
    return {path for path in imported | ours if path.is_relative_to(_STAGE) and path.suffix == ".py"}


def main() -> None:
    _try_the_jobs()
    for source in _sources_in_use():
        py_compile.compile(
            str(source),
            cfile=str(source.with_suffix(".pyc")),
            dfile="/".join(source.relative_to(_STAGE).parts[1:]),
            doraise=True,
            invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH,
        )
        source.unlink()


if __name__ == "__main__":
    main()
