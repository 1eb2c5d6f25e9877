"""The package's tables as plain data, from which the page makes its forms before Python has loaded."""

import inspect
import re
from typing import Any

from eccforge.golden import crc_catalogue
from eccforge.golden.blocks.presets import preset_sources
from eccforge.golden.reading.family_names import FAMILIES
from eccforge.hdl import option as kinds
from eccforge.hdl.block import Block
from eccforge.hdl.blocks import BLOCKS
from eccforge.hdl.text import keywords
from eccforge.hdl.text.languages import LANGUAGES
from jobs.codes import kind_of


def tables() -> dict[str, Any]:
    """Return the codes, the blocks with their options, and the languages."""
    families = [_entry(family.example, f"{family.about}. The form is {family.form}") for family in FAMILIES.values()]
    return {
        "codes": [
            {"title": "Families", "entries": families},
            {"title": "CRCs", "entries": [_entry(crc.name, crc.parameters) for crc in crc_catalogue()]},
            {"title": "Presets", "entries": [_entry(name, source) for name, source in preset_sources().items()]},
        ],
        "file_families": [name for name, family in FAMILIES.items() if family.form.endswith(":FILE")],
        "blocks": [_block(block) for block in BLOCKS.values()],
        "languages": [_language(name) for name in LANGUAGES],
    }


def _entry(name: str, about: str) -> dict[str, str]:
    return {"name": name, "about": about}


def _language(name: str) -> dict[str, Any]:
    language = LANGUAGES[name]
    words = sorted(getattr(keywords, name.upper(), ()))
    return {"name": name, "suffix": language.suffix, "comment": language.comment, "keywords": words}


def _block(block: Block) -> dict[str, Any]:
    purpose = re.split(r"(?<=\.)\s", inspect.getdoc(block.component) or "", maxsplit=1)[0]
    return {
        "name": block.name,
        "takes": kind_of(block.takes),
        "usual": block.usual,
        "about": purpose,
        "options": [_option(name, option, block.defaults[name]) for name, option in block.options.items()],
    }


def _option(name: str, option: kinds.Option, default: object) -> dict[str, Any]:
    """Return an option's field. A kind of option that has no control of its own is typed as text."""
    field: dict[str, Any] = {
        "name": name.replace("_", "-"),
        "help": option.help,
        "control": "text",
        "default": "" if default is None else str(default),
    }
    match option:
        case kinds.Switch():
            field |= {"control": "switch", "default": "on" if default else "off"}
        case kinds.Choice():
            field |= {"control": "choice", "choices": option.names}
        case kinds.File():
            field["control"] = "file"
    return field
