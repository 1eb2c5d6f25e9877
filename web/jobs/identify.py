"""The job that runs `eccforge identify --samples`."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .commands import Transcript, as_typed

_FILE = "frames.txt"


def run(fields: Mapping[str, str], transcript: Transcript) -> dict[str, Any]:
    """Return the CRCs that fit some frames, each with the lines that the command prints under its name."""
    Path(_FILE).write_bytes(fields.get("frames", "").encode(errors="replace"))
    words = ["identify", "--samples", _FILE]
    if "width" in fields:
        words += ["--width", fields["width"]]

    def field_of(message: str) -> str:
        return "width" if "width" in message and _FILE not in message else "frames"

    # The JSON says whether the answer is settled, and the text says the rest in words.
    facts = json.loads(transcript.run([*words, "--json"], field_of))
    names = {match["name"] for match in facts["matches"]}
    conclusion: list[str] = []
    matches: list[dict[str, Any]] = []
    for line in transcript.run(words, field_of).splitlines():
        if line in names:
            matches.append({"name": line, "details": []})
        elif line.startswith(" "):
            matches[-1]["details"].append(line.removeprefix("  "))
        else:
            conclusion.append(line)
    return {"command": as_typed(words), "matches": matches, "settled": facts["settled"], "conclusion": conclusion}
