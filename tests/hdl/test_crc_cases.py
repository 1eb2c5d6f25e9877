# amaranth: UnusedElaboratable=no
"""The CRC blocks against known values, in Amaranth's own simulator."""

import pytest
from amaranth.sim import Simulator

from eccforge.golden import InputError, code
from eccforge.hdl import CrcAppend, CrcCheck, CrcEngine
from support import CRC32


def simulate(component, *benches):
    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


def checksums(engine, messages):
    """Return the engine's CRC of each message, which is a list of (data, keep)."""
    results = []

    async def bench(ctx):
        for message in messages:
            for index, (data, keep) in enumerate(message):
                ctx.set(engine.start, index == 0)
                ctx.set(engine.valid, 1)
                ctx.set(engine.data, data)
                if keep is not None:
                    ctx.set(engine.keep, keep)
                await ctx.tick()
            results.append(ctx.get(engine.crc))

    simulate(engine, bench)
    return results


def beats(payload, lanes):
    """Return the (data, keep) of each beat. Empty lanes hold a byte that is not zero, and that must be ignored."""
    words = []
    for start in range(0, len(payload), lanes):
        piece = payload[start : start + lanes]
        data = int.from_bytes(piece.ljust(lanes, b"\xa5"), "little")
        keep = (1 << len(piece)) - 1
        words.append((data, keep))
    return words


@pytest.mark.parametrize("width", [32, 64])
def test_partial_words_ignore_the_unused_lanes(width):
    messages = [beats(b"123456789"[:length], width // 8) for length in range(5, 10)]
    expected = [0xCBF53A1C, 0x0972D361, 0x5003699F, 0x9AE0DAAF, 0xCBF43926]
    assert checksums(CrcEngine(code(CRC32), data_width=width, keep=True, target="generic"), messages) == expected


def test_big_endian_words_start_at_the_top():
    engine = CrcEngine(code(CRC32), data_width=24, byte_order="big", target="generic")
    assert checksums(engine, [[(0x313233, None), (0x343536, None), (0x373839, None)]]) == [0xCBF43926]


def test_a_usb_token_is_one_word():
    assert checksums(CrcEngine(code("crc:CRC-5/USB"), data_width=11), [[(0x715, None)]]) == [0x1D]


@pytest.mark.parametrize(
    ("name", "check", "options"),
    [
        (CRC32, 0xCBF43926, {"data_width": 8}),  # a row has no room for the mask
        ("crc:CRC-16/MODBUS", 0x4B37, {"data_width": 72}),
        ("crc:CRC-16/MODBUS", 0x4B37, {"data_width": 16, "keep": True}),
        ("crc:CRC-12/UMTS", 0xDAF, {"data_width": 8, "target": "lut6"}),
        ("crc:CRC-8/I-CODE", 0x7E, {"data_width": 24, "target": "asic"}),
        ("crc:CRC-8/I-CODE", 0x7E, {"data_width": 72, "target": "asic"}),
    ],
)
def test_a_fast_engine_gives_the_catalogues_check_value_for_one_message_after_another(name, check, options):
    words = beats(b"123456789", options["data_width"] // 8)
    message = words if "keep" in options else [(data, None) for data, _ in words]
    assert checksums(CrcEngine(code(name), prefer="speed", **options), [message] * 2) == [check] * 2


def through(block, frames):
    """Return the frames that come out, with the sink stalling two cycles in three."""
    source = block.s_axis
    sink = block.m_axis
    lanes = len(source.tkeep)
    received = []

    async def send(ctx):
        for frame in frames:
            words = beats(frame, lanes)
            for index, (data, keep) in enumerate(words):
                ctx.set(source.tdata, data)
                ctx.set(source.tkeep, keep)
                ctx.set(source.tlast, index == len(words) - 1)
                ctx.set(source.tvalid, 1)
                await ctx.tick().until(source.tready)
        ctx.set(source.tvalid, 0)

    async def receive(ctx):
        frame = b""
        for cycle in range(200):
            ready = cycle % 3 == 0
            ctx.set(sink.tready, ready)
            _, _, valid, data, keep, last = await ctx.tick().sample(sink.tvalid, sink.tdata, sink.tkeep, sink.tlast)
            if valid and ready:
                frame += data.to_bytes(lanes, "little")[: keep.bit_count()]
                if last:
                    received.append(frame)
                    frame = b""

    simulate(block, send, receive)
    return received


@pytest.mark.parametrize("width", [8, 24, 64])
def test_append_adds_the_known_bytes_under_stalls(width):
    block = CrcAppend(code(CRC32), data_width=width, target="generic")
    assert through(block, [b"123456789"]) == [b"123456789\x26\x39\xf4\xcb"]


def test_a_24_bit_crc_adds_three_bytes_to_each_frame():
    block = CrcAppend(code("crc:CRC-24/OPENPGP"), data_width=16, target="generic")
    assert through(block, [b"123456789"] * 2) == [b"123456789\x21\xcf\x02"] * 2


@pytest.mark.parametrize(
    ("kind", "name", "options"),
    [
        (CrcAppend, "crc:CRC-5/USB", {}),
        (CrcCheck, "crc:width=8,poly=6", {}),
        (CrcEngine, CRC32, {"data_width": 1025}),
        (CrcEngine, CRC32, {"data_width": 12, "keep": True}),
        (CrcEngine, "secded:8", {}),
    ],
)
def test_what_cannot_be_built_is_refused(kind, name, options):
    with pytest.raises(InputError):
        kind(code(name), **options)
