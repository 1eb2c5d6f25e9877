"""A component's ports, as Verilog and VHDL name them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from amaranth import Value
from amaranth.lib import wiring

Domains = Mapping[str, tuple[str, str]]  # the clock's port and the reset's, for each clock domain


class Port(NamedTuple):
    name: str
    is_input: bool
    width: int


def domains(component: wiring.Component, *, clocked: bool) -> Domains:
    """A component with other domains than `sync` lists them in its attribute `domains`."""
    return getattr(component, "domains", None) or ({"sync": ("clk", "rst")} if clocked else {})


def members(component: wiring.Component) -> Iterator[tuple[Port, Value]]:
    for path, member, value in component.signature.flatten(component):
        signal = Value.cast(value)
        yield Port("_".join(map(str, path)), member.flow == wiring.In, len(signal)), signal


def ports(component: wiring.Component, *, clocked: bool) -> list[Port]:
    """Clocks and resets, and then the signature."""
    timing = [Port(name, True, 1) for pair in domains(component, clocked=clocked).values() for name in pair]
    return timing + [port for port, _ in members(component)]
