"""Decide which of somebody's ports stand for ours, so that a wrapper lets our benches drive their module."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from ...flow.outside.expressions import parse
from ...flow.outside.module import Bit, Gate, Glue, Module, ModulePort, Pin, Shape, constant, inverted, joined, pins
from ...flow.outside.rtl import Rtl
from ...golden import InputError
from ...golden.errors import quoted, suggestion
from ...hdl.text.ports import Port

# These match a name in lower case and without underscores. A group called `low` marks one that is active low.
_USUAL_NAMES = {
    "clk": r"(?!.*(en|gate|sel|div)).*cl(oc)?k.*|ck",
    "rst": r"(i|in|sys|[sm]?axis)?(a|s|async|sync|p|h)?(?P<low>n)?(rst|reset)(i|in|(?P<low2>[nbl])i?)?",
}


def _is_result(port: Port) -> bool:
    return not port.is_input and not port.name.endswith(("valid", "ready"))


class Wiring:
    """`chosen` has, for each of our ports that the module has, its bits in terms of the module's wires; `texts`
    has the same as a port map. Those in `guessed` were taken by a usual name or by their width.
    """

    def __init__(self, rtl: Rtl, module: Module, ours: Sequence[Port]) -> None:
        self._rtl, self.module, self.ours = rtl, module, {port.name: port for port in ours}
        self._fold = str.lower if module.IGNORES_CASE else str
        self._theirs = {self._fold(port.name): port for port in module.ports}
        self._by_wire = {port.wire: port for port in module.ports}
        self.ties = {self._find(name).wire: int(value) for name, value in rtl.ties.items()}
        self.texts: dict[str, str] = {}
        self.guessed: list[str] = []
        self.chosen: dict[str, list[Bit]] = {}
        for name, text in rtl.ports.items():
            if name not in self.ours:
                raise self.error(f"--port {quoted(name)} is none of ours, which are {', '.join(self.ours)}.")
            if text.strip():
                self._choose(self.ours[name], text)
        for port in self.open_ports():
            if (theirs := self._theirs.get(port.name)) and theirs in self.unclaimed(port.is_input):
                self._choose(port, theirs.name)

    def error(self, cause: str) -> InputError:
        module = self.module
        if module.problem:
            return InputError(f"cannot build the module {module.name}. {module.problem}")
        inputs, outputs = (", ".join(str(p) for p in module.ports if p.is_input == side) for side in (True, False))
        listed = f"{module.name} has the inputs {inputs[:1000] or 'none'}; and the outputs {outputs[:1000] or 'none'}"
        others = f"; and, not as plain bits that go one way, {', '.join(module.unusable)}" * bool(module.unusable)
        return InputError(f"{cause}\n{listed}{others}")

    def _find(self, name: str) -> ModulePort:
        if self._fold(name) not in self._theirs:
            hint = suggestion(name, [port.name for port in self.module.ports])
            raise self.error(f"{self.module.name} has no port {quoted(name)}.{hint}")
        return self._theirs[self._fold(name)]

    def _choose(self, ours: Port, text: str) -> None:
        def lookup(name: str) -> tuple[str, Shape]:
            own = self.ours.get(name)
            if not ours.is_input and own and own.is_input and self._fold(name) not in self._theirs:
                return name, Shape.ranged(own.width, own.width - 1, 0)
            if not (port := self._find(name)).is_input and ours.is_input:
                raise self.error(f"{name} is not an input.")
            return port.wire, port.shape

        self.texts[ours.name], self.chosen[ours.name] = text, parse(text, lookup)

    def is_result(self, name: str) -> bool:
        return _is_result(self.ours[name])

    def open_ports(self) -> list[Port]:
        """Ours about which the user said nothing, and that have found no partner yet."""
        return [port for name, port in self.ours.items() if name not in self.chosen and name not in self._rtl.ports]

    def _wires(self, is_input: bool) -> set[str]:
        sides = (bits for name, bits in self.chosen.items() if self.ours[name].is_input == is_input)
        return {pin.wire for bits in sides for bit in bits for pin in pins(bit)}

    def unclaimed(self, is_input: bool) -> list[ModulePort]:
        claimed = self._wires(is_input) | self.ties.keys()
        return [port for port in self.module.ports if port.is_input == is_input and port.wire not in claimed]

    def guess(self, name: str, candidates: Sequence[ModulePort], *, low: bool = False) -> None:
        """Take the candidate for one of our ports that is still open, if there is just one. The report says so."""
        if len(candidates) == 1 and self.ours[name] in self.open_ports():
            port = candidates[0]
            bits: list[Bit] = [Pin(port.wire, place) for place in range(port.width)]
            self.chosen[name] = [inverted(bit) for bit in bits] if low else bits
            self.texts[name] = "~" * low + port.name
            self.guessed.append(name)

    def guess_by_name(self, usual_names: Mapping[str, str]) -> None:
        for port in self.open_ports():
            pattern = {**_USUAL_NAMES, **usual_names}.get(port.name, port.name.replace("_", "") * port.is_input)
            fitting = [each for each in self.unclaimed(port.is_input) if each.width == 1 or port.width > 1]
            found = {each: re.fullmatch(pattern, each.name.lower().replace("_", "")) for each in fitting}
            matches = {each: match.groupdict() for each, match in found.items() if match}
            low = any(value for groups in matches.values() for key, value in groups.items() if key.startswith("low"))
            self.guess(port.name, list(matches), low=low)

    def guess_by_width(self, required: Collection[str]) -> None:
        """An input that is needed, and the result if there is no other, where just one port could be it."""
        results = [port for port in self.ours.values() if _is_result(port)]
        for port in self.open_ports():
            left = self.unclaimed(port.is_input)
            if port.is_input and port.name in required and port.width > 1:
                wide = [each for each in left if each.width > 1]
                self.guess(port.name, wide if len(wide) == 1 else [each for each in wide if each.width == port.width])
            elif port == results[0] and not any(each.name in self.chosen for each in results):
                alone = len(left) == 1
                self.guess(port.name, [p for p in left if alone or (len(results) == 1 and p.width == port.width)])

    def _missing(self, port: Port, lead: str = "") -> InputError:
        fitting = [each.name for each in self.unclaimed(port.is_input) if each.width == port.width]
        name = fitting[0] if len(fitting) == 1 and port.width > 1 else "NAME"
        return self.error(f"{lead}say which port is {port.name}, with --port {port.name}={name}.")

    def glue(self, ours: Sequence[Port], required: Collection[str]) -> Glue:
        """`ours` have their final widths. Those in `required` must be there, and one result at least."""
        kept = [port for port in ours if port.name in self.chosen]
        for port in ours:
            if port.name in required and port not in kept:
                raise self._missing(port)
        if not any(map(_is_result, kept)):
            raise self._missing(next(filter(_is_result, ours)), "no output is known; ")
        drives: dict[str, list[Bit]] = {}
        drivers: dict[Pin, list[tuple[Pin, bool]]] = {}
        for port in kept:
            bits, text = self.chosen[port.name], self.texts[port.name]
            if len(bits) != port.width:
                hint = self._width_hint(port, text)
                raise self.error(f"{text} has {len(bits)} bits, but this code's {port.name} has {port.width}.{hint}")
            if port.is_input:
                for place, bit in enumerate(bits):
                    for pin, is_low in self._driven(bit, text):
                        drivers.setdefault(pin, []).append((Pin(port.name, place), is_low))
                continue
            wires = {pin.wire for bit in bits for pin in pins(bit)}
            if absent := wires & self.ours.keys() - self.chosen.keys():
                raise self._missing(self.ours[min(absent)])
            drives[port.name] = bits
        results = (pin for port in kept if _is_result(port) for bit in drives[port.name] for pin in pins(bit))
        if all(self._is_input(pin.wire) for pin in results):
            raise self.error("no result comes from an output of the design, so that would check nothing.")
        return Glue(kept, {**self._inputs(drivers), **drives})

    def _is_input(self, wire: str) -> bool:
        return wire not in self._by_wire or self._by_wire[wire].is_input

    def _width_hint(self, port: Port, text: str) -> str:
        inputs = [name for name in self.chosen if self.ours[name].is_input]
        rest = [name for name in inputs if len(self.chosen[name]) + len(self.chosen[port.name]) == port.width]
        if port.is_input or not rest:
            return ""
        return f" If those are the checks alone: --port '{port.name}={{{text},{self.texts[rest[-1]]}}}'"

    def _driven(self, bit: Bit, text: str, is_low: bool = False) -> Iterator[tuple[Pin, bool]]:
        """Their inputs, and whether each is inverted. Each operand of an AND or an OR gets our value."""
        if isinstance(bit, Pin):
            yield bit, is_low
        elif isinstance(bit, Gate) and bit.operator != "^":
            for operand in bit.operands:
                yield from self._driven(operand, text, is_low != (bit.operator == "~"))
        else:
            raise self.error(f"{quoted(text)} cannot be driven; an input of ours takes no constant, XOR or comparison.")

    def _inputs(self, drivers: Mapping[Pin, list[tuple[Pin, bool]]]) -> dict[str, list[Bit]]:
        drives: dict[str, list[Bit]] = {}
        used = {pin.wire for pin in drivers}
        for port in self.module.ports:
            value = self.ties.get(port.wire)
            if value is not None and (not port.is_input or value >> port.width):
                raise self.error(f"{port.name} cannot be tied to {value}: it is no input, or too narrow.")
            if not port.is_input or (port.has_default and value is None and port.wire not in used):
                continue
            drives[port.wire] = bits = constant(value or 0, port.width)
            shared = {place: drivers[pin] for place in range(port.width) if (pin := Pin(port.wire, place)) in drivers}
            if value is not None and len(shared) == port.width:
                raise self.error(f"{port.name} cannot be tied to {value}: it is already in use.")
            for place, sources in shared.items():
                # Two of our controls may share one input, such as a clear, which either of them then raises.
                controls = all(self.ours[pin.wire].width == 1 and low == sources[0][1] for pin, low in sources)
                if len(sources) > 1 and not controls:
                    raise self.error(f"a bit of {port.name} is driven twice.")
                either = joined("|", [pin for pin, _ in sources])
                bits[place] = inverted(either) if sources[0][1] else either
        return drives

    def delayed(self, glue: Glue, cycles: int) -> Glue:
        """The same, with each input that an output reads held back until its result comes."""
        widths = {port.wire: port.width for port in self.module.ports} | {p.name: p.width for p in glue.ports}
        late: dict[str, int] = {}

        def later(bit: Bit) -> Bit:
            if isinstance(bit, Gate):
                return Gate(bit.operator, tuple(map(later, bit.operands)))
            if isinstance(bit, Pin) and self._is_input(bit.wire):
                late[bit.wire] = widths[bit.wire]
                return Pin(f"late_{bit.wire}", bit.place)
            return bit

        timed = [port.name for port in glue.ports if not port.is_input and not port.name.endswith("ready")]
        drives = {name: list(map(later, glue.drives[name])) for name in timed} if cycles else {}
        return replace(glue, drives=glue.drives | drives, late=late, delay=cycles) if late else glue

    def likely(self, ours: Port) -> list[str]:
        """Unused outputs that may be this result. None is taken: a wrong guess would fail a right design."""
        fitting = [each.name for each in self.unclaimed(False) if each.width == ours.width]
        named = [name for name in fitting if ours.name in name.lower().split("_")]
        is_main = ours == next(filter(_is_result, self.ours.values()))
        return named or fitting * is_main  # a width alone says little: corrected checks are as wide as a syndrome
