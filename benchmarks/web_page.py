"""The web page's size, and its time from a first visit to a first result, in Chromium with an empty cache."""

import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from page import ROOT

sys.path.append(str(ROOT / "web"))
from visiting import AT_REST, Host, chromium, served

HEADING = ["first visit to", "download (MB)", "seconds, from this machine", "at 50 Mbit/s", "at 10 Mbit/s"]

_SITE = ROOT / "build" / "web"
_RUNS = 3
_ROUND_TRIP = 0.03  # seconds, on the slowed lines
_CHUNK = 1 << 16
_RESULT = "#results[data-state=current]"
# The first is made when the page is built. The browser computes each of the others.
_VISITS = {
    "The first view": "",
    "Generate: `crc32`, 8 bits a cycle": "#generate?code=crc32",
    "Generate: `crc32`, 32 bits a cycle": "#generate?code=crc32&data-width=32",
    "Generate: `secded:64`, both blocks": "#generate?code=secded:64",
    "Explore: `secded:8`": "#explore?code=secded:8&flips=3",
    "What CRC is this?": "#identify?frames=01030000000ac5cd%0A1106000100039a9b",
}


def _line(bits_per_second: float | None) -> type[Host]:
    """Return a host that counts its bytes, and whose connections share a line of this speed."""
    lock = threading.Lock()

    class Line(Host):
        sent = 0
        free_at = 0.0

        def copyfile(self, source: BinaryIO, output: Any) -> None:
            if bits_per_second:
                time.sleep(_ROUND_TRIP)
            while chunk := source.read(_CHUNK):
                with lock:
                    Line.sent += len(chunk)
                    Line.free_at = max(Line.free_at, time.monotonic()) + 8 * len(chunk) / (bits_per_second or 1e15)
                    wait = Line.free_at - time.monotonic()
                time.sleep(max(0, wait))
                output.write(chunk)

    return Line


def _visit(browser: Any, fragment: str, bits_per_second: float | None) -> tuple[float, int]:
    """Return the seconds until a result is on the page, and the bytes that were sent for it."""
    host = _line(bits_per_second)
    with served(_SITE, host) as address, browser.new_context() as context:
        tab = context.new_page()
        tab.add_init_script(
            f"""new MutationObserver(() => {{
                if (document.querySelector("{_RESULT}")) window.shownAt ??= performance.now();
            }}).observe(document, {{ subtree: true, attributes: true }})"""
        )
        tab.goto(address + fragment)
        tab.wait_for_selector(_RESULT, timeout=120_000)
        if fragment:
            tab.wait_for_selector(AT_REST)
            return tab.evaluate("shownAt") / 1000, host.sent
        own_files = "performance.getEntries().reduce((sum, entry) => sum + (entry.encodedBodySize ?? 0), 0)"
        return tab.evaluate("shownAt") / 1000, tab.evaluate(own_files)


def rows() -> Iterator[list[str]]:
    subprocess.run([sys.executable, "-m", "builder", _SITE], cwd=ROOT / "web", check=True)
    with chromium() as browser:
        for title, fragment in _VISITS.items():
            times = []
            for speed in (None, 50e6, 10e6):
                runs = [_visit(browser, fragment, speed) for _ in range(1 if speed == 10e6 else _RUNS)]
                times.append(statistics.median(seconds for seconds, _ in runs))
            yield [title, f"{runs[0][1] / 1e6:.1f}", *(f"{seconds:.1f}" for seconds in times)]


def sizes() -> str:
    """Return a sentence on the size of the folder, and of the page's own script."""

    def size(paths: Iterator[Path]) -> int:
        return sum(path.stat().st_size for path in paths if path.is_file())

    script = size(path for path in _SITE.rglob("*.js") if "vendor" not in path.relative_to(_SITE).parts)
    return (
        f"The folder is {size(_SITE.rglob('*')) / 1e6:.1f} MB, of which the page's own script is {script / 1e3:.0f} kB."
    )
