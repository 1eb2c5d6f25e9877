"""Account for every port of somebody's module: checked, driven, held, or named as unchecked."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from ...flow.outside.module import Module, ModulePort, Pin, pins
from ...golden import InputError
from ...golden.errors import check_switch, quoted, suggestion
from ..results import Coverage, Mismatch, Verdict
from ..wrapping.wrapper import Wiring


@dataclass(frozen=True)
class Demands:
    """With `strict`, a partial pass fails. The outputs in `ignore` may go unchecked in a full pass."""

    strict: bool = False
    ignore: Sequence[str] = ()

    @classmethod
    def of(cls, strict: object, ignore: object, *, has_rtl: bool) -> "Demands":
        strict = check_switch("strict", strict)
        names = [ignore] if isinstance(ignore, str) or not isinstance(ignore, Iterable) else list(ignore)
        if not all(isinstance(name, str) for name in names):
            raise InputError(f"ignore holds the names of outputs, not {quoted(ignore)}")
        if names and not has_rtl:
            raise InputError("--ignore names outputs of your own module, so it goes with --rtl")
        return cls(strict, [name.strip() for text in names for name in str(text).split(",") if name.strip()])

    def waived(self, module: Module) -> set[str]:
        """The outputs that `ignore` names, as the module spells them."""
        outputs = [port.name for port in module.ports if not port.is_input] + module.open_outputs
        fold = str.lower if module.IGNORES_CASE else str
        waived = set()
        for name in self.ignore:
            # A VHDL record is a port for each of its fields.
            if not (found := {each for each in outputs if fold(name) in (fold(each), fold(each).partition(".")[0])}):
                hint = suggestion(name, outputs) or f" It has {', '.join(outputs)[:1000]}."
                raise InputError(f"--ignore: {module.name} has no output {quoted(name)}.{hint}")
            waived |= found
        return waived


def _part(port: ModulePort, places: Sequence[int]) -> str:
    """A port's name, with the bits that are meant unless that is all of them."""
    if len(places) == port.width:
        return port.name
    if len(port.shape.indices) != port.width or port.shape.fields or places[-1] - places[0] >= len(places):
        return f"{len(places)} of the {port.width} bits of {port.name}"
    ends = dict.fromkeys(port.shape.indices[place] for place in (places[-1], places[0]))
    return f"{port.name}[{':'.join(map(str, ends))}]"


def _unused(wiring: Wiring, ours: Iterable[str], *, is_input: bool) -> dict[ModulePort, list[int]]:
    """The bits of their inputs, or of their outputs, that are no part of some ports of ours."""
    used = {pin for name in ours for bit in wiring.chosen[name] for pin in pins(bit)}
    ports = (port for port in wiring.module.ports if port.is_input == is_input)
    places = {port: [place for place in range(port.width) if Pin(port.wire, place) not in used] for port in ports}
    return {port: unused for port, unused in places.items() if unused}


def _held(wiring: Wiring) -> list[str]:
    driving = [name for name in wiring.chosen if wiring.ours[name].is_input]
    held = []
    for port, places in _unused(wiring, driving, is_input=True).items():
        if len(places) < port.width:
            level = wiring.ties.get(port.wire, 0)
            held.append(f"{_part(port, places)}={sum((level >> at & 1) << to for to, at in enumerate(places))}")
        else:
            held.append(f"{port.name}={wiring.ties.get(port.wire, 'its default' if port.has_default else 0)}")
    return held


def _rivals(wiring: Wiring, waived: Collection[str]) -> list[str]:
    """Each guess beside which a port of the same width and direction is left over. One bit fits too many to count."""
    doubts = []
    for name in wiring.guessed:
        ours = wiring.ours[name]
        width = len(wiring.chosen[name])
        left = [port.name for port in wiring.unclaimed(ours.is_input) if port.width == width > 1]
        if rivals := [rival for rival in left if rival not in waived]:
            doubts.append(f"{name} could be {' or '.join([wiring.texts[name], *rivals])}")
    return doubts


def _lines(remarks: dict[str, list[str]]) -> list[str]:
    return [f"{title}: {', '.join(items)}." for title, items in remarks.items() if items]


def port_notes(wiring: Wiring, expected: Collection[str] = ()) -> list[str]:
    """How the ports were joined. `expected` are the results whose absence is worth a word."""
    lacking = [name for name in expected if name not in wiring.chosen and wiring.is_result(name)]
    likely = {port.name: wiring.likely(port) for port in wiring.open_ports() if port.name in lacking}
    return _lines(
        {
            "Ports taken by their names or widths (--port)": [f"{n}={wiring.texts[n]}" for n in wiring.guessed],
            "Not checked, as the design lacks them or they are not mapped": lacking,
            "Unchecked outputs that --port may map": [
                " or ".join(f"{ours}={name}" for name in names) for ours, names in likely.items() if names
            ],
            "Inputs held constant (--tie)": _held(wiring),
            "Ports left open, as they are not plain bits that go one way": wiring.module.unusable,
        }
    )


def accounted(verdict: Verdict, wiring: Wiring, coverage: Coverage, demands: Demands) -> Verdict:
    """The verdict, with all that it leaves unchecked."""
    mapped = [name for name in wiring.chosen if not wiring.ours[name].is_input]
    # A run that has failed stops early and claims nothing, so it names only the outputs that are not mapped.
    compared = [name for name in mapped if name in coverage.compared or not verdict.passed]
    unchecked = {port.name: _part(port, bits) for port, bits in _unused(wiring, compared, is_input=False).items()}
    unchecked |= {name: name for name in wiring.module.open_outputs}
    waived = demands.waived(wiring.module)
    doubts = _lines(
        {
            "Outputs that nothing compared (--port, --ignore)": [unchecked[n] for n in unchecked if n not in waived],
            "Guessed among several ports (--port)": _rivals(wiring, waived),
        }
    )
    doubts += coverage.gaps if verdict.passed else []
    notes = [*verdict.notes, *doubts, *_lines({"Waived (--ignore)": [unchecked[n] for n in unchecked if n in waived]})]
    return held_to(replace(verdict, notes=notes, unchecked=list(unchecked)), demands, is_partial=bool(doubts))


def held_to(verdict: Verdict, demands: Demands, *, is_partial: bool) -> Verdict:
    if not (is_partial and verdict.passed):
        return verdict
    if demands.strict:
        return replace(verdict, mismatch=Mismatch("the pass is only partial, and --strict is given"), partial=True)
    return replace(verdict, partial=True)
