"""Decide which ports of somebody else's module stand for ours.

"Ours" are the ports that a bench knows, such as `data` and `codeword`, and "theirs" are those of the module. A port of
ours is mapped by the first of these that applies:

1. the user's `--port`, which may be an expression, or empty to leave the port unmapped;
2. a port of theirs that has the same name;
3. a guess, by a usual name or by the width.

A guess is made only if a single port fits, and the report lists every guess.
"""

import re
from collections.abc import Collection, Mapping, Sequence

from ...flow.outside.expressions import parse
from ...flow.outside.module import Bit, Module, ModulePort, Pin, Shape, inverted, pins
from ...flow.outside.rtl import Rtl
from ...golden import InputError
from ...golden.errors import quoted, suggestion
from ...hdl.text.ports import Port

# These match a name in lower case and without underscores. A group whose name begins with `low` marks an active low.
_USUAL_NAMES = {
    "clk": r"(?!.*(en|gate|sel|div)).*cl(oc)?k.*|ck",
    "rst": r"(i|in|sys|[sm]?axis)?(a|s|async|sync|p|h)?(?P<low>n)?(rst|reset)(i|in|(?P<low2>[nbl])i?)?",
}
_MAX_LISTING = 1000  # characters, of a list of ports in an error


def is_result(port: Port) -> bool:
    """Return whether this port of ours is an output that carries a value, and not part of a handshake."""
    return not port.is_input and not port.name.endswith(("valid", "ready"))


def _is_active_low(match: re.Match[str]) -> bool:
    return any(text for group, text in match.groupdict().items() if group.startswith("low"))


