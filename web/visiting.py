"""Serve a folder on this machine and open Chromium, for the page's tests and its benchmark."""

import contextlib
import shutil
import threading
from collections.abc import Iterator
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from playwright.sync_api import Browser

# A selector that matches once the page has nothing left to do.
AT_REST = "body:has(#progress[hidden]):has(#results[aria-busy=false])"


class Host(SimpleHTTPRequestHandler):
    """A static host with no special headers, which prints nothing."""

    def log_message(self, format: str, *arguments: Any) -> None:
        pass

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):  # a cancelled download
            super().handle()


class _Server(ThreadingHTTPServer):
    request_queue_size = 64  # the usual 5 would drop some of a browser's connections, for a second each


@contextlib.contextmanager
def served(folder: Path, host: type[Host] = Host) -> Iterator[str]:
    """Yield the address of a folder."""
    with _Server(("127.0.0.1", 0), partial(host, directory=str(folder))) as server:
        thread = threading.Thread(target=server.serve_forever)
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()
            thread.join()


@contextlib.contextmanager
def chromium() -> Iterator["Browser"]:
    """Yield the Chromium that is on PATH, or else Playwright's own."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        with contextlib.closing(playwright.chromium.launch(executable_path=shutil.which("chromium"))) as browser:
            yield browser
