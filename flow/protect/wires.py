"""The nets of one body, as its cells are read into a netlist in whatever order Yosys has them."""

from collections import defaultdict

from ...golden import InputError
from ...hdl.protection.gates import Gates
from ...hdl.text import netlist as parts
from ...hdl.text.netlist import Aliases, Attributes, Net, Netlist, Nets
from ...hdl.text.reading import attributes_of
from ..outside.netlist import Text
from ..outside.respelling import original_attribute
from .arrays import Bit, Bits, Json
from .bodies import Body
from .design import Design, Origin
from .tristate import Drive, Select

# What Yosys and slang say of a part, and no other tool should hear.
_THEIR_ATTRIBUTES = (
    "src",
    "hdlname",
    "init",
    "_nit",
    "enum_",
    "wiretype",
    "single_bit_vector",
    "unused_bits",
    "nosync",
)


def their_attributes(about: Json) -> Attributes:
    """Return the attributes that the source gives a part."""
    given = attributes_of(about).items()
    return {original_attribute(name): value for name, value in given if not name.startswith(_THEIR_ATTRIBUTES)}


class Wires:
    """Each of Yosys's bits is given a net when it is first met. Once its driver is read, that net is an alias.

    A shared net is never an alias: it gets tri-state drivers. `driven` has the nets that are no cell's output, and
    need no driver.
    """

    def __init__(self, body: Body, netlist: Netlist, design: Design, text: Text) -> None:
        self.body = body
        self.netlist = netlist
        self.design = design
        self.gates = Gates(netlist, ())
        self.known: dict[Bit, Net] = defaultdict(lambda: netlist.fresh(1)[0], {"0": 0, "1": 1, "x": 0, "z": 0})
        self.aliases = Aliases()
        self.driven: set[Net] = {0, 1}
        self._text = text
        self._last_driver: tuple[Net, str] | None = None
        self._add_shared_nets()

    def _add_shared_nets(self) -> None:
        for bit in sorted(self.body.wiring.shared):
            self.netlist.shared.append(self.known[bit])
            self.design.origins[self.known[bit]] = Origin(self.body, bit)
        self.driven.update(self.netlist.shared)

    def nets(self, bits: Bits) -> Nets:
        """A net that is already known to be another is given as that, so that constants fold early."""
        return self.aliases(tuple(self.known[bit] for bit in bits))

    def refusal(self, cell: Json, cause: str) -> InputError:
        line = self._text.line_of(cell["attributes"].get("src", ""))
        return InputError(f"{line or self.body.facts.module_name}: {cause}")

    def drive(self, cell: Json, pin: str, value: Nets) -> None:
        """Give the bits at a cell's output their value. One that has several drivers stays without any."""
        wiring = self.body.wiring
        for place, (bit, net) in enumerate(zip(cell["connections"][pin], value, strict=True)):
            if net == self.known[bit]:
                continue
            if bit in wiring.shared:
                outputs = [each for each in wiring.drivers.get(bit, ()) if each.cell is cell and each.place == place]
                for drive in map(wiring.drive, outputs[:1]):
                    self._add_driver(*((1, net) if drive is None else self._enable_and_data(drive)), bit)
            elif len(wiring.drivers.get(bit, ())) == 1 and self.aliases((net,)) != (self.known[bit],):
                self.aliases[self.known[bit]] = net

    def _enable_and_data(self, drive: Drive) -> tuple[Net, Net]:
        if not isinstance(drive, Select):
            return int(drive != "z"), self.nets([drive])[0]
        (select,) = self.nets([drive.select])
        (set_enable, set_data), (clear_enable, clear_data) = map(self._enable_and_data, drive[1:])
        (enable,) = self.gates.mux(select, (set_enable,), (clear_enable,))
        if not set_enable or not clear_enable:
            return enable, set_data if set_enable else clear_data
        return enable, self.gates.mux(select, (set_data,), (clear_data,))[0]

    def _add_driver(self, enable: Net, data: Net, bit: Bit) -> None:
        """Neighbouring bits of one wire share a driver."""
        drivers, target = self.netlist.drivers, self.known[bit]
        if self._last_driver == (enable, self.body.name_of(bit)) and target not in drivers[-1].target:
            drivers[-1].data += (data,)
            drivers[-1].target += (target,)
        else:
            drivers.append(parts.Driver(enable, (data,), (target,)))
        self._last_driver = enable, self.body.name_of(bit)

    def instance_outputs(self, cell: Json, pin: str) -> Nets:
        """An instance is joined to a shared net itself, so that it can let go of it."""
        bits, shared = cell["connections"][pin], self.body.wiring.shared
        nets = tuple(self.known[bit] if bit in shared else self.netlist.fresh(1)[0] for bit in bits)
        self.drive(cell, pin, nets)
        return nets

    def fresh_outputs(self, cell: Json, pin: str) -> Nets:
        nets = self.netlist.fresh(len(cell["connections"][pin]))
        self.drive(cell, pin, nets)
        self.driven.update(nets)
        return nets
