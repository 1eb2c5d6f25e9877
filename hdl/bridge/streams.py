"""The streams that join the parts of a bridge, and the fields that each carries.

A stream that is `always_ready` cannot be stalled. Each transfer lasts one cycle, and its sender must know that there
is room for it. `id`, `prot`, `last` and `resp` mean what they do in AXI. `geometry.py` explains the other terms.
"""

from collections.abc import Iterable

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, enum, stream

from ..memory.fifo import CreditFifo
from .geometry import MAX_WRITE_RUNS, Geometry


class Purpose(enum.Enum, shape=2):  # type: ignore[call-arg]
    """Why a beat is read."""

    USER = 0
    SCRUB = 1
    MERGE = 2  # for a partial write, which needs the other bytes of its word
    REPAIR = 3


def is_read_only(purpose: enum.EnumView) -> Value:
    """Return whether a read is the user's or the scrubber's. Any other is the first half of a read-modify-write."""
    return (purpose == Purpose.USER) | (purpose == Purpose.SCRUB)


def field_signals(layout: data.StructLayout, name: str) -> data.View:
    """Return a struct that is made of one signal for each field.

    `Signal(layout)` would be a single wide register in Verilog and VHDL, and its fields would be numbered slices.
    """
    signals = [Signal(field.shape, name=f"{name}_{key}") for key, field in layout]
    return data.View(layout, Cat(signals))


def payload_signals(m: Module, source: stream.Interface, name: str) -> data.View:
    """Drive a stream's payload from `field_signals`, and return those for the caller to assign.

    `name` must differ from that of any other payload that the module uses.
    """
    fields = field_signals(source.payload.shape(), name)
    m.d.comb += source.payload.eq(fields)
    # If two payloads in one module had the same name, the printers would give that name to each field of the second.
    Value.cast(source.payload).name = f"{name}_payload"
    return fields


def copy_fields(m: Module, target: data.View, source: data.View) -> None:
    """Drive each field of `target` from the field of `source` that has its name."""
    for name, _ in target.shape():
        m.d.comb += target[name].eq(source[name])


def queued(m: Module, name: str, valid: Value, run: data.View, fields: Iterable[str]) -> stream.Interface:
    """Return some fields of each `valid` run to be written, from a FIFO that has a place for all such runs."""
    layout = data.StructLayout({field: run.shape().members[field] for field in fields})
    m.submodules[name] = fifo = CreditFifo(layout, MAX_WRITE_RUNS)
    m.d.comb += fifo.push.valid.eq(valid)
    copy_fields(m, fifo.push.payload, run)
    return fifo.pop


def _extent(geometry: Geometry) -> dict[str, int]:
    """Return the fields that say where a run is."""
    return {
        "beat_address": geometry.beat_address_width,  # of the first beat
        "last_offset": geometry.offset_width,
    }


def _lanes(geometry: Geometry) -> dict[str, int]:
    """Return the fields from which a narrow burst's beats are cut out of the memory's whole ones."""
    return {
        "first_lane": geometry.lane_width,  # of the first byte that the user addresses
        "last_lane": geometry.lane_width,  # and of the last
        "size_mask": geometry.lane_width,  # the address bits that lie inside one of the user's beats
    }


def read_run(geometry: Geometry) -> stream.Signature:
    """Return the stream of runs to be read from the memory."""
    fields = {
        **_extent(geometry),
        **_lanes(geometry),
        "words": geometry.words_per_group,  # a mask of those that are wanted; the others are not checked
        "purpose": Purpose,
        "id": geometry.id_width,
        "prot": geometry.prot_width,
        "last": 1,  # the run ends the user's burst, or the scrubber's pass over the memory
        "rejected": 1,  # the run ends in SLVERR, and never reaches the memory
    }
    return stream.Signature(data.StructLayout(fields))


def read_response(geometry: Geometry) -> stream.Signature:
    """Return the stream of the beats of each `read_run`, decoded.

    `resp` is the memory's response, or SLVERR for a rejected beat. If it is an error, no word is flagged.
    """
    fields = {
        "beat_address": geometry.beat_address_width,
        **_lanes(geometry),
        "purpose": Purpose,
        "id": geometry.id_width,
        "ends_run": 1,
        "last": 1,
        "resp": 2,
        "wanted": geometry.words_per_beat,  # this beat's part of the run's `words`
        "corrected": geometry.words_per_beat,  # a flag for each of those
        "uncorrectable": geometry.words_per_beat,  # likewise
        "data": geometry.data_width,
        "syndromes": geometry.words_per_beat * len(geometry.layout.code.H),
    }
    return stream.Signature(data.StructLayout(fields), always_ready=True)


def repair_run(geometry: Geometry) -> stream.Signature:
    """Return the stream of runs in which a read has corrected errors that are still in the memory."""
    fields = {**_extent(geometry), "words": geometry.words_per_group}
    return stream.Signature(data.StructLayout(fields))


def write_run(geometry: Geometry) -> stream.Signature:
    """Return the stream of runs to be written: the user's, the fill's and repairs."""
    fields = {
        **_extent(geometry),
        "words": geometry.words_per_group,  # a mask of those that may be written
        "old_words": geometry.words_per_group,  # a mask of those that must be read first
        "needs_read": 1,  # there are some
        "from_user": 1,
        "id": geometry.id_width,
        "prot": geometry.prot_width,
        "last": 1,  # the run ends the user's burst
        "rejected": 1,
    }
    return stream.Signature(data.StructLayout(fields))


def user_beat(geometry: Geometry) -> stream.Signature:
    """Return the stream of the data of each of the user's `write_run`s that is not rejected."""
    fields = {"data": geometry.data_width, "strobes": geometry.bytes_per_beat}
    return stream.Signature(data.StructLayout(fields))


def merged_run(geometry: Geometry) -> stream.Signature:
    """Return the stream of runs that the memory can be given at once. Unless one is rejected, its beats follow."""
    fields = {
        **_extent(geometry),
        "from_user": 1,
        "is_repair": 1,
        "id": geometry.id_width,
        "prot": geometry.prot_width,
        "last": 1,
        "rejected": 1,
        "resp": 2,  # an error that the run has met so far, for its burst's response
    }
    return stream.Signature(data.StructLayout(fields), always_ready=True)


def merged_beat(geometry: Geometry) -> stream.Signature:
    """Return the stream of the beats of each `merged_run`. Each word is written whole or not at all."""
    fields = {
        "data": geometry.data_width,
        "word_mask": geometry.words_per_beat,  # the words that are written
        "offset": geometry.offset_width,
        "ends_run": 1,
        "from_user": 1,
    }
    return stream.Signature(data.StructLayout(fields), always_ready=True)


def encoded_beat(geometry: Geometry) -> stream.Signature:
    """Return the stream of `merged_beat`s with their check bits."""
    fields = {
        "data": geometry.data_width,
        "checks": geometry.words_per_beat * geometry.checks_per_word,
        "word_mask": geometry.words_per_beat,
        "offset": geometry.offset_width,
        "ends_run": 1,
    }
    return stream.Signature(data.StructLayout(fields))


def write_response(geometry: Geometry) -> stream.Signature:
    """Return the stream of responses to the user's write bursts."""
    fields = {"id": geometry.id_width, "resp": 2}
    return stream.Signature(data.StructLayout(fields), always_ready=True)
