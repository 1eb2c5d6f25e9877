"""The presets, which are codes that other people have published, bit for bit.

In presets.json, data bit i sits at the i-th position of `data_at`. Check j sits at the j-th position of
`check_at`, and is the parity of `data & masks[j]`, inverted if bit j of `invert` is set.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

from .. import gf2
from .families import from_checks
from .linear import LinearCode


@cache
def _entries() -> dict[str, dict[str, Any]]:
    entries: dict[str, dict[str, Any]] = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
    return entries


def preset_sources() -> dict[str, str]:
    """Return the name of each preset, and where its matrix comes from."""
    return {name: entry["source"] for name, entry in _entries().items()}


def preset(name: str) -> LinearCode:
    entry = _entries()[name]
    data_at = _positions(entry["data_at"])
    check_at = _positions(entry["check_at"])
    checks = gf2.from_ints([int(mask, 16) for mask in entry["masks"]], len(data_at)).T
    return from_checks(name, checks, data_at=data_at, check_at=check_at, inverted=int(entry["invert"], 16))


def _positions(spans: str) -> list[int]:
    """Return the positions in a text such as `0-2,5`."""
    ends = [span.split("-") for span in spans.split(",")]
    return [position for pair in ends for position in range(int(pair[0]), int(pair[-1]) + 1)]
