"""What the user has said of a design's ports: its clock and reset, its alarms, and what to tie or to ignore."""

from collections.abc import Sequence

from ...flow.outside.expressions import parse
from ...flow.outside.module import Bit, Module, Pin, Shape, inverted
from ...flow.outside.rtl import Rtl
from ...golden import InputError
from ...golden.errors import quoted, suggestion
from ...hdl.text.ports import Port
from ..wrapping.wiring import Wiring
from .circuit import Circuit, Control, Net
from .subject import Alarm

# After the usual names, any one input that ends like a reset, such as wb_rst.
_ANY_RESET = r".*?(?P<low>(?<![a-z])n)?(rst|reset)(i|in|(?P<low2>[nbl])i?)?"


class Ports:
    """The names are checked at once, against the module. Their nets are looked up once there is a circuit."""

    def __init__(self, rtl: Rtl, module: Module, alarms: Sequence[str], ignored: Sequence[str]) -> None:
        self._rtl = rtl
        self._by_wire = {port.wire: port for port in module.ports}
        self._wiring = Wiring(rtl, module, [Port("clk", True, 1), Port("rst", True, 1)])
        self._wiring.guess_by_name({})
        self._wiring.guess_by_name({"rst": _ANY_RESET})
        self._controls = {name: self._plain(bits, f"--port {name}") for name, bits in self._wiring.chosen.items()}
        if any(is_inverted for _, is_inverted in self._controls.get("clk", ())):
            raise InputError("give the clock as it is, with no ~; both of its edges are simulated")

        self.ties = {self._by_wire[wire].name: value for wire, value in self._wiring.ties.items()}
        for wire, value in self._wiring.ties.items():
            port = self._by_wire[wire]
            if not port.is_input or value >> port.width:
                raise InputError(f"{port} is not an input that can be tied to {value}")

        self._alarms = {text: self._outputs(text, "--alarm") for text in alarms}
        left_out = [*self._alarms.values(), *(self._outputs(text, "--ignore") for text in ignored)]
        self._uncompared = {pin for pins in left_out for pin, _ in pins}
        if sum(port.width for port in module.ports if not port.is_input) == len(self._uncompared):
            raise self._wiring.error("no output is left to compare, so no upset could be found silent.")

    def is_named(self, role: str) -> bool:
        return role in self._rtl.ports

    def controls(self, role: str, circuit: Circuit) -> list[Control]:
        """Return the inputs that are `clk`, or those that are `rst`."""
        return self._in_circuit(self._controls.get(role, []), circuit.inputs)

    def alarms(self, circuit: Circuit) -> list[Alarm]:
        return [Alarm(text, self._in_circuit(pins, circuit.outputs)) for text, pins in self._alarms.items()]

    def compared(self, circuit: Circuit) -> list[Net]:
        return [
            net
            for port in self._by_wire.values()
            if not port.is_input
            for place, net in enumerate(circuit.outputs[port.name])
            if Pin(port.wire, place) not in self._uncompared
        ]

    def _in_circuit(self, pins: Sequence[tuple[Pin, bool]], nets: dict[str, list[Net]]) -> list[Control]:
        return [Control(nets[self._by_wire[pin.wire].name][pin.place], is_inverted) for pin, is_inverted in pins]

    def _outputs(self, text: str, option: str) -> list[tuple[Pin, bool]]:
        outputs = {port.name: port for port in self._by_wire.values() if not port.is_input}

        def lookup(name: str) -> tuple[str, Shape]:
            if name not in outputs:
                raise self._wiring.error(f"{option} {quoted(name)} is not an output.{suggestion(name, outputs)}")
            return outputs[name].wire, outputs[name].shape

        return self._plain(parse(text, lookup), option)

    @staticmethod
    def _plain(bits: Sequence[Bit], option: str) -> list[tuple[Pin, bool]]:
        """Return each bit's pin, and whether it is inverted."""
        pins = []
        for bit in bits:
            pin = bit if isinstance(bit, Pin) else inverted(bit)
            if not isinstance(pin, Pin):
                raise InputError(
                    f"{option} takes a port or some of its bits, with ~ if it is active low, and no other logic"
                )
            pins.append((pin, pin is not bit))
        return pins