class Wiring:
    """The port map of one module. It begins with the user's entries and the equal names, and grows by guesses."""

    def __init__(self, rtl: Rtl, module: Module, ours: Sequence[Port]) -> None:
        self.module = module
        self.ours = {port.name: port for port in ours}
        self.chosen: dict[str, list[Bit]] = {}  # for each mapped port of ours, its bits in terms of their wires
        self.texts: dict[str, str] = {}  # the same, as the expression that `--port` would take
        self.guessed: list[str] = []  # those of ours that were mapped by a usual name or by their width
        self._user_ports = rtl.ports
        self._theirs = {self._folded(port.name): port for port in module.ports}
        # The constants of `--tie`, by their wire.
        self.ties = {self._their_port(name).wire: int(value) for name, value in rtl.ties.items()}

        for name, text in rtl.ports.items():
            if name not in self.ours:
                raise self.error(f"--port {quoted(name)} is none of ours, which are {', '.join(self.ours)}.")
            if text.strip():
                self._map(self.ours[name], text)
        for port in self.unmapped_ports():
            namesake = self._theirs.get(port.name)
            if namesake and namesake in self.spare_ports(is_input=port.is_input):
                self._map(port, namesake.name)

    def error(self, cause: str) -> InputError:
        """Return an error that gives the cause and lists their ports. An error in their sources takes its place."""
        module = self.module
        if module.problem:
            return InputError(f"cannot build the module {module.name}. {module.problem}")
        inputs = ", ".join(str(port) for port in module.ports if port.is_input)[:_MAX_LISTING]
        outputs = ", ".join(str(port) for port in module.ports if not port.is_input)[:_MAX_LISTING]
        listing = f"{module.name} has the inputs {inputs or 'none'}; and the outputs {outputs or 'none'}"
        if module.unusable:
            listing += f"; and, not as plain bits that go one way, {', '.join(module.unusable)}"
        return InputError(f"{cause}\n{listing}")

    def unmapped_ports(self) -> list[Port]:
        """Return the ports of ours that are not mapped yet, and about which the user has said nothing."""
        return [port for name, port in self.ours.items() if name not in self.chosen and name not in self._user_ports]

    def spare_ports(self, *, is_input: bool) -> list[ModulePort]:
        """Return their inputs, or their outputs, that are neither tied nor used by a port of ours of that direction."""
        used = set(self.ties)
        for name, bits in self.chosen.items():
            if self.ours[name].is_input == is_input:
                used.update(pin.wire for bit in bits for pin in pins(bit))
        return [port for port in self.module.ports if port.is_input == is_input and port.wire not in used]

    def guess(self, name: str, candidates: Sequence[ModulePort], *, active_low: bool = False) -> None:
        """Map our port `name` to the candidate, if there is just one and our port is still unmapped."""
        if len(candidates) != 1 or self.ours[name] not in self.unmapped_ports():
            return
        (theirs,) = candidates
        bits: list[Bit] = [Pin(theirs.wire, place) for place in range(theirs.width)]
        self.chosen[name] = [inverted(bit) for bit in bits] if active_low else bits
        self.texts[name] = f"~{theirs.name}" if active_low else theirs.name
        self.guessed.append(name)

    def guess_by_name(self, usual_names: Mapping[str, str]) -> None:
        """Guess each unmapped port by its pattern. With no pattern, an input still matches its own name."""
        patterns = {**_USUAL_NAMES, **usual_names}
        for port in self.unmapped_ports():
            own_name = port.name.replace("_", "") if port.is_input else ""
            pattern = patterns.get(port.name, own_name)
            matches = {}
            for theirs in self.spare_ports(is_input=port.is_input):
                is_too_wide = port.width == 1 and theirs.width != 1
                match = re.fullmatch(pattern, theirs.name.lower().replace("_", ""))
                if match and not is_too_wide:
                    matches[theirs] = match
            self.guess(port.name, list(matches), active_low=any(map(_is_active_low, matches.values())))

    def guess_by_width(self, required: Collection[str]) -> None:
        """Guess each required input of several bits, and the main result if no result is mapped yet."""
        results = [port for port in self.ours.values() if is_result(port)]
        for port in self.unmapped_ports():
            spare = self.spare_ports(is_input=port.is_input)
            same_width = [theirs for theirs in spare if theirs.width == port.width]
            if port.is_input and port.name in required and port.width > 1:
                # A lone wide input is taken at any width, since the design may follow it.
                wide = [theirs for theirs in spare if theirs.width > 1]
                self.guess(port.name, wide if len(wide) == 1 else same_width)
            elif port == results[0] and not any(result.name in self.chosen for result in results):
                if len(spare) == 1:
                    self.guess(port.name, spare)
                elif len(results) == 1:
                    self.guess(port.name, same_width)

    def suggestions(self, result: Port) -> list[str]:
        """Return the spare outputs that may be this result. None is mapped: a wrong guess would fail a right design."""
        same_width = [theirs.name for theirs in self.spare_ports(is_input=False) if theirs.width == result.width]
        similar_names = [name for name in same_width if result.name in name.lower().split("_")]
        if similar_names:
            return similar_names
        # Only for the main result is the width enough: corrected check bits, for one, are as wide as a syndrome.
        main_result = next(filter(is_result, self.ours.values()))
        return same_width if result == main_result else []

    def _folded(self, name: str) -> str:
        """Return the name in the form in which the module's language compares names."""
        return name.lower() if self.module.IGNORES_CASE else name

    def _their_port(self, name: str) -> ModulePort:
        if self._folded(name) not in self._theirs:
            hint = suggestion(name, [port.name for port in self.module.ports])
            raise self.error(f"{self.module.name} has no port {quoted(name)}.{hint}")
        return self._theirs[self._folded(name)]

    def _map(self, port: Port, text: str) -> None:
        """Map a port of ours to an expression."""

        def lookup(name: str) -> tuple[str, Shape]:
            # An output may also read an input of ours, as in `codeword={checks,data}`, unless they have that name.
            ours = self.ours.get(name)
            if not port.is_input and ours and ours.is_input and self._folded(name) not in self._theirs:
                return name, Shape.ranged(ours.width, ours.width - 1, 0)
            theirs = self._their_port(name)
            if port.is_input and not theirs.is_input:
                raise self.error(f"{name} is not an input.")
            return theirs.wire, theirs.shape

        self.chosen[port.name] = parse(text, lookup)
        self.texts[port.name] = text
