"""What every block's component offers, besides its ports."""

from collections.abc import Mapping
from types import MappingProxyType

from amaranth.lib import wiring

Domains = Mapping[str, tuple[str, str]]  # the clock's port and the reset's, for each clock domain


class BlockComponent(wiring.Component):
    """The base class of every block. A block sets those attributes that apply to it."""

    # The cycles from an input to its result.
    latency: int
    # The clock domains, if they are not just `sync`.
    domains: Domains = MappingProxyType({})
    # Why a reset has no effect, for its declaration in the generated file, if one has none.
    why_reset_is_unused = ""
    # The address of each register by its name, if the block has registers.
    register_addresses: Mapping[str, int] = MappingProxyType({})
    # More lines for the header of the generated file, by their titles.
    facts: Mapping[str, str] = MappingProxyType({})
