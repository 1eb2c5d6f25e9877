"""What is known of a kind of block before any is built."""

from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from amaranth.lib import wiring

from ..golden import Crc, LinearCode


@dataclass(frozen=True)
class Block:
    """One kind of block. Its ports are its component's signature."""

    name: str
    component: type[wiring.Component]
    takes: type[LinearCode] | type[Crc]
    options: tuple[str, ...]  # keyword arguments of the component
    usual: bool = False  # made when no block is asked for
    implied: tuple[str, ...] = ()  # options that it always has, so that asking for one is no mistake
    has_registers: bool = False
    # Refuses, before any work, a code that is past a limit.
    check: Callable[[Any], None] = lambda code: None
    # The data bits that pass in a cycle at best, from the code, the settings and the latency.
    bits_per_cycle: Callable[[Any, Mapping[str, Any], int], float] = lambda code, settings, latency: code.k

    @property
    def defaults(self) -> dict[str, Any]:
        constructors = (vars(each).get("__init__") for each in self.component.__mro__)
        known = ChainMap(*(getattr(each, "__kwdefaults__", None) or {} for each in constructors))
        return {option: known[option] for option in self.options}
