"""The job that runs `eccforge generate`."""

import base64
import io
import json
import re
import zipfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from eccforge.cli.block_options import block_flags

from .codes import read_code
from .commands import Transcript, as_typed, command

_FOLDER = "rtl"
_ON, _OFF = "on", "off"  # a switch's values in the page's address
_SWITCHES = {flag.opts[0]: flag for flag in block_flags() if flag.is_flag}


def run(fields: Mapping[str, str], transcript: Transcript) -> dict[str, Any]:
    """Return the files for a code. Every other field is named after its flag."""
    given = dict(fields)
    code_name = given.pop("code", "")
    read_code(code_name, transcript)
    options = [*_flags(given), "-o", _FOLDER]
    printed = transcript.run(command("generate", [code_name], [*options, "--json"]), partial(_field_of, given=given))
    written = json.loads(printed)
    files = {Path(path).name: Path(path).read_bytes() for path in written["files"]}
    return {
        "command": as_typed(command("generate", [code_name], options)),
        "files": [{"name": name, "text": content.decode()} for name, content in files.items()],
        "modules": written["modules"],
        "zip": _zipped(files) if len(files) > 1 else None,
    }


def _flags(given: Mapping[str, str]) -> list[str]:
    words: list[str] = []
    for name, value in given.items():
        switch = _SWITCHES.get(f"--{name}")
        if not switch:
            words += [f"--{name}", value]
        elif value == _ON:
            words += switch.opts
        elif value == _OFF:
            words += switch.secondary_opts
        else:
            words.append(f"--{name}={value}")  # for the command line to refuse
    return words


def _field_of(message: str, given: Mapping[str, str]) -> str:
    """Return the field that an error is about: the first that it names by its flag, its value or its words."""
    options = {name: value for name, value in given.items() if name not in ("block", "language")}
    clues = [
        {name: rf"--(no-)?{re.escape(name)}(?![\w-])" for name in given},
        {name: re.escape(repr(value)) for name, value in given.items()},
        {name: rf"\b{name.replace('-', '[ _-]')}\b" for name in options},
        {name: rf"(?<![\w:,.]){re.escape(value)}\b" for name, value in options.items() if value not in (_ON, _OFF)},
    ]
    for patterns in clues:
        places = {name: found.start() for name, pattern in patterns.items() if (found := re.search(pattern, message))}
        if places:
            return min(places, key=places.__getitem__)
    return "block"


def _zipped(files: Mapping[str, bytes]) -> str:
    """Return the files as one archive in Base64. Its dates are fixed, so it is the same on every run."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packing:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16  # a plain file that everybody may read
            packing.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return base64.b64encode(archive.getvalue()).decode()
