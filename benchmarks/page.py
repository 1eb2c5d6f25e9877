"""Read and rewrite the manual's generated tables, which are the only place where the figures are kept.

Each table stands between the comments `<!-- NAME -->` and `<!-- end -->`.
"""

import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from eccforge.toolchain.files import write_files

ROOT = Path(__file__).parent.parent
PERFORMANCE = ROOT / "docs" / "performance.md"
UPSETS = ROOT / "docs" / "upsets.md"
BRIDGE = ROOT / "docs" / "blocks" / "bridge.md"
PROTECT = ROOT / "docs" / "protect.md"
HARDENING = ROOT / "docs" / "hardening.md"
LITEX = ROOT / "docs" / "litex.md"
WEB = ROOT / "docs" / "web.md"


def line(cells: Sequence[str]) -> str:
    """Return one row of a Markdown table."""
    return f"| {' | '.join(cells)} |"


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table."""
    return "\n".join(map(line, [heading, ["---"] * len(heading), *rows]))


def _marked(name: str) -> re.Pattern[str]:
    """Return a pattern whose groups are a table's opening comment, its text, and its closing comment."""
    return re.compile(rf"(<!-- {name} -->\n)(.*?)(<!-- end -->)", re.DOTALL)


def published(name: str) -> list[list[str]]:
    """Return the rows of a table on the performance page, without its heading."""
    (match,) = _marked(name).finditer(PERFORMANCE.read_text("utf-8"))
    lines = [text for text in match[2].splitlines() if text.startswith("|")]
    return [text[2:-2].split(" | ") for text in lines[2:]]


def publish(name: str, text: str, page: Path = PERFORMANCE) -> None:
    """Replace a table of a page with `text`."""
    old = page.read_text("utf-8")
    new = _marked(name).sub(lambda match: f"{match[1]}{text}\n{match[3]}", old)
    write_files({page: new})


def versions(*packages: str) -> str:
    """Return the installed version of each package, as text for the page."""
    return ", ".join(f"{package} {version(package)}" for package in packages)
