"""The CRC engine and the step in the table of benches. `Bench` describes the methods that they override."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import ClassVar, cast

from ....golden import Crc, InputError
from ....golden.errors import check_range
from ....hdl import Design
from ....hdl.crc.layout import Layout
from ....hdl.text.ports import Port
from ...harness.jobs import Job
from ...wrapping.job import Trace
from ...wrapping.wiring import Wiring
from ..block import FRAME_BYTES, Bench, PortsToMap, Settings, Subject
from ..convention import Convention
from . import probing
from .plan import crc_job
from .recognition import other_crc
from .script import WordFormat, keeps_no_state

_MAX_WORDS = 1 << 20  # in the longest message


def word_format(design: Design) -> WordFormat:
    """Return how a message lies on the ports of this engine."""
    options = design.settings
    has_keep = options.get("keep", False)
    return WordFormat(cast(Crc, design.code), options["data_width"], has_keep, options["byte_order"] == "big")


def _check_controls(ports: Collection[str]) -> None:
    """Refuse a port map with which no message could be begun."""
    controls = [name for name in ("rst", "start") if name in ports]
    if not controls and not keeps_no_state(ports):
        raise InputError("say which port begins a message, with --port rst=NAME or --port start=NAME")
    if controls and "clk" not in ports and "state" not in ports:
        raise InputError(f"the design has {controls[0]} but no clock is known; say which it is, with --port clk=NAME")


class EngineBench(Bench):
    """An engine must show the model's CRC in every cycle. Somebody else's may also be a function with no state."""

    TAKES = frozenset({"frame_bytes"})
    USUAL_NAMES: ClassVar[Mapping[str, str]] = {
        "start": r"(i|in)?(crc)?(start|restart|clear|clr|init|sof|first)(i|in)?",
        "valid": r"(i|in)?(crc|data|datain|din|d)?(valid|vld|en|enable)(i|in)?",
        "data": r"(i|in)?(data|dat|d)(i|in)?",
        "crc": r"(o|out|next|new)?(crc|state|lfsr)(o|out|outo|next|reg)?",
    }

    def check_settings(self, design: Design, settings: Settings) -> None:
        if settings.frame_bytes is not None:
            width = word_format(design).width
            check_range(f"--frame-bytes, at {width} bits a cycle,", settings.frame_bytes, 1, _MAX_WORDS * width // 8)

    def job(self, subject: Subject, settings: Settings) -> Job:
        self.check_settings(subject.design, settings)  # again, since the width may have come from somebody's port
        return crc_job(
            word_format(subject.design),
            subject.ports,
            subject.latency,
            seed=settings.seed,
            frame_bytes=settings.frame_bytes or FRAME_BYTES,
            convention=subject.convention,
            outside=subject.outside,
        )

    def ports_to_map(self, design: Design, latency: int) -> PortsToMap:
        form = word_format(design)
        Layout(
            form.crc, form.width, form.keep, design.settings["byte_order"]
        )  # refuses options that no engine can have
        inputs = {
            "clk": 1,
            "rst": 1,
            "start": 1,
            "valid": 1,
            "data": form.width,
            "keep": max(1, form.width // 8),
            "state": form.crc.width,
        }
        ports = [Port(name, True, width) for name, width in inputs.items()]
        ports += [Port("crc", False, form.crc.width), Port("match", False, 1)]
        required = ["data"]
        if form.keep:
            required.append("keep")
        if latency:
            required.append("clk")
        return PortsToMap(ports, required)

    def guess_ports(self, design: Design, wiring: Wiring) -> None:
        """In a module with no clock, take a spare input that is as wide as the CRC for the state."""
        if "clk" not in wiring.chosen and "data" in wiring.chosen:
            crc_width = word_format(design).crc.width
            wiring.guess("state", [port for port in wiring.spare_ports(is_input=True) if port.width == crc_width])

    def sized(self, design: Design, widths: Mapping[str, int]) -> Design:
        from_ports: dict[str, object] = {}
        if "data" in widths:
            from_ports["data_width"] = widths["data"]
        if "keep" in widths:
            from_ports["keep"] = True
        return replace(design, options={**from_ports, **design.options})

    def probe(self, subject: Subject, trace: Trace) -> tuple[Subject, list[str]]:
        form = word_format(subject.design)
        ports = subject.ports
        _check_controls(ports)
        notes = []
        latency = subject.latency
        if "clk" in ports and not subject.latency_is_given:
            measured = probing.find_latency(form, ports, trace)
            if measured is None:
                latency = 1
                notes.append("No output follows the data, so no latency was found.")
            else:
                latency = measured
                notes.append(f"Latency found: {latency}.")

        convention, is_exact = probing.find_convention(form, ports, latency, trace)
        if convention:
            label = "Convention" if is_exact else "Nearest convention"
            notes.append(f"{label}: {probing.describe(convention, form.crc, ports)}.")
        else:
            convention = Convention(holds=not keeps_no_state(ports))
        return replace(subject, latency=latency, convention=convention), notes

    def wrong_outputs(self, subject: Subject, trace: Trace) -> list[str]:
        if probing.find_convention(word_format(subject.design), subject.ports, subject.latency, trace).is_exact:
            return []
        return ["crc" if "crc" in subject.ports else "match"]

    def diagnose(self, subject: Subject, trace: Trace) -> list[str]:
        form = word_format(subject.design)
        notes = []
        latency = subject.latency
        if "clk" in subject.ports and subject.latency_is_given:
            measured = probing.find_latency(form, subject.ports, trace)
            if measured is not None and measured != subject.latency:
                latency = measured
                notes.append(f"Its latency is {latency}, not {subject.latency}: try --latency {latency}.")
        if probing.find_convention(form, subject.ports, latency, trace).convention:
            return notes  # it is right in most cycles, so it computes this CRC, with a fault
        return notes + other_crc(form, subject.ports, latency, trace)


class StepBench(EngineBench):
    """A step is an engine that keeps no state, and has none of its other ports."""

    TAKES = frozenset()

    def ports_to_map(self, design: Design, latency: int) -> PortsToMap:
        if latency:
            raise InputError("a step has no latency; check a module that has a clock as --block crc")
        wanted = ["data", "crc"] if design.settings["whole"] else ["state", "data", "crc"]
        return PortsToMap([port for port in super().ports_to_map(design, 0).ports if port.name in wanted], wanted)

    def guess_ports(self, design: Design, wiring: Wiring) -> None:
        if not design.settings["whole"]:
            super().guess_ports(design, wiring)
