"""When a module fails, look for the port map with which it passes: another reset polarity, bit order or byte order.

Each of these only moves or inverts bits on our side of the wrapper. So a short script is turned before it is run, and
its results after, and nothing is built again. Only a map that fits that script gets a whole check, and only one that
passes the check is told to the user.
"""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ...flow.outside.rtl import IDENTIFIER, Rtl
from ...hdl.text.ports import Port
from ..benches.block import Subject
from ..benches.blocks import BENCHES
from ..wrapping.job import Record, Trace
from .adapting import Adapted

_MOST_CHECKS = 2  # of other maps, each as long as the one that failed
_WORDS = ("data", "codeword")  # the inputs whose order is tried


class Change(NamedTuple):
    words: str  # for the report
    verilog: str
    places: Callable[[int], list[int]] | None = None  # where each bit comes from; None inverts

    def of_value(self, value: int, width: int) -> int:
        if self.places is None:
            return value ^ 1
        return sum((value >> source & 1) << place for place, source in enumerate(self.places(width)))

    def of_text(self, text: str) -> str:
        is_name = re.fullmatch(rf"(~?){IDENTIFIER}(\[\d+\])?", text := text.strip())
        if self.places is None and is_name:
            return text[1:] if is_name[1] else f"~{text}"
        return self.verilog.replace("_", text)


_INVERTED = Change("{} inverted", "~(_)")
_REVERSED = Change("the bits of {} reversed", "{<<{_}}", lambda width: list(range(width))[::-1])
_SWAPPED = Change(
    "the bytes of {} swapped", "{<<8{_}}", lambda width: [width - 8 - (at & ~7) + at % 8 for at in range(width)]
)
_REFLECTED = Change(
    "the bits in each byte of {} reversed", "{<<8{{<<{_}}}}", lambda width: [at ^ 7 for at in range(width)]
)

Changes = dict[str, Change]  # by our port


def _changes_of(port: Port) -> list[Change]:
    if port.width == 1:
        return [_INVERTED]
    return [_REVERSED, _SWAPPED, _REFLECTED] if port.width > 8 and not port.width % 8 else [_REVERSED]


class _Search:
    def __init__(self, adapted: Adapted) -> None:
        self._adapted, self._bench = adapted, BENCHES[adapted.subject.design.block]
        self._ports = {port.name: port for port in adapted.ports}
        self._trace = adapted.tracer(adapted)
        self._records: dict[str, Record] = {}

    def _turned(self, changes: Changes) -> Trace:
        def turn(name: str, value: int) -> int:
            return changes[name].of_value(value, self._ports[name].width) if name in changes else value

        def trace(script: Sequence[Mapping[str, int]]) -> Record:
            resting = {name: 0 for name in changes if self._ports[name].is_input}
            turned = [{name: turn(name, value) for name, value in {**resting, **levels}.items()} for levels in script]
            if (key := repr(turned)) not in self._records:
                self._records[key] = self._trace(turned)
            return [
                {name: None if v is None else turn(name, v) for name, v in seen.items()} for seen in self._records[key]
            ]

        return trace

    def _fitting(self, subject: Subject, inputs: Changes) -> Changes | None:
        """With these inputs changed, the changes that make every output right, if there are any."""
        changes = dict(inputs)
        for name in self._bench.wrong_outputs(subject, self._turned(inputs)):
            trials = ({**inputs, name: change} for change in _changes_of(self._ports[name]))
            found = next((t for t in trials if name not in self._bench.wrong_outputs(subject, self._turned(t))), None)
            if not found:
                return None
            changes |= found
        return changes

    def candidates(self) -> Iterator[Changes]:
        subject = self._adapted.subject
        word = next((port for port in self._ports.values() if port.is_input and port.name in _WORDS), None)
        resets: list[Changes] = [{}, {"rst": _INVERTED}] if "rst" in self._ports else [{}]
        if not word:  # a stream has no short script, and its bench names another byte order by itself
            yield from resets[1:]
            return
        orders: list[Changes] = [{}, *({word.name: each} for each in _changes_of(word) if word.width > 1)]
        for reset in resets:
            if reset:  # a module that was held in reset showed neither its latency nor its convention
                subject = self._bench.observe(subject, self._turned(reset))[0]
            for order in orders:
                if (changes := self._fitting(subject, reset | order)) == {}:
                    return  # it is right on the short script as it is, so its fault is a deeper one
                if changes:
                    yield changes


def passing_map(adapted: Adapted, rtl: Rtl, passes: Callable[[Rtl], bool]) -> list[str]:
    """A note with the `--port` for which `passes` holds, if one is found."""
    for changes in islice(_Search(adapted).candidates(), _MOST_CHECKS):
        ports = {name: change.of_text(adapted.wiring.texts[name]) for name, change in changes.items()}
        if passes(replace(rtl, ports={**rtl.ports, **ports})):
            how = " and ".join(change.words.format(name) for name, change in changes.items())
            entries = (f"{name}={text}" for name, text in ports.items())
            typed = " ".join(each if re.fullmatch(r"[\w=~]+", each) else shlex.quote(each) for each in entries)
            return [f"It passes with {how}: --port {typed}"]
    return []
