"""Proofs, for all inputs and all time, about a design's text as Yosys reads it."""

from typing import Any


def __getattr__(name: str) -> Any:
    from importlib import import_module

    if name not in ("prove", "read_sources"):
        raise AttributeError(name)

    return getattr(import_module(".proving", __name__), name)
