"""Turn a port map into the logic of the wrapper, and refuse a map that cannot work.

A map gives each port of ours in terms of theirs. For an output of ours, that is already the logic that drives it. For
an input, it must be turned round: `rst=~rst_n` means that the wrapper drives `rst_n` with the inverse of our `rst`.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...flow.outside.module import Bit, Gate, Glue, Module, ModulePort, Pin, constant, inverted, joined, pins
from ...golden import InputError
from ...golden.errors import quoted
from ...hdl.text.ports import Port
from .wiring import Wiring, is_result


class _Driver(NamedTuple):
    """A bit of an input of ours that drives a bit of an input of theirs."""

    source: Pin
    is_inverted: bool


_Drivers = dict[Pin, list[_Driver]]  # by the bit of theirs


def build_glue(wiring: Wiring, ours: Sequence[Port], required: Collection[str]) -> Glue:
    """Return the wrapper's logic. `ours` have their final widths. The `required` ones must be mapped, and a result."""
    mapped = [port for port in ours if port.name in wiring.chosen]
    for port in ours:
        if port.name in required and port not in mapped:
            raise _missing(wiring, port)
    results = [port for port in mapped if is_result(port)]
    if not results:
        raise _missing(wiring, next(filter(is_result, ours)), "no output is known; ")

    our_outputs: dict[str, list[Bit]] = {}
    drivers: _Drivers = {}
    for port in mapped:
        _check_width(wiring, port)
        if port.is_input:
            _add_drivers(wiring, port, drivers)
        else:
            _check_inputs_read(wiring, port)
            our_outputs[port.name] = wiring.chosen[port.name]
    wires_in_results = {wire for port in results for wire in _wires(our_outputs[port.name])}
    if not wires_in_results & _their_outputs(wiring.module):
        raise wiring.error("no result comes from an output of the design, so that would check nothing.")
    return Glue(mapped, _their_inputs(wiring, drivers) | our_outputs)


def with_inputs_delayed(glue: Glue, module: Module, cycles: int) -> Glue:
    """Return the glue with a delay on each input that an output reads, so that it comes out with its result."""
    if cycles == 0:
        return glue
    widths = {port.wire: port.width for port in module.ports} | {port.name: port.width for port in glue.ports}
    their_outputs = _their_outputs(module)
    delayed_widths: dict[str, int] = {}

    def delayed(bit: Bit) -> Bit:
        if isinstance(bit, Gate):
            return Gate(bit.operator, tuple(map(delayed, bit.operands)))
        if isinstance(bit, Pin) and bit.wire not in their_outputs:
            delayed_widths[bit.wire] = widths[bit.wire]
            return Pin(f"late_{bit.wire}", bit.place)
        return bit

    drives = dict(glue.drives)
    for port in glue.ports:
        if not port.is_input and not port.name.endswith("ready"):  # a ready belongs to the input's own cycle
            drives[port.name] = [delayed(bit) for bit in glue.drives[port.name]]
    if not delayed_widths:
        return glue
    return replace(glue, drives=drives, late=delayed_widths, delay=cycles)


def _wires(bits: Sequence[Bit]) -> set[str]:
    return {pin.wire for bit in bits for pin in pins(bit)}


def _their_outputs(module: Module) -> set[str]:
    return {port.wire for port in module.ports if not port.is_input}


def _missing(wiring: Wiring, port: Port, preface: str = "") -> InputError:
    """Return the error that asks the user to map a port. It suggests a port of theirs if only one has that width."""
    same_width = [theirs.name for theirs in wiring.spare_ports(is_input=port.is_input) if theirs.width == port.width]
    name = same_width[0] if len(same_width) == 1 and port.width > 1 else "NAME"
    return wiring.error(f"{preface}say which port is {port.name}, with --port {port.name}={name}.")


def _check_width(wiring: Wiring, port: Port) -> None:
    width = len(wiring.chosen[port.name])
    if width == port.width:
        return
    text = wiring.texts[port.name]
    cause = f"{text} has {width} bits, but this code's {port.name} has {port.width}."
    # An encoder often gives only its check bits. Then an input has just the width that is missing.
    inputs = [name for name in wiring.chosen if wiring.ours[name].is_input]
    completing = [name for name in inputs if width + len(wiring.chosen[name]) == port.width]
    if completing and not port.is_input:
        data = wiring.texts[completing[-1]]
        cause += f" If those are the checks alone: --port '{port.name}={{{text},{data}}}'"
    raise wiring.error(cause)


def _check_inputs_read(wiring: Wiring, output: Port) -> None:
    """Refuse an output that reads an input of ours which is not mapped, since the wrapper would not have it."""
    unmapped = wiring.ours.keys() - wiring.chosen.keys()
    if absent := _wires(wiring.chosen[output.name]) & unmapped:
        raise _missing(wiring, wiring.ours[min(absent)])


def _add_drivers(wiring: Wiring, port: Port, drivers: _Drivers) -> None:
    """Enter the bits of an input of ours as drivers of theirs. Each operand of an AND or an OR gets our value."""

    def targets(bit: Bit, is_inverted: bool) -> Iterator[tuple[Pin, bool]]:
        if isinstance(bit, Pin):
            yield bit, is_inverted
        elif isinstance(bit, Gate) and bit.operator != "^":
            if bit.operator == "~":
                is_inverted = not is_inverted
            for operand in bit.operands:
                yield from targets(operand, is_inverted)
        else:
            text = quoted(wiring.texts[port.name])
            raise wiring.error(f"{text} cannot be driven; an input of ours takes no constant, XOR or comparison.")

    for place, bit in enumerate(wiring.chosen[port.name]):
        for target, is_inverted in targets(bit, is_inverted=False):
            drivers.setdefault(target, []).append(_Driver(Pin(port.name, place), is_inverted))


def _their_inputs(wiring: Wiring, drivers: _Drivers) -> dict[str, list[Bit]]:
    """Return the bits that drive each input of theirs. One that has a default, and that nothing drives, is left out."""
    driven_wires = {pin.wire for pin in drivers}
    drives = {}
    for port in wiring.module.ports:
        tie = wiring.ties.get(port.wire)
        if tie is not None and (not port.is_input or tie >> port.width):
            raise wiring.error(f"{port.name} cannot be tied to {tie}: it is no input, or too narrow.")
        keeps_default = port.has_default and tie is None and port.wire not in driven_wires
        if port.is_input and not keeps_default:
            drives[port.wire] = _input_bits(wiring, port, tie, drivers)
    return drives


def _input_bits(wiring: Wiring, port: ModulePort, tie: int | None, drivers: Mapping[Pin, list[_Driver]]) -> list[Bit]:
    """Return the bits that drive one input of theirs. Those that no port of ours drives get the tie, or else zero."""
    driven_places = [place for place in range(port.width) if Pin(port.wire, place) in drivers]
    if tie is not None and len(driven_places) == port.width:
        raise wiring.error(f"{port.name} cannot be tied to {tie}: it is already in use.")
    bits = constant(tie or 0, port.width)
    for place in driven_places:
        sharing = drivers[Pin(port.wire, place)]
        # Two of our controls may share one input, such as a clear, which either of them then raises.
        are_controls = all(wiring.ours[driver.source.wire].width == 1 for driver in sharing)
        have_one_polarity = len({driver.is_inverted for driver in sharing}) == 1
        if len(sharing) > 1 and not (are_controls and have_one_polarity):
            raise wiring.error(f"a bit of {port.name} is driven twice.")
        either = joined("|", [driver.source for driver in sharing])
        bits[place] = inverted(either) if sharing[0].is_inverted else either
    return bits
