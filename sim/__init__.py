"""Evidence that the Verilog agrees with the golden model: cocotb benches, and proofs for every word."""

from typing import TYPE_CHECKING, Any

from .results import Check, Mismatch, Verdict

if TYPE_CHECKING:
    from ..flow.outside.rtl import Rtl
    from .proof.proving import prove
    from .verification import verify

__all__ = ["Check", "Mismatch", "Rtl", "Verdict", "prove", "verify"]


def __getattr__(name: str) -> Any:
    """The benches import this package inside the simulator, where Amaranth would only slow the start."""
    from importlib import import_module

    homes = {"prove": ".proof.proving", "verify": ".verification", "Rtl": "..flow.outside.rtl"}
    if name not in homes:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(homes[name], __name__), name)
