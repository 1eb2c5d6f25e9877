"""Evidence about hardware: cocotb benches and proofs against the golden model, and campaigns of upsets."""

from typing import TYPE_CHECKING, Any

from .results import Check, Mismatch, Verdict

if TYPE_CHECKING:
    from ..flow.outside.rtl import Rtl
    from .proof.proving import prove
    from .protection import CodedMemory, Protection, Skipped, protect
    from .upsets.campaigns import upset
    from .upsets.results import Campaign, Element, Trial
    from .verification import verify

__all__ = [
    "Campaign",
    "Check",
    "CodedMemory",
    "Element",
    "Mismatch",
    "Protection",
    "Rtl",
    "Skipped",
    "Trial",
    "Verdict",
    "protect",
    "prove",
    "upset",
    "verify",
]


def __getattr__(name: str) -> Any:
    """The benches import this package inside the simulator, where Amaranth would only slow the start."""
    from importlib import import_module

    homes = {
        "prove": ".proof.proving",
        "verify": ".verification",
        "Rtl": "..flow.outside.rtl",
        "upset": ".upsets.campaigns",
    }
    homes |= dict.fromkeys(("Campaign", "Element", "Trial"), ".upsets.results")
    homes |= dict.fromkeys(("CodedMemory", "Protection", "Skipped", "protect"), ".protection")
    if name not in homes:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(homes[name], __name__), name)
