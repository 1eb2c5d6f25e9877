"""The wires of somebody's own RTL, which keep the names and the indices that its source gave them."""

from .naming import ExactNamespace, Namespace, Wires, bits_suffix
from .netlist import Driver, Name, Net, Netlist, Register, WritePort
from .syntax import Wire


def wire_constant_edges(netlist: Netlist) -> None:
    """Give a wire to each clock or asynchronous reset that is tied off, since an event needs one."""

    def wired(net: Net) -> Net:
        wire = netlist.fresh(1)
        netlist.shared += wire
        netlist.drivers.append(Driver(1, (net,), wire))
        netlist.names.append(Name("tied", wire, {}, (), is_ours=True))
        return wire[0]

    clocked: list[Register | WritePort] = [
        *netlist.registers,
        *(port for each in netlist.memories for port in each.writes),
    ]
    wires = {net: wired(net) for net in (0, 1)}
    for part in clocked:
        part.clock = part.clock._replace(net=wires.get(part.clock.net, part.clock.net))
    for register in netlist.registers:
        if register.reset:
            register.reset = register.reset._replace(net=wires.get(register.reset.net, register.reset.net))


class VerbatimWires(Wires):
    def __init__(self, netlist: Netlist, live: set[Net]) -> None:
        self._port_nets = netlist.inputs | netlist.outputs | netlist.inouts
        super().__init__(netlist, live)

    def _namespace(self, netlist: Netlist) -> Namespace:
        theirs = [name.text for name in netlist.names if not name.is_ours]
        theirs += [instance.name for instance in netlist.instances if instance.module.is_verbatim]
        theirs += [box.name for box in netlist.black_boxes]
        return ExactNamespace([*netlist.order, *theirs])

    def _holders(self, netlist: Netlist) -> dict[Net, object]:
        """One variable may be assigned by several processes, and one wire may be driven by several instances."""
        holders: dict[Net, object] = {net: "net" for nets in self._held for net in nets}
        holders |= {net: "register" for register in netlist.registers for net in register.output}
        return holders | {net: "latch" for latch in netlist.latches for net in latch.output}

    def _by_preference(self, netlist: Netlist) -> list[Name]:
        """Registers come first, and then a wire that has its value from one place. Among equals, the earlier does."""
        whole = {cell.output for cell, _ in self.cells.values()} | self._held.keys()
        for name in netlist.names:
            if name.text in self.ports and not name.is_ours:
                self.ports[name.text].indices = name.indices
                self.ports[name.text].is_signed = name.is_signed
                if name.nets == self._port_nets[name.text]:
                    self.ports[name.text].attributes = name.attributes

        def rank(name: Name) -> tuple[object, ...]:
            return not name.is_stored, "keep" not in name.attributes, name.is_ours, name.nets not in whole

        return sorted(netlist.names, key=rank)

    def _claim(self, name: Name) -> None:
        runs = list(self._free_runs(name.nets))
        is_port = name.text in self.ports and not name.is_ours
        for low, nets in runs:
            if is_port and nets == self._port_nets[name.text]:
                self._add(self.ports[name.text], nets)
                continue
            if is_port and not name.is_stored:
                continue  # the port is assigned as a whole
            text = name.text
            if is_port or len(runs) > 1:
                text = self.names.new(text + bits_suffix(low, len(nets)))
            elif name.is_ours:
                text = self.names.new(text)
            indices = (name.indices or range(len(name.nets)))[low : low + len(nets)]
            wire = Wire(text, len(nets), ".".join(name.scope), attributes=name.attributes)
            wire.indices = None if indices == range(len(nets)) else indices
            self._add(wire, nets)
