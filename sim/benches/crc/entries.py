"""The CRC engine in the table of benches."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, cast

from ....golden import Crc, InputError
from ....golden.errors import check_range
from ....hdl import Design
from ....hdl.crc.layout import Layout
from ....hdl.text.ports import Port
from ...harness.jobs import Job
from ...wrapping.job import Trace
from ...wrapping.wrapper import Wiring
from ..block import FRAME_BYTES, Bench, Settings, Subject
from ..convention import Convention
from . import habits
from .plan import crc_job
from .recognition import other_crc
from .script import WordFormat, keeps_no_state

_MOST_WORDS = 1 << 20  # in the longest message


def word_format(design: Design) -> WordFormat:
    options = design.settings
    return WordFormat(cast(Crc, design.code), options["data_width"], options["keep"], options["byte_order"] == "big")


class EngineBench(Bench):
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
            check_range(f"--frame-bytes, at {width} bits a cycle,", settings.frame_bytes, 1, _MOST_WORDS * width // 8)

    def job(self, subject: Subject, settings: Settings) -> Job:
        self.check_settings(subject.design, settings)  # the width may have come from somebody's port
        return crc_job(
            word_format(subject.design),
            subject.ports,
            subject.latency,
            seed=settings.seed,
            frame_bytes=settings.frame_bytes or FRAME_BYTES,
            convention=subject.convention,
            outside=subject.outside,
        )

    def ports_to_map(self, design: Design, latency: int) -> tuple[list[Port], list[str]]:
        form = word_format(design)
        Layout(form.crc, form.width, form.keep, design.settings["byte_order"])  # refuses what no engine can be
        inputs = {"clk": 1, "rst": 1, "start": 1, "valid": 1, "data": form.width, "keep": max(1, form.width // 8)}
        ports = [Port(name, True, width) for name, width in {**inputs, "state": form.crc.width}.items()]
        required = ["data", *["keep"] * form.keep, *["clk"] * bool(latency)]
        return [*ports, Port("crc", False, form.crc.width), Port("match", False, 1)], required

    def guess_ports(self, design: Design, wiring: Wiring) -> None:
        if "clk" not in wiring.chosen and "data" in wiring.chosen:
            wiring.guess(
                "state", [port for port in wiring.unclaimed(True) if port.width == word_format(design).crc.width]
            )

    def sized(self, design: Design, widths: Mapping[str, int]) -> Design:
        found: dict[str, object] = {"data_width": widths["data"]} if "data" in widths else {}
        return replace(design, options={**found, **({"keep": True} if "keep" in widths else {}), **design.options})

    def observe(self, subject: Subject, trace: Trace) -> tuple[Subject, list[str]]:
        form, ports, notes = word_format(subject.design), subject.ports, []
        if not keeps_no_state(ports) and "rst" not in ports and "start" not in ports:
            raise InputError("say which port begins a message, with --port rst=NAME or --port start=NAME")
        if (
            "clk" not in ports
            and (clocked := [name for name in ("rst", "start") if name in ports])
            and "state" not in ports
        ):
            raise InputError(
                f"the design has {clocked[0]} but no clock is known; say which it is, with --port clk=NAME"
            )
        latency = subject.latency
        if "clk" in ports and not subject.latency_is_given:
            found = habits.find_latency(form, ports, trace)
            latency = 1 if found is None else found
            notes = [
                "No output follows the data, so no latency was found."
                if found is None
                else f"Latency found: {latency}."
            ]
        convention, fits = habits.find_convention(form, ports, latency, trace)
        if convention:
            notes.append(
                f"{'Convention' if fits else 'Nearest convention'}: {habits.describe(convention, form.crc, ports)}."
            )
        return replace(
            subject, latency=latency, convention=convention or Convention(holds=not keeps_no_state(ports))
        ), notes

    def wrong_outputs(self, subject: Subject, trace: Trace) -> list[str]:
        fits = habits.find_convention(word_format(subject.design), subject.ports, subject.latency, trace)[1]
        return [] if fits else ["crc" if "crc" in subject.ports else "match"]

    def diagnose(self, subject: Subject, trace: Trace) -> list[str]:
        form, ports, latency, notes = word_format(subject.design), subject.ports, subject.latency, []
        if (
            "clk" in ports
            and subject.latency_is_given
            and (found := habits.find_latency(form, ports, trace)) not in (None, latency)
        ):
            latency = found
            notes.append(f"Its latency is {latency}, not {subject.latency}: try --latency {latency}.")
        if habits.find_convention(form, ports, latency, trace)[0]:  # so it is this CRC, with a fault
            return notes
        return notes + other_crc(form, ports, latency, trace)
