"""The table of languages."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ...golden import InputError
from ...golden.errors import quoted
from . import keywords, verilog, vhdl
from .syntax import Module
from .vhdl_expressions import is_basic

_MAX_NAME = 80


class Language(NamedTuple):
    suffix: str
    comment: str  # what starts one
    printed: Callable[[Module, str], str]
    check_top: Callable[[str], None] = lambda top: None  # refuses a name that only this language cannot have


def check_name(name: str) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(
            f"{quoted(name)} is not a legal Verilog name; use letters, digits and _, and do not start with a digit"
        )
    if name in keywords.VERILOG:
        raise InputError(f"{quoted(name)} is a Verilog or SystemVerilog keyword; choose another name")
    if len(name) > _MAX_NAME:
        raise InputError(f"the name has {len(name)} characters; the limit is {_MAX_NAME}")


def _check_entity(top: str) -> None:
    if not is_basic(top):
        raise InputError(
            f"{quoted(top)} is not a legal VHDL name; choose one that neither starts nor ends with _, and has no __"
        )


LANGUAGES = {
    "verilog": Language(".v", "//", verilog.printed),
    "vhdl": Language(".vhd", "--", vhdl.printed, _check_entity),
}


def language_named(name: str) -> Language:
    if not isinstance(name, str) or name not in LANGUAGES:
        raise InputError(f"there is no language {quoted(name)}; choose from {', '.join(LANGUAGES)}")
    return LANGUAGES[name]
