"""A component's ports, as Verilog and VHDL name them."""

from collections.abc import Iterator
from typing import NamedTuple

from amaranth import Value
from amaranth.lib import wiring

from ..component import BlockComponent
from ..component import Domains as Domains


class Port(NamedTuple):
    name: str
    is_input: bool
    width: int


def domains(component: wiring.Component, *, clocked: bool) -> Domains:
    """Return the block's own domains if it declares any, and otherwise `sync` if the component has a clock."""
    if isinstance(component, BlockComponent) and component.domains:
        return component.domains
    return {"sync": ("clk", "rst")} if clocked else {}


def members(component: wiring.Component) -> Iterator[tuple[Port, Value]]:
    for path, member, value in component.signature.flatten(component):
        signal = Value.cast(value)
        yield Port("_".join(map(str, path)), member.flow == wiring.In, len(signal)), signal


def ports(component: wiring.Component, *, clocked: bool) -> list[Port]:
    """Clocks and resets, and then the signature."""
    timing = [Port(name, True, 1) for pair in domains(component, clocked=clocked).values() for name in pair]
    return timing + [port for port, _ in members(component)]
