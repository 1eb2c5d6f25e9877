"""The pytest plugin, which collects a test for each entry of a project file. The tests are in `cli/project/`.

pytest loads this in every project that has eccforge installed, so it imports nothing more until it meets such a file.

It stands outside the package because pytest rewrites the assertions in each top-level module of a plugin. Finding none
in a namespace package, it would take `hdl` and `sim` for ours, and rewrite the user's own packages of those names.
"""

import re
from pathlib import Path

import pytest

# Anybody's pyproject.toml may come here, so it is searched and not parsed.
_OUR_TABLE = re.compile(rb"(?m)^(?:\xef\xbb\xbf)?[ \t\[]*tool *\. *[\"']?eccforge(?![\w-])")


def _is_project(file: Path) -> bool:
    if file.name == "pyproject.toml":
        return bool(_OUR_TABLE.search(file.read_bytes()))
    return file.name == "eccforge.toml"


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if not _is_project(file_path):
        return None
    from eccforge.cli.project.testing import ProjectFile

    return ProjectFile.from_parent(parent, path=file_path)
