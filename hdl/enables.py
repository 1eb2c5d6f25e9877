"""Interfaces whose byte enables are all ones when nothing drives them."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from amaranth import Signal
from amaranth.lib import wiring


class WithEnables(wiring.Signature):
    """A signature whose member `enables` starts as all ones, and that still connects to anybody's plain one.

    An `init` on the member would not do: `wiring.connect` refuses two members whose `init` differ.
    """

    def __init__(self, members: Mapping[str, wiring.Member], enables: str) -> None:
        super().__init__(members)
        self._enables = enables

    def flip(self) -> "WithEnables":
        """Amaranth's own flipped signature would not ask this `is_compliant`."""
        return WithEnables(self.members.flip(), self._enables)

    def enable_all(self, interface: Any) -> None:
        """For a component, which makes its own ports without `create`."""
        plain = getattr(interface, self._enables)
        setattr(interface, self._enables, Signal.like(plain, name=plain.name, init=(1 << len(plain)) - 1))

    def create(self, *, path: tuple[str, ...] | None = None, src_loc_at: int = 0) -> Any:
        interface = wiring.PureInterface(self, path=path, src_loc_at=1 + src_loc_at)
        self.enable_all(interface)
        return interface

    def is_compliant(self, obj: Any, **context: Any) -> bool:
        seen = {name: getattr(obj, name) for name in ("signature", *self.members) if hasattr(obj, name)}
        if isinstance(enables := seen.get(self._enables), Signal):
            seen[self._enables] = Signal(enables.shape())
        return bool(wiring.Signature.is_compliant(self, SimpleNamespace(**seen), **context))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, wiring.Signature) and bool(self.members == other.members)

    __hash__ = None  # type: ignore[assignment]
