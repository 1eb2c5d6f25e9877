"""Add logic to a netlist, leaving out what constants make needless."""

from collections.abc import Iterable
from functools import reduce
from itertools import groupby

from ..text.netlist import Clock, Instance, Name, Net, Netlist, Nets, Register, Reset, Scope, constant, value_of


class Gates:
    """A builder of logic in one `scope` of a netlist. Equal gates are made once."""

    def __init__(self, netlist: Netlist, scope: Scope) -> None:
        self.netlist = netlist
        self.scope = scope
        self._made: dict[tuple[str, tuple[Nets, ...]], Nets] = {}

    def cell(self, operator: str, *operands: Nets) -> Nets:
        if (operator, operands) not in self._made:
            self._made[operator, operands] = self.netlist.add(self.scope, operator, *operands)
        return self._made[operator, operands]

    def inverse(self, net: Net) -> Net:
        return 1 - net if net < 2 else self.cell("not", (net,))[0]

    def all_of(self, nets: Iterable[Net]) -> Net:
        return self._joined("and", 1, nets)

    def any_of(self, nets: Iterable[Net]) -> Net:
        return self._joined("or", 0, nets)

    def _joined(self, operator: str, neutral: Net, nets: Iterable[Net]) -> Net:
        varying = [net for net in dict.fromkeys(nets) if net != neutral]
        if 1 - neutral in varying:
            return 1 - neutral
        return reduce(lambda a, b: self.cell(operator, (a,), (b,))[0], varying) if varying else neutral

    def mux(self, select: Net, when_set: Nets, when_clear: Nets) -> Nets:
        if select < 2 or when_set == when_clear:
            return when_set if select else when_clear
        return (
            (select,) if (when_set, when_clear) == ((1,), (0,)) else self.cell("mux", (select,), when_set, when_clear)
        )

    def bitwise_mux(self, selects: Nets, when_set: Nets, when_clear: Nets) -> Nets:
        """Each bit has a select of its own. Neighbours with the same one share a multiplexer."""
        value: Nets = ()
        for select, run in groupby(selects):
            bits = slice(len(value), len(value) + len(list(run)))
            value += self.mux(select, when_set[bits], when_clear[bits])
        return value

    def equal(self, a: Nets, b: Nets) -> Net:
        return 1 if a == b else self.cell("eq", a, b)[0]

    def below(self, address: Nets, limit: int) -> Net:
        """Return `address < limit`."""
        while address and address[-1] == 0:
            address = address[:-1]
        if limit >> len(address):
            return 1
        if (value := value_of(address)) is not None:
            return int(value < limit)
        # The limit's lowest zeros decide nothing, and without them the comparison is often one gate.
        zeros = (limit & -limit).bit_length() - 1
        return self.cell("lt", address[zeros:], constant(limit >> zeros, len(address) - zeros))[0]

    def named(self, text: str, nets: Nets, *, is_stored: bool = False) -> Nets:
        self.netlist.names.append(Name(text, nets, {}, self.scope, is_stored=is_stored, is_ours=True))
        return nets

    def instance(self, name: str, module: Netlist, inputs: dict[str, Nets]) -> Instance:
        """Add an instance of one of our modules, with a wire for each of its outputs."""
        outputs = {port: self.netlist.fresh(len(nets)) for port, nets in module.outputs.items()}
        for port, nets in outputs.items():
            self.named(f"{name}_{port}", nets)
        self.netlist.instances.append(Instance(name, module, inputs, outputs, self.scope))
        return self.netlist.instances[-1]

    def register(
        self, text: str, output: Nets, data: Nets, clock: Clock, start: Nets | None, reset: Reset | None = None
    ) -> Register:
        """Add a register. With no `start`, only a simulator gives it one."""
        self.named(text, output, is_stored=True)
        register = Register(clock, reset, data, output, start or (0,) * len(output), self.scope, start is None)
        self.netlist.registers.append(register)
        return register
