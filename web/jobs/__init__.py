"""What the page asks of the package. This runs in the browser, and natively for the first views and the tests.

A job runs the real commands, so its files, notes and errors are the command line's. Requests and replies are JSON,
whose shapes are in `page/types.ts`.
"""

import contextlib
import importlib
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from .commands import Refused, Transcript

_CACHE = "ECCFORGE_CACHE"


def load(job: str) -> ModuleType:
    """Import a job's module. That waits until the job is wanted, as only `generate` has the hardware's packs."""
    return importlib.import_module(f".{job}", __name__)


def answer(
    request: Mapping[str, Any],
    files: Mapping[str, bytes],
    on_code: Callable[[dict[str, str]], None] = lambda summary: None,
) -> dict[str, Any]:
    """Do one job among the user's `files`, and return its result or its error.

    `on_code` is told what the code is as soon as that is known, which may be long before the result.
    """
    job = load(request["job"])
    transcript = Transcript(on_code)
    with _empty_folder(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*created but never used")  # components that an error left unbuilt
        for name, content in files.items():
            Path(name).write_bytes(content)
        try:
            reply = {"result": job.run(request["fields"], transcript)}
        except Refused as refusal:
            reply = {"error": {"field": refusal.field, "message": refusal.message}}
    return {**reply, "code": transcript.code, "notes": transcript.notes}


@contextlib.contextmanager
def _empty_folder() -> Iterator[None]:
    """Work in a new folder, with a new cache: a design that came from the cache would not repeat its notes."""
    usual_cache = os.environ.get(_CACHE, "")
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache, contextlib.chdir(folder):
        os.environ[_CACHE] = cache
        try:
            yield
        finally:
            os.environ[_CACHE] = usual_cache
