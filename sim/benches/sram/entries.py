"""The SRAM in the table of benches."""

from typing import cast

from ....golden import LinearCode, gf2
from ....golden.reading.firmware import read_firmware
from ....hdl import Design
from ....hdl.sram.shapes import SHAPES
from ...harness.jobs import Job
from ..block import Bench, Settings, Subject
from ..parts.entries import FLIPS_BITS_INSIDE, check_words, small_memory_job
from .job import SramJob


def _image(design: Design) -> list[int]:
    """Return the data of each word of the design's firmware image."""
    options = design.settings
    if options["init"] is None:
        return []
    width = int(options["lanes"]) * cast(LinearCode, design.code).k
    firmware = read_firmware(
        options["init"],
        width,
        input_format=options["init_format"],
        base=options["init_base"],
        most_words=options["depth"],
    )
    return gf2.to_ints(firmware.words())


class SramBench(Bench):
    TAKES = frozenset({"words"})
    OWN_TEXT_ONLY = FLIPS_BITS_INSIDE

    def check_settings(self, design: Design, settings: Settings) -> None:
        check_words(settings)

    def job(self, subject: Subject, settings: Settings) -> Job:
        options = subject.design.settings
        shape = SHAPES[options["ports"]]
        job = small_memory_job(
            SramJob,
            subject,
            settings,
            lanes=int(options["lanes"]),
            readers=shape.readers,
            writers=shape.writers,
            reads_new_data=options["read_during_write"] == "new",
            has_repair=bool(options["repair"] or options["scrub"]),
            has_scrub=bool(options["scrub"]),
            init=_image(subject.design),
        )
        job.work *= len(job.readers)
        if job.has_scrub and job.depth > job.MAX_SCRUBBED_DEPTH:
            job.notes.append(
                f"No scrub pass was waited for, since the memory has over {job.MAX_SCRUBBED_DEPTH:,} words."
                " Verify a shallower one to check that."
            )
        elif job.has_scrub:
            job.cycles += 20 * job.depth * (job.latency + 1)
        return job
