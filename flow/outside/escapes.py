"""Escaped identifiers, such as `\\lane[0].counter `, which netlists and protected designs have.

Yosys's slang front end fails on a scope with such a name. So it is shown a plain name that spells the escaped one in
hexadecimal, and what it writes is turned back.
"""

import json
import re

from .rtl import IDENTIFIER

_ESCAPED = re.compile(r"\\(\S+) ?")
_DISGUISED = re.compile(r"eccforge_escaped_((?:[0-9a-f]{2})+)_")


def disguised(text: str) -> str:
    """Return a token, or one of slang's paths, with a plain name in place of each escaped one that needs its escape."""

    def disguise(match: re.Match[str]) -> str:
        return match[0] if re.fullmatch(IDENTIFIER, match[1]) else f"eccforge_escaped_{match[1].encode().hex()}_"

    return _ESCAPED.sub(disguise, text)


def _name(match: re.Match[str]) -> str:
    return bytes.fromhex(match[1]).decode(errors="replace")


def revealed(text: str) -> str:
    """Return a text with the source's names again, though with no escapes."""
    return _DISGUISED.sub(_name, text)


def revealed_json(text: str) -> str:
    return _DISGUISED.sub(lambda match: json.dumps(_name(match))[1:-1], text)
