"""Read a protected design's text back, and prove it against the original."""

import re
from pathlib import Path

from ....flow.outside.netlist import Text
from ....flow.outside.respelling import respelled
from ....flow.outside.rtl import Rtl
from ....flow.outside.sources import stage
from ....flow.protect.bodies import Elaboration
from ....flow.protect.protecting import Protecting
from ....golden import InputError
from ....toolchain import ToolFailed
from .circuits import Unproved
from .claims import Claims
from .codecs import codec_faults
from .hints import Hints
from .solver import not_always_zero
from .states import Pair

# The one thing that a simulator may be shown and synthesis not: zeros for start values that the source leaves open.
_SIMULATED_ZEROS = re.compile(
    r"^`ifndef SYNTHESIS\n  // synthesis translate_off\n  // [\w ,.]+\n"
    r"(?:  initial \S+  ?= \d+'[bd]0;\n)+  // synthesis translate_on\n`endif\n",
    re.MULTILINE,
)


def _read_back(text: str, top: str, folder: Path) -> Elaboration:
    for_both = _SIMULATED_ZEROS.sub("", text)
    if re.search(r"(?m)^\s*`|^\s*// synthesis translate_o", for_both):
        raise Unproved("a simulator and synthesis are not shown the same design")
    (folder / "protected.v").write_bytes(for_both.encode())
    (folder / "protected.v").write_bytes(respelled(folder / "protected.v", ()))
    (copies := folder / "sources").mkdir()
    sources = stage(Rtl(folder / "protected.v", top), copies)
    return Elaboration(
        Text(sources, copies, [file.relative_to(copies) for file in sources.files], top, ["SYNTHESIS"], {})
    )


def unproved(protecting: Protecting, text: str, folder: Path) -> list[str]:
    """Return each thing that is not proved of a text. If there is none, it is the original with upsets and without."""
    try:
        protected = _read_back(text, protecting.top, folder).top
        hints = Hints(protecting, protected)
        faults = list(codec_faults(hints.codecs))
        pair = Pair(protecting.original.top, protected, hints)
        claims = list(Claims(pair).all())
        failed = not_always_zero(pair.graph, [claim.violated for claim in claims], folder)
    except (Unproved, InputError, ToolFailed) as error:
        return [f"anything, since {error}"]
    except RecursionError:
        return ["anything, since a memory is read at an address that depends on the same read"]
    return faults + list(dict.fromkeys(claim.text for claim in claims if claim.violated in failed))
