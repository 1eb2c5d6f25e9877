"""When a module fails, look for a port map with which it passes: another reset polarity, bit order or byte order.

Each such change only moves or inverts bits on our side of the wrapper. So it can be tried without building anything
again, by changing the inputs of a short script before it is run, and its outputs afterwards. Only a map that fits that
script gets a whole check, and only one that passes the whole check is told to the user.
"""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ...flow.outside.rtl import IDENTIFIER, Rtl
from ...hdl.text.ports import Port
from ..benches.block import Subject
from ..wrapping.job import Record, Script, Trace
from .adapting import Adapted

_MAX_WHOLE_CHECKS = 2  # of other maps, each of which takes as long as the check that failed
_WORD_INPUTS = ("data", "codeword")  # the inputs whose order is tried


class Change(NamedTuple):
    """A way to change one port: a new order of its bits, or the inversion of a single bit."""

    description: str  # for the report, with `{}` for the port
    verilog: str  # the expression for `--port`, with `_` for the old one
    source_of: Callable[[int, int], int] | None = None  # from a bit and the width to its old place; None inverts

    def apply_to_value(self, value: int, width: int) -> int:
        if self.source_of is None:
            return value ^ 1
        return sum((value >> self.source_of(bit, width) & 1) << bit for bit in range(width))

    def apply_to_text(self, text: str) -> str:
        """Return the expression of a port map, with this change made to it."""
        text = text.strip()
        is_plain_name = re.fullmatch(rf"~?{IDENTIFIER}(\[\d+\])?", text)
        if self.source_of is None and is_plain_name:
            return text.removeprefix("~") if text.startswith("~") else f"~{text}"
        return self.verilog.replace("_", text)


def _reverse_bits(bit: int, width: int) -> int:
    return width - 1 - bit


def _swap_bytes(bit: int, width: int) -> int:
    byte, bit_in_byte = divmod(bit, 8)
    return width - 8 * (byte + 1) + bit_in_byte


def _reverse_each_byte(bit: int, width: int) -> int:
    return bit ^ 7


_INVERTED = Change("{} inverted", "~(_)")
_BITS_REVERSED = Change("the bits of {} reversed", "{<<{_}}", _reverse_bits)
_BYTES_SWAPPED = Change("the bytes of {} swapped", "{<<8{_}}", _swap_bytes)
_EACH_BYTE_REVERSED = Change("the bits in each byte of {} reversed", "{<<8{{<<{_}}}}", _reverse_each_byte)

Changes = dict[str, Change]  # by the name of our port


def _possible_changes(port: Port) -> list[Change]:
    if port.width == 1:
        return [_INVERTED]
    if port.width > 8 and port.width % 8 == 0:
        return [_BITS_REVERSED, _BYTES_SWAPPED, _EACH_BYTE_REVERSED]
    return [_BITS_REVERSED]


class _Search:
    """The search for changes with which a module is right on its bench's short script."""

    def __init__(self, adapted: Adapted) -> None:
        self._subject = adapted.subject
        self._bench = adapted.bench
        self._ports = {port.name: port for port in adapted.ports}
        self._trace = adapted.tracer(adapted)
        # What each script has given. Changes to outputs leave the script as it is, and so need no new run.
        self._records: dict[str, Record] = {}

    def candidates(self) -> Iterator[Changes]:
        """Yield each set of changes that fits, beginning with those that leave the inputs as they are."""
        inverted_resets: list[Changes] = [{"rst": _INVERTED}] if "rst" in self._ports else []
        word = next((port for port in self._ports.values() if port.is_input and port.name in _WORD_INPUTS), None)
        if word is None:
            # A stream has no short script, and its bench names another byte order by itself.
            yield from inverted_resets
            return
        word_changes: list[Changes] = [{}]
        if word.width > 1:
            word_changes += [{word.name: change} for change in _possible_changes(word)]

        subject = self._subject
        for reset_change in [{}, *inverted_resets]:
            if reset_change:
                # A module that was held in reset has shown neither its latency nor its convention.
                subject, _ = self._bench.probe(subject, self._trace_with(reset_change))
            for word_change in word_changes:
                changes = self._with_output_changes(subject, reset_change | word_change)
                if changes is None:
                    continue
                if not changes:
                    return  # it is right on the short script as it is, so its fault is a deeper one
                yield changes

    def _with_output_changes(self, subject: Subject, input_changes: Changes) -> Changes | None:
        """Return the input changes, and with them those that make every output right. None if there are no such."""
        changes = dict(input_changes)
        for name in self._bench.wrong_outputs(subject, self._trace_with(input_changes)):
            for change in _possible_changes(self._ports[name]):
                trace = self._trace_with(input_changes | {name: change})
                if name not in self._bench.wrong_outputs(subject, trace):
                    changes[name] = change
                    break
            else:
                return None
        return changes

    def _trace_with(self, changes: Changes) -> Trace:
        """Return a function that runs scripts as if the port map had these changes."""

        def changed(name: str, value: int) -> int:
            return changes[name].apply_to_value(value, self._ports[name].width) if name in changes else value

        def changed_inputs(levels: Mapping[str, int]) -> dict[str, int]:
            # An input that a cycle does not name is 0, and that must be changed too.
            zeros = {name: 0 for name in changes if self._ports[name].is_input}
            return {name: changed(name, value) for name, value in {**zeros, **levels}.items()}

        def changed_outputs(outputs: Mapping[str, int | None]) -> dict[str, int | None]:
            return {name: None if value is None else changed(name, value) for name, value in outputs.items()}

        def trace(script: Script) -> Record:
            changed_script = [changed_inputs(levels) for levels in script]
            key = repr(changed_script)
            if key not in self._records:
                self._records[key] = self._trace(changed_script)
            return [changed_outputs(outputs) for outputs in self._records[key]]

        return trace


def _for_the_shell(entry: str) -> str:
    """Quote an entry of `--port`, unless it is as plain as `rst=~rst_n`."""
    return entry if re.fullmatch(r"[\w=~]+", entry) else shlex.quote(entry)


def passing_map(adapted: Adapted, rtl: Rtl, passes: Callable[[Rtl], bool]) -> list[str]:
    """Return a note with a `--port` that makes the module pass, if one is found. `passes` runs the whole check."""
    for changes in islice(_Search(adapted).candidates(), _MAX_WHOLE_CHECKS):
        ports = {name: change.apply_to_text(adapted.wiring.texts[name]) for name, change in changes.items()}
        if passes(replace(rtl, ports={**rtl.ports, **ports})):
            description = " and ".join(change.description.format(name) for name, change in changes.items())
            arguments = " ".join(_for_the_shell(f"{name}={text}") for name, text in ports.items())
            return [f"It passes with {description}: --port {arguments}"]
    return []
