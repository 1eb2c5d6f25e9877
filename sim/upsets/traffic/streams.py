"""Traffic for the blocks that take a stream and give one: the FIFO, a codec with a handshake, append and check."""

from collections.abc import Iterator, Sequence
from typing import cast

from amaranth import Const, Signal

from ....golden import Crc, LinearCode, gf2
from .channels import Expectation, Fields, Offer, Sink
from .harness import Harness

_WARM_UP_ITEMS = 4
_LONGEST_FRAME_BEATS = 12


def codewords(code: LinearCode, words: Sequence[int]) -> list[int]:
    return gf2.to_ints(code.encode(gf2.from_ints(words, code.k)))


def _word_stream(harness: Harness, sent: dict[str, list[int]], received: dict[str, list[int]]) -> None:
    """Send and expect some columns of values, on the pins that name them."""
    m, pins = harness.m, harness.pins

    def rows(columns: dict[str, list[int]]) -> Iterator[Fields]:
        return (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))

    offers = [Offer(fields, harness.pause()) for fields in rows(sent)]
    source = harness.source(harness.group("", sent), offers, ready=pins["in_ready"])
    expected = [Expectation(fields, {}, harness.pause()) for fields in rows(received)]
    error = pins.get("uncorrectable", Const(0))
    sink = harness.sink(harness.group("", received), expected, valid=pins["out_valid"], error=error)
    harness.notices.append(sink.transfer & pins.get("corrected", 0))
    m.d.comb += [pins["in_valid"].eq(source.valid), pins["out_ready"].eq(sink.ready)]
    m.d.comb += harness.is_warm.eq(sink.count >= _WARM_UP_ITEMS)


def _random_words(harness: Harness) -> list[int]:
    code = cast(LinearCode, harness.design.code)
    return [harness.random.getrandbits(code.k) for _ in range(harness.cycles // 2 + 2 * _WARM_UP_ITEMS)]


def fifo_traffic(harness: Harness) -> None:
    words = _random_words(harness)
    _word_stream(harness, {"in_data": words}, {"out_data": words})


def encoder_traffic(harness: Harness) -> None:
    words = _random_words(harness)
    _word_stream(harness, {"data": words}, {"codeword": codewords(cast(LinearCode, harness.design.code), words)})


def decoder_traffic(harness: Harness) -> None:
    words = _random_words(harness)
    encoded = codewords(cast(LinearCode, harness.design.code), words)
    _word_stream(harness, {"codeword": encoded}, {"data": words, "repaired": encoded})


def _beats(harness: Harness, frame: bytes) -> Iterator[tuple[Fields, int]]:
    """Yield each beat of a frame, with the mask of the data bits that it keeps."""
    lanes = len(harness.pins["s_axis_tkeep"])
    order = harness.design.settings["byte_order"]
    for start in range(0, len(frame), lanes):
        kept = frame[start : start + lanes]
        mask = int.from_bytes((b"\xff" * len(kept)).ljust(lanes, b"\0"), order)
        keep = sum(1 << lane for lane in range(lanes) if mask >> 8 * lane & 1)
        value = int.from_bytes(kept.ljust(lanes, b"\0"), order)
        yield {"tdata": value, "tkeep": keep, "tlast": start + lanes >= len(frame)}, mask


def _frame_stream(harness: Harness, *, is_appending: bool) -> None:
    m, pins = harness.m, harness.pins
    crc = cast(Crc, harness.design.code)
    offers: list[Offer] = []
    expected: list[Expectation] = []
    while min(len(offers), len(expected)) < harness.cycles // 2 + 2 * _WARM_UP_ITEMS:
        payload = harness.random.randbytes(harness.random.randint(1, _LONGEST_FRAME_BEATS * len(pins["s_axis_tkeep"])))
        sent, received = (payload, crc.append(payload)) if is_appending else (crc.append(payload), payload)
        offers += [Offer(fields, harness.pause()) for fields, _ in _beats(harness, sent)]
        expected += [
            Expectation(fields, {"tdata": mask}, harness.pause()) for fields, mask in _beats(harness, received)
        ]
    names = ("tdata", "tkeep", "tlast")
    source = harness.source(harness.group("s_axis_", names), offers, ready=pins["s_axis_tready"])
    sink = Sink(m, "sync", harness.group("m_axis_", names), expected, valid=pins["m_axis_tvalid"])
    m.d.comb += [pins["s_axis_tvalid"].eq(source.valid), pins["m_axis_tready"].eq(sink.ready)]
    m.d.comb += harness.is_warm.eq(sink.count >= _WARM_UP_ITEMS)

    # A frame is marked as bad on its last beat, so a wrong beat is judged only then.
    frame_ends = sink.transfer & pins["m_axis_tlast"]
    frame_is_wrong = Signal()
    with m.If(sink.differs | sink.is_extra):
        m.d.sync += frame_is_wrong.eq(1)
    harness.errors.append(frame_ends & pins["m_axis_tuser"])
    harness.wrong_data.append(frame_ends & (frame_is_wrong | sink.differs | sink.is_extra))
    # A bad frame may have any length, which leaves the count of beats short.
    harness.finished.append((sink.is_done & ~frame_is_wrong) | harness.has_warned)
    harness.deliveries.append(sink.transfer & ~sink.is_done)


def append_traffic(harness: Harness) -> None:
    _frame_stream(harness, is_appending=True)


def check_traffic(harness: Harness) -> None:
    _frame_stream(harness, is_appending=False)
