"""Say in a verdict what became of every port of somebody's module: it was checked, driven, held, or left unchecked.

A pass is only partial if an output was never compared and the user has not waived it, if a port was guessed where
another would have fitted as well, or if a promise of the code or the bus went unchecked. `--strict` fails such a pass.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from ...flow.outside.module import Module, ModulePort, Pin, pins
from ...golden import InputError
from ...golden.errors import check_switch, quoted, suggestion
from ..results import Coverage, Mismatch, Verdict
from ..wrapping.wiring import Wiring, is_result


@dataclass(frozen=True)
class Strictness:
    """How much the user requires of a pass: the options `--strict` and `--ignore`."""

    strict: bool = False  # whether a partial pass fails
    ignore: Sequence[str] = ()  # outputs of the module that may go unchecked in a full pass

    @classmethod
    def of(cls, strict: object, ignore: object, *, has_rtl: bool) -> "Strictness":
        """Check the user's arguments. `ignore` is a text or several, each of which may list names with commas."""
        strict = check_switch("strict", strict)
        texts = [ignore]
        if isinstance(ignore, Iterable) and not isinstance(ignore, str):
            texts = list(ignore)
        names = []
        for text in texts:
            if not isinstance(text, str):
                raise InputError(f"ignore holds the names of outputs, not {quoted(ignore)}")
            names += [name.strip() for name in text.split(",") if name.strip()]
        if texts and not has_rtl:
            raise InputError("--ignore names outputs of your own module, so it goes with --rtl")
        return cls(strict, names)

    def waived(self, module: Module) -> set[str]:
        """Return the outputs that `ignore` names, as the module spells them. Raise `InputError` if it lacks one."""
        outputs = [port.name for port in module.ports if not port.is_input] + module.open_outputs
        waived: set[str] = set()
        for name in self.ignore:
            named = [output for output in outputs if _names_output(name, output, module)]
            if not named:
                hint = suggestion(name, outputs) or f" It has {', '.join(outputs)[:1000]}."
                raise InputError(f"--ignore: {module.name} has no output {quoted(name)}.{hint}")
            waived.update(named)
        return waived


def _names_output(name: str, output: str, module: Module) -> bool:
    """Return whether the user's name means this output. A VHDL record's name means the port of each of its fields."""
    if module.IGNORES_CASE:
        name = name.lower()
        output = output.lower()
    record = output.partition(".")[0]
    return name in (output, record)


def _describe_bits(port: ModulePort, places: Sequence[int]) -> str:
    """Return the name of some bits of a port: its own name for all of them, a slice if one fits, or else a count."""
    if len(places) == port.width:
        return port.name
    is_plain_vector = len(port.shape.indices) == port.width and not port.shape.fields
    is_contiguous = places[-1] - places[0] < len(places)
    if not (is_plain_vector and is_contiguous):
        return f"{len(places)} of the {port.width} bits of {port.name}"
    left = port.shape.indices[places[-1]]
    right = port.shape.indices[places[0]]
    return f"{port.name}[{left}]" if left == right else f"{port.name}[{left}:{right}]"


def _unused_bits(wiring: Wiring, ours: Iterable[str], *, is_input: bool) -> dict[ModulePort, list[int]]:
    """Return the bits of their inputs, or of their outputs, that are no part of these ports of ours."""
    used = {pin for name in ours for bit in wiring.chosen[name] for pin in pins(bit)}
    unused = {}
    for port in wiring.module.ports:
        places = [place for place in range(port.width) if Pin(port.wire, place) not in used]
        if places and port.is_input == is_input:
            unused[port] = places
    return unused


def _constant_inputs(wiring: Wiring) -> list[str]:
    """Return `name=value` for each input of theirs, or each part of one, that the bench does not drive."""
    our_inputs = [name for name in wiring.chosen if wiring.ours[name].is_input]
    entries = []
    for port, places in _unused_bits(wiring, our_inputs, is_input=True).items():
        if len(places) == port.width and port.has_default and port.wire not in wiring.ties:
            entries.append(f"{port.name}=its default")
            continue
        tie = wiring.ties.get(port.wire, 0)
        value = sum((tie >> place & 1) << index for index, place in enumerate(places))
        entries.append(f"{_describe_bits(port, places)}={value}")
    return entries


