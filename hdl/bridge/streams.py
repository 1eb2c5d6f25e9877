"""The streams that join the parts of a bridge, and the fields that each carries.

A stream that is `always_ready` cannot be stalled. Each transfer lasts one cycle, and its sender must know that there
is room for it. `id`, `prot`, `last` and `resp` mean what they do in AXI. `geometry.py` explains the other terms.
"""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, enum, stream

from .geometry import Geometry


class Purpose(enum.Enum, shape=2):  # type: ignore[call-arg]
    """Why a beat is read."""

    USER = 0
    SCRUB = 1
    MERGE = 2  # for a partial write, which needs the other bytes of its word
    REPAIR = 3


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


def burst(geometry: Geometry) -> stream.Signature:
    """Return the stream of the user's bursts, as they come on AR or AW."""
    fields = {
        "id": geometry.id_width,
        "addr": geometry.address_width,
        "len": 8,
        "size": 3,
        "burst": 2,
        "prot": geometry.prot_width,
    }
    return stream.Signature(data.StructLayout(fields))


def burst_beat(geometry: Geometry) -> stream.Signature:
    """Return the stream of the beats that the user's bursts address."""
    fields = {
        "beat_address": geometry.beat_address_width,
        "word_mask": geometry.words_per_beat,  # the words in which the beat addresses a byte
        "id": geometry.id_width,
        "prot": geometry.prot_width,
        "last": 1,
        "starts_run": 1,
        "left_in_run": geometry.offset_width,  # the number of beats that follow this one in its run
        "rejected": 1,  # the beat ends in SLVERR, and never reaches the memory
    }
    return stream.Signature(data.StructLayout(fields))


def read_request(geometry: Geometry) -> stream.Signature:
    """Return the stream of beats to be read from the memory. A request is a `burst_beat` with a purpose.

    A scrub read has `last` set when it ends a pass over the memory.
    """
    beat = burst_beat(geometry).members["payload"].shape
    return stream.Signature(data.StructLayout({**beat.members, "purpose": Purpose}))


def read_response(geometry: Geometry) -> stream.Signature:
    """Return the stream of beats that have been read and decoded.

    `resp` is the memory's response, or SLVERR for a rejected beat. If it is an error, no word is flagged.
    """
    fields = {
        "beat_address": geometry.beat_address_width,
        "id": geometry.id_width,
        "last": 1,
        "purpose": Purpose,
        "resp": 2,
        "corrected": geometry.words_per_beat,  # a flag for each word of the request's mask
        "uncorrectable": geometry.words_per_beat,  # likewise
        "data": geometry.data_width,
        "syndromes": geometry.words_per_beat * len(geometry.layout.code.H),
    }
    return stream.Signature(data.StructLayout(fields), always_ready=True)


def repair_request(geometry: Geometry) -> stream.Signature:
    """Return the stream of beats in which a read has corrected an error that is still in the memory."""
    fields = {
        "beat_address": geometry.beat_address_width,
        "word_mask": geometry.words_per_beat,  # the words that were corrected
        "logged": 1,  # the log has counted these errors already
    }
    return stream.Signature(data.StructLayout(fields))


def user_write(geometry: Geometry) -> stream.Signature:
    """Return the stream of the user's beats of W, each with its address."""
    fields = {
        "beat_address": geometry.beat_address_width,
        "word_mask": geometry.words_per_beat,  # the words of which any byte is written
        "id": geometry.id_width,
        "prot": geometry.prot_width,
        "last": 1,
        "data": geometry.data_width,
        "strobes": geometry.bytes_per_beat,
        "partial_mask": geometry.words_per_beat,  # the words of which only some bytes are written; 0 unless `valid`
        "ends_run": 1,
        "rejected": 1,
    }
    return stream.Signature(data.StructLayout(fields))


def write_request(geometry: Geometry) -> stream.Signature:
    """Return the stream of beats to be encoded and written to the memory. Each word is written whole or not at all."""
    fields = {
        "beat_address": geometry.beat_address_width,
        "word_mask": geometry.words_per_beat,  # the words that are written
        "id": geometry.id_width,
        "prot": geometry.prot_width,
        "last": 1,
        "data": geometry.data_width,
        "ends_run": 1,
        "rejected": 1,
        "from_user": 1,  # and not from the fill or a repair
        "resp": 2,  # an error that the beat has met so far, for its burst's response
    }
    return stream.Signature(data.StructLayout(fields), always_ready=True)


def write_run(geometry: Geometry) -> stream.Signature:
    """Return the stream of runs to be written. The data of each comes as `encoded_beat`s, unless it is rejected."""
    fields = {
        "beat_address": geometry.beat_address_width,  # of the first beat
        "len": geometry.offset_width,  # the number of beats less one, as in AWLEN
        "prot": geometry.prot_width,
        "id": geometry.id_width,
        "last": 1,  # the run ends the user's burst
        "rejected": 1,
        "from_user": 1,
        "resp": 2,  # the worst of its beats'
    }
    return stream.Signature(data.StructLayout(fields))


def encoded_beat(geometry: Geometry) -> stream.Signature:
    """Return the stream of the beats of each `write_run`, with their check bits."""
    fields = {
        "data": geometry.data_width,
        "checks": geometry.words_per_beat * geometry.checks_per_word,
        "word_mask": geometry.words_per_beat,
        "offset": geometry.offset_width,  # in the group
        "ends_run": 1,
    }
    return stream.Signature(data.StructLayout(fields))


def write_response(geometry: Geometry) -> stream.Signature:
    """Return the stream of responses to the user's write bursts."""
    fields = {"id": geometry.id_width, "resp": 2}
    return stream.Signature(data.StructLayout(fields), always_ready=True)
