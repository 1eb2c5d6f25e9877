"""The results of `verify` and `prove`, and the report that is printed of them."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

NO_PROOF = "no proof"  # the first words of a mismatch that says that simulation and synthesis differ
_VALUES_PER_LINE = 12  # of a report

# Nothing is printed unless a program asks for logs. pytest does, and shows them with a test that fails.
_LOG = logging.getLogger("eccforge")
_LOG.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Check:
    """One line of a report: `count` cases of one kind passed. If they were a sample, `of` is how many exist."""

    title: str
    count: int
    of: int | None = None


@dataclass(frozen=True)
class Mismatch:
    """The first thing that went wrong. Values are text, because an actual one may hold an X."""

    what: str
    inputs: dict[str, str] = field(default_factory=dict)
    expected: dict[str, str] = field(default_factory=dict)
    actual: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class Verdict:
    """The result of checking one module. It is true if the module passed, and prints as the report.

    `tool` is the name of the simulator, or `proof`. The `notes` say what was left out or assumed.

    A `bounded` verdict is no pass: a proof found neither an argument for all time nor a counterexample. Its `checks`
    show how far it got, and its `mismatch` says what stopped it.

    `unchecked` names each output of the user's module that nothing compared. A pass is `partial` if such an output was
    not waived, if a promise of the code or the bus went unchecked, or if a port was guessed among several.
    """

    block: str
    top: str
    tool: str
    checks: list[Check]
    mismatch: Mismatch | None = None
    notes: list[str] = field(default_factory=list)
    bounded: bool = False
    unchecked: list[str] = field(default_factory=list)
    partial: bool = False

    @property
    def passed(self) -> bool:
        """Whether nothing went wrong, and at least one case was checked."""
        return self.mismatch is None and not self.bounded and any(check.count for check in self.checks)

    def __bool__(self) -> bool:
        """Return `passed`, so that `assert verify(...)` fails when the design does."""
        return self.passed

    def __str__(self) -> str:
        """Return the report, as the command line prints it."""
        return "\n".join(self._lines())

    def __repr__(self) -> str:
        """Return one line, with what went wrong first, since pytest shows only so much of a value."""
        if not self.mismatch:
            unchecked = "".join(f", {name} unchecked" for name in self.unchecked)
            return f"<{self._outcome} {self.top}{unchecked}>"
        parts = [self.mismatch.what]
        for label, values in _labelled_values(self.mismatch).items():
            if values:
                parts.append(f"{label} {' '.join(values)}")
        return f"<{self._outcome} {'; '.join(parts)}>"

    @property
    def _outcome(self) -> str:
        if self.passed:
            return "PASS (partial)" if self.partial else "PASS"
        return "BOUNDED" if self.bounded else "FAIL"

    def _lines(self) -> Iterator[str]:
        method = "a bounded check, no proof" if self.bounded else self.tool
        yield f"{self._outcome}  {self.top} ({method})"
        for check in self.checks:
            sample = f", a sample of {check.of:,}" if check.of else ""
            yield f"{check.count:>10,}  {check.title}{sample}"
        if self.mismatch:
            heading = "cannot decide" if self.bounded else "failed"
            yield f"  {heading}: {self.mismatch.what}"
            yield from _value_lines(self.mismatch)
        for note in self.notes:
            yield f"  {note}"


def _labelled_values(mismatch: Mismatch) -> dict[str, list[str]]:
    """Return the inputs, the expected outputs and the actual ones, each as a list of `name=value`."""
    groups = {"input": mismatch.inputs, "expected": mismatch.expected, "actual": mismatch.actual}
    return {label: [f"{name}={value}" for name, value in values.items()] for label, values in groups.items()}


def _value_lines(mismatch: Mismatch) -> Iterator[str]:
    """Yield the lines of a report that show a mismatch's values. Only the first line of each group has its label."""
    for label, values in _labelled_values(mismatch).items():
        for start in range(0, len(values), _VALUES_PER_LINE):
            margin = label if start == 0 else ""
            yield f"    {margin:<10}{'  '.join(values[start : start + _VALUES_PER_LINE])}"


def logged(verdict: Verdict) -> Verdict:
    """Write the report to the log unless it is a full pass, and return the verdict."""
    if not verdict.passed or verdict.partial:
        _LOG.warning("\n%s", verdict)
    return verdict


@dataclass
class Coverage:
    """What a bench or a proof really checked. It is filled in during the run, and the verdict is built from it."""

    compared: set[str] = field(default_factory=set)  # the outputs that were compared, by our names for them
    gaps: list[str] = field(default_factory=list)  # a sentence for each promise that went unchecked


def shown(values: Mapping[str, int | str | None]) -> dict[str, str]:
    """Return values as a report shows them: numbers in hexadecimal, and without those that are None."""
    texts = {}
    for name, value in values.items():
        if value is not None:
            texts[name] = f"0x{value:X}" if isinstance(value, int) else value
    return texts


def syndrome_hint(mismatch: Mismatch) -> list[str]:
    """Return a note for the report if somebody's decoder is wrong in nothing but its syndrome."""
    differing = [name for name, value in mismatch.expected.items() if value != mismatch.actual.get(name)]
    if differing != ["syndrome"]:
        return []
    return ["If the design numbers its syndrome in another way, leave it out with --port syndrome="]