def _ambiguous_guesses(wiring: Wiring, waived: Collection[str]) -> list[str]:
    """Describe each guess beside which a port of the same width and direction is left over."""
    descriptions = []
    for name in wiring.guessed:
        width = len(wiring.chosen[name])
        if width <= 1:
            continue  # too many ports have one bit for that to mean anything
        spare = wiring.spare_ports(is_input=wiring.ours[name].is_input)
        alternatives = [port.name for port in spare if port.width == width and port.name not in waived]
        if alternatives:
            descriptions.append(f"{name} could be {' or '.join([wiring.texts[name], *alternatives])}")
    return descriptions


def _note(title: str, items: Sequence[str]) -> list[str]:
    """Return a line of the report that lists the items, or no line if there are none."""
    return [f"{title}: {', '.join(items)}."] if items else []


def port_notes(wiring: Wiring, expected: Collection[str] = ()) -> list[str]:
    """Return notes on how the ports were mapped. `expected` are the results to mention if they are not."""
    guesses = [f"{name}={wiring.texts[name]}" for name in wiring.guessed]
    missing = [name for name in expected if name not in wiring.chosen and is_result(wiring.ours[name])]
    suggested_maps = []
    for port in wiring.unmapped_ports():
        candidates = wiring.suggestions(port) if port.name in missing else []
        if candidates:
            suggested_maps.append(" or ".join(f"{port.name}={candidate}" for candidate in candidates))
    return [
        *_note("Ports taken by their names or widths (--port)", guesses),
        *_note("Not checked, as the design lacks them or they are not mapped", missing),
        *_note("Unchecked outputs that --port may map", suggested_maps),
        *_note("Inputs held constant (--tie)", _constant_inputs(wiring)),
        *_note("Ports left open, as they are not plain bits that go one way", wiring.module.unusable),
    ]


def _unchecked_outputs(verdict: Verdict, wiring: Wiring, coverage: Coverage) -> dict[str, str]:
    """Return their outputs that were not compared in full, each with a description of the bits that were not."""
    compared = [name for name in wiring.chosen if not wiring.ours[name].is_input]
    # A run that has failed stops early and claims nothing, so it names only the outputs that are not mapped.
    if verdict.passed:
        compared = [name for name in compared if name in coverage.compared]
    unused = _unused_bits(wiring, compared, is_input=False)
    unchecked = {port.name: _describe_bits(port, places) for port, places in unused.items()}
    return unchecked | {name: name for name in wiring.module.open_outputs}


def with_coverage(verdict: Verdict, wiring: Wiring, coverage: Coverage, strictness: Strictness) -> Verdict:
    """Return the verdict with notes on all that it leaves unchecked, and as a partial pass if that makes it one."""
    unchecked = _unchecked_outputs(verdict, wiring, coverage)
    waived = strictness.waived(wiring.module)
    unchecked_and_waived = [bits for name, bits in unchecked.items() if name in waived]
    unchecked_and_required = [bits for name, bits in unchecked.items() if name not in waived]
    shortfalls = [
        *_note("Outputs that nothing compared (--port, --ignore)", unchecked_and_required),
        *_note("Guessed among several ports (--port)", _ambiguous_guesses(wiring, waived)),
    ]
    if verdict.passed:
        shortfalls += coverage.gaps
    notes = [*verdict.notes, *shortfalls, *_note("Waived (--ignore)", unchecked_and_waived)]
    verdict = replace(verdict, notes=notes, unchecked=list(unchecked))

    if not verdict.passed or not shortfalls:
        return verdict
    if strictness.strict:
        return replace(verdict, mismatch=Mismatch("the pass is only partial, and --strict is given"), partial=True)
    return replace(verdict, partial=True)
