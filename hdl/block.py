"""What is known of a kind of block before any is built."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..golden import Crc, LinearCode
from .component import BlockComponent
from .option import Option


@dataclass(frozen=True)
class Block:
    """One kind of block. Its ports are its component's signature."""

    name: str
    component: type[BlockComponent]
    takes: type[LinearCode] | type[Crc]
    options: Mapping[str, Option]  # the keyword arguments of the component, and `harden`
    usual: bool = False  # made when no block is asked for
    implied: tuple[str, ...] = ()  # options that it always has, so that asking for one is no mistake
    # Whether one of its options has a use, beside the others that were given.
    uses: Callable[[str, Mapping[str, Any]], bool] = lambda option, given: True
    has_registers: bool = False
    is_logic_only: bool = False  # no option gives it a flip-flop
    # Refuses, before any work, a code that is past a limit.
    check: Callable[[Any], None] = lambda code: None
    # The data bits that pass in a cycle at best, from the code, the settings and the latency.
    bits_per_cycle: Callable[[Any, Mapping[str, Any], int], float] = lambda code, settings, latency: code.k

    @property
    def defaults(self) -> dict[str, Any]:
        """The default of each option: that in the component's signature, or else the option's own."""
        parameters = inspect.signature(self.component.__init__).parameters
        return {
            name: parameters[name].default if name in parameters else option.default
            for name, option in self.options.items()
        }


def bits_of_all_lanes(code: LinearCode, settings: Mapping[str, Any], latency: int) -> float:
    """Return `bits_per_cycle` for a block whose word is several lanes."""
    return code.k * int(settings["lanes"])
