"""Read the code that the user typed, and say what it is."""

import json
import warnings

from eccforge import golden
from eccforge.golden import Crc, LinearCode

from .commands import Transcript, command


def read_code(name: str, transcript: Transcript) -> LinearCode | Crc:
    """Return the code, and leave its summary in the transcript."""
    printed = transcript.run(command("info", [name], []), "code")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the command has given its notes
        code = golden.code(name)
    if isinstance(code, Crc):
        facts = json.loads(transcript.run(command("info", [name], ["--json"]), "code"))
        summary = f"{facts['width']} bits, poly {facts['poly']}, init {facts['init']}"
    else:
        summary = f"({code.n},{code.k}), distance {code.distance_text}: {code.promise}"
    transcript.code = {"kind": kind_of(type(code)), "summary": summary, "info": printed}
    transcript.on_code(transcript.code)
    return code


def kind_of(code_class: type[LinearCode] | type[Crc]) -> str:
    """Return the word by which the page matches a code with the blocks that take it."""
    return "crc" if issubclass(code_class, Crc) else "linear"
