# amaranth: UnusedElaboratable=no
"""Give an Amaranth component what `protect --registers` gives somebody's RTL."""

import re
from functools import cached_property
from typing import Any

from amaranth import ClockSignal, Instance, ResetSignal
from amaranth.lib import wiring

from ...golden import InputError
from ...golden.errors import quoted
from ..component import BlockComponent
from ..text.elaboration import netlist_of
from ..text.fences import add_as_file
from ..text.netlist import Memory, Net, Netlist, ReadPort, Register
from ..text.passes import prune, simplify
from ..text.ports import domains, members
from ..text.structure import arranged
from ..text.syntax import Module
from ..text.vendors import SYNCHRONISER
from .codecs import Codecs
from .gates import Gates
from .hierarchy import Hierarchy
from .read_registers import read_registers
from .rewriting import Rewriting

# The ports stay the same, so an inner queue has none on which to report a double error, and no use for SEC-DED.
_FAMILY = "hamming"
_AMARANTHS_SYNCHRONISER = re.compile(r"stage\d+")


def _as_a_register(netlist: Netlist, memory: Memory, port: ReadPort) -> None:
    """Make a synchronous read port an asynchronous one and a register, as it would be in Verilog."""
    assert port.clock
    gates = Gates(netlist, memory.scope)
    output = port.output
    word = port.output = netlist.fresh(memory.width)
    for write in port.transparent:
        is_same = gates.equal(write.address, port.address)
        hits = tuple(gates.all_of([enable, is_same]) for enable in write.enables)
        word = gates.bitwise_mux(hits, write.data, word)
    data = gates.mux(port.enable, word, output)
    netlist.registers.append(Register(port.clock, None, data, output, (0,) * len(output), memory.scope, True))
    port.clock, port.enable, port.transparent = None, 1, []


def harden(netlist: Netlist) -> None:
    """Protect all that a netlist stores. What a bench can reach into holds the block's own codewords already."""
    simplify(netlist)
    prune(netlist)
    memories = [memory for memory in netlist.memories if "reachable" not in memory.attributes]
    for memory in memories:
        for port in memory.reads:
            if port.clock:
                _as_a_register(netlist, memory, port)
    coded: set[Net] = set()
    for name in netlist.names:
        if "reachable" in name.attributes:
            coded.update(name.nets)
        if name.is_stored and name.scope and _AMARANTHS_SYNCHRONISER.fullmatch(name.text):
            name.attributes = {**name.attributes, **SYNCHRONISER}
    hierarchy = Hierarchy(netlist)
    found = read_registers(hierarchy, barred=coded)
    chosen = {memory: found.get(memory, []) for memory in memories}
    Rewriting(hierarchy, Codecs(_FAMILY, flags=False), chosen, hierarchy.registers.keys() - coded)


class Hardened(BlockComponent):
    """A component whose flip-flops are tripled, and whose memories have a code. It behaves as the `plain` one does.

    It has the same signature, and the attributes of the plain one. In `platform.build` it is a Verilog file, since
    Amaranth cannot tell Yosys to keep the copies. So it is refused anywhere else: simulate the plain component.
    """

    def __init__(self, plain: wiring.Component) -> None:
        if not isinstance(plain, wiring.Component) or isinstance(plain, Hardened):
            raise InputError(f"Hardened takes a plain Amaranth component, such as EccRam(code), not {quoted(plain)}")
        self.plain = plain
        for name in ("domains", "register_addresses"):
            setattr(self, name, getattr(plain if isinstance(plain, BlockComponent) else self, name))
        self.facts = {**getattr(plain, "facts", {}), "Upsets": "flip-flops are tripled, and inner queues have a code"}
        super().__init__(plain.signature)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "plain" or name in self.plain.signature.members:
            raise AttributeError(name)
        return getattr(self.plain, name)

    @cached_property
    def _module(self) -> Module:
        netlist = netlist_of(self.plain, clocked=True)
        harden(netlist)
        return arranged(netlist)

    def elaborate(self, platform: object) -> Instance:
        if not hasattr(platform, "add_file"):
            raise InputError(
                "a Hardened component can only be built for a platform. To simulate, use its `plain` component."
                ' For Verilog, use Design(code, block, options={"harden": True})'
            )
        name = add_as_file(platform, self._module)
        joints = [("i" if port.is_input else "o", port.name, value) for port, value in members(self)]
        for domain, (clock, reset) in domains(self, clocked=True).items():
            joints += [("i", clock, ClockSignal(domain)), ("i", reset, ResetSignal(domain, allow_reset_less=True))]
        return Instance(name, *joints)


def module_of_hardened(component: Hardened) -> Module:
    return component._module
