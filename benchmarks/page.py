"""The marked tables of the manual, which are where the figures are kept."""

import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from eccforge.toolchain.files import write_files

ROOT = Path(__file__).parent.parent
PERFORMANCE = ROOT / "docs" / "performance.md"


def line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(map(line, [heading, ["---"] * len(heading), *rows]))


def _marked(name: str) -> re.Pattern[str]:
    return re.compile(rf"(<!-- {name} -->\n)(.*?)(<!-- end -->)", re.DOTALL)


def published(name: str) -> list[list[str]]:
    """The rows of a table, without its heading."""
    (found,) = _marked(name).finditer(PERFORMANCE.read_text("utf-8"))
    return [text[2:-2].split(" | ") for text in found[2].splitlines() if text.startswith("|")][2:]


def publish(name: str, text: str, page: Path = PERFORMANCE) -> None:
    write_files({page: _marked(name).sub(lambda found: f"{found[1]}{text}\n{found[3]}", page.read_text("utf-8"))})


def versions(*packages: str) -> str:
    return ", ".join(f"{package} {version(package)}" for package in packages)
