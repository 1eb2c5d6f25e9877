# amaranth: UnusedElaboratable=no
"""The stream blocks in Amaranth's own simulator, from power-up, with `rst` never raised."""

import random
import zlib
from typing import NamedTuple

import numpy as np
import pytest
from amaranth import Module
from amaranth.hdl import Fragment, _ir, _nir
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from eccforge.golden import InputError, code
from eccforge.hdl import CrcAppend, CrcCheck, CrcEngine
from support import CRC32

MPEG2 = "crc:CRC-32/MPEG-2"


class Beat(NamedTuple):
    lanes: list  # in the order of sending; None where tkeep is low
    last: bool = False
    user: bool = False


def packed(frame, lanes):
    pieces = [list(frame[at : at + lanes]) for at in range(0, len(frame), lanes)] or [[]]
    return [Beat(each + [None] * (lanes - len(each)), at == len(pieces) - 1) for at, each in enumerate(pieces)]


def run(component, *benches):
    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


def exchange(top, source, sink, beats, *, big=False, stalls=lambda cycle: False, gaps=lambda: False, keep=True):
    """The (bytes, tuser) of each frame that comes out, and the cycles in which a beat was offered."""
    order, lanes = "big" if big else "little", len(source.tkeep)
    frames, offers, data = [], [], bytearray()

    async def bench(ctx):
        waiting, offering, cycle, quiet = list(reversed(beats)), False, 0, 0
        while waiting or quiet < 50:
            if not offering and waiting and not gaps():
                offering, beat = True, waiting[-1]
                ctx.set(source.tdata, int.from_bytes(bytes(0xA5 if b is None else b for b in beat.lanes), order))
                kept = beat.lanes[:: -1 if big else 1]
                if keep:
                    ctx.set(source.tkeep, sum((byte is not None) << lane for lane, byte in enumerate(kept)))
                ctx.set(source.tlast, beat.last)
                if hasattr(source, "tuser"):
                    ctx.set(source.tuser, beat.user)
            ctx.set(source.tvalid, offering)
            ctx.set(sink.tready, ready := not stalls(cycle))
            ports = (source.tready, sink.tvalid, sink.tdata, sink.tkeep, sink.tlast, sink.tuser)
            _, _, taken, valid, word, enables, last, user = await ctx.tick().sample(*ports)
            quiet = 0 if valid or offering else quiet + 1
            if offering and taken:
                offering = False
                waiting.pop()
            offers.extend([cycle] * valid)
            if valid and ready:
                count = enables.bit_count()
                assert enables == (1 << count) - 1 << (lanes - count) * big
                assert count and (last or (count == lanes and not user))
                data.extend(word.to_bytes(lanes, order)[:count])
                if last:
                    frames.append((bytes(data), user))
                    data.clear()
            cycle += 1
            assert cycle < 20_000

    run(top, bench)
    assert not data
    return frames, offers


def through(block, beats, **options):
    return exchange(block, block.s_axis, block.m_axis, beats, **options)[0]


SHAPES = [
    (CRC32, 64, "little", 0),
    (CRC32, 32, "big", "max"),
    (MPEG2, 8, "little", "max"),
    (MPEG2, 24, "big", 1),
    ("crc:CRC-24/OPENPGP", 160, "little", 2),
    ("crc:CRC-8/ROHC", 200, "big", 3),
    ("crc:width=16,poly=0x8005,init=0x1234,refin=true,refout=false,xorout=0x5678", 40, "little", 5),
    ("crc:CRC-64/XZ", 16, "little", 0),
]
EVEN = [
    ("crc:width=16,poly=0x1400,init=0x8377,xorout=0x21", 24, "big", 0),
    ("crc:width=24,poly=0x10346,init=0x8377,refin=true,refout=true", 32, "little", "max"),
]
with_and_without_user = pytest.mark.parametrize("user", [True, pytest.param(False, marks=pytest.mark.slow)])


def awkward_frames(lanes, size, framed, user, rng):
    """(beats, bytes, whether it must be marked) for frames of each length, whole or with something odd in them."""
    for length in [*range(2 * lanes + size + 2), *(rng.randrange(3 * lanes) for _ in range(30))]:
        payload = rng.randbytes(length)
        beats, kind = packed(framed(payload), lanes), rng.randrange(5)
        yield list(beats), payload, False
        at = rng.randrange(len(beats))
        if kind == 0:
            beats.insert(at, Beat([None] * lanes))
        elif kind == 1 and None not in beats[-1].lanes:
            beats[-1:] = [beats[-1]._replace(last=False), Beat([None] * lanes, True)]
        elif kind == 2 and user:
            beats[at : at + 1] = rng.choice(
                [[beats[at]._replace(user=True)], [Beat([None] * lanes, False, True), beats[at]]]
            )
        elif kind == 3 and lanes > 1 and len(sent := list(framed(payload))) > 1:
            sent.insert(rng.randrange(len(sent)), None)
            beats = packed(sent, lanes)
        else:
            continue
        yield beats, payload, kind >= 2


@with_and_without_user
@pytest.mark.parametrize(("name", "width", "order", "stages"), SHAPES + EVEN)
def test_append_gives_a_frame_whole_or_spoils_its_crc(name, width, order, stages, user):
    crc, rng = code(name), random.Random(width + user)
    block = CrcAppend(crc, data_width=width, byte_order=order, stages=stages, target="generic", user=user)
    cases = list(awkward_frames(width // 8, crc.width // 8, bytes, user, rng))
    beats = [beat for each, _, _ in cases for beat in each]
    frames = through(
        block, beats, big=order == "big", stalls=lambda _: rng.random() < 0.3, gaps=lambda: rng.random() < 0.2
    )
    for (_, payload, bad), (frame, marked) in zip(cases, frames, strict=True):
        body, trailer = frame[: -crc.width // 8], frame[-crc.width // 8 :]
        assert marked == bad
        assert body.replace(b"\0", b"") == payload.replace(b"\0", b"") if bad else body == payload
        assert bytes(byte ^ 255 * bad for byte in trailer) == crc.append(body)[len(body) :]


@with_and_without_user
@pytest.mark.parametrize(("name", "width", "order", "stages"), SHAPES)
def test_check_gives_a_frame_whole_or_marks_it(name, width, order, stages, user):
    crc, rng = code(name), random.Random(width + user)
    block = CrcCheck(crc, data_width=width, byte_order=order, stages=stages, target="generic", user=user)
    cases = list(awkward_frames(width // 8, crc.width // 8, crc.append, user, rng))
    cases += [(packed(rng.randbytes(length), width // 8), b"", True) for length in range(crc.width // 8 + 1)]
    beats = [beat for each, _, _ in cases for beat in each]
    frames = through(
        block, beats, big=order == "big", stalls=lambda _: rng.random() < 0.3, gaps=lambda: rng.random() < 0.2
    )
    for (_, payload, bad), (frame, marked) in zip(cases, frames, strict=True):
        assert marked == (bad or not payload)
        assert marked or frame == payload


@pytest.mark.parametrize("last", [False, True])
def test_every_pattern_of_tkeep_is_whole_or_marked(last):
    """`..AB` and then `CDEF` is one of them."""
    sparse = [[byte if keep >> lane & 1 else None for lane, byte in enumerate(b"89AB")] for keep in range(16)]
    frames = [
        [Beat(list(b"CDEF")), Beat(each, True)] if last else [Beat(each), Beat(list(b"CDEF"), True)] for each in sparse
    ]
    beats = [beat for frame in frames for beat in frame]
    outcome = through(CrcAppend(code(CRC32), data_width=32, target="generic"), beats)
    for keep, (sent, (frame, marked)) in enumerate(zip(frames, outcome, strict=True)):
        assert frame[:-4].replace(b"\0", b"") == bytes(byte for beat in sent for byte in beat.lanes if byte)
        assert marked == (keep not in ((0, 1, 3, 7, 15) if last else (0, 15)))
        assert marked == (zlib.crc32(frame[:-4]).to_bytes(4, "little") != frame[-4:])


def test_append_connects_to_check():
    m = Module()
    m.submodules.append = append = CrcAppend(code(CRC32), data_width=16, target="generic", user=True)
    m.submodules.check = check = CrcCheck(code(CRC32), data_width=16, target="generic", user=True)
    wiring.connect(m, append.m_axis, check.s_axis)
    beats = [*packed(b"abc", 2), Beat(list(b"de"), True, True), *packed(b"f", 2)]
    assert exchange(m, append.s_axis, check.m_axis, beats)[0] == [(b"abc", 0), (b"de", 1), (b"f", 0)]


def test_a_plain_signature_still_connects():
    members = {"tdata": Out(16), "tkeep": Out(2), "tvalid": Out(1), "tready": In(1), "tlast": Out(1)}
    source, sink = wiring.Signature(members).create(), wiring.Signature({**members, "tuser": Out(1)}).flip().create()
    m = Module()
    m.submodules.append = append = CrcAppend(code(CRC32), data_width=16, target="generic")
    wiring.connect(m, source, append.s_axis)
    wiring.connect(m, append.m_axis, sink)
    assert append.signature.is_compliant(append) and append.m_axis.signature == sink.signature.flip()
    assert exchange(m, source, sink, packed(b"123456789", 2))[0] == [(b"123456789\x26\x39\xf4\xcb", 0)]


def test_undriven_tkeep_is_all_ones():
    framed = b"12345678" + zlib.crc32(b"12345678").to_bytes(4, "little")
    for kind, sent, expected in ((CrcAppend, framed[:8], framed), (CrcCheck, framed, framed[:8])):
        assert through(kind(code(CRC32), data_width=32, target="generic"), packed(sent, 4), keep=False) == [
            (expected, 0)
        ]


@pytest.mark.parametrize("stages", [0, 1, 3, "max"])
@pytest.mark.parametrize("keep", [False, True])
def test_an_engine_starts_as_if_reset_and_undriven_keep_is_all_ones(stages, keep):
    engine = CrcEngine(code(MPEG2), data_width=24, keep=keep, stages=stages)
    seen = []

    async def bench(ctx):
        for word in [b"123", b"456", b"789", *[b""] * engine.latency]:
            ctx.set(engine.valid, bool(word))
            ctx.set(engine.data, int.from_bytes(word, "little"))
            seen.append(ctx.get(engine.crc))
            await ctx.tick()

    run(engine, bench)
    assert seen[: engine.latency] == [0xFFFFFFFF] * engine.latency and seen[-1] == 0x0376E6E7


@pytest.mark.parametrize("stages", [0, 1, 2, 12, "max"])
@pytest.mark.parametrize(("kind", "fixed"), [(CrcAppend, 2), (CrcCheck, 3)])
def test_the_latency_is_as_released_and_a_beat_passes_in_every_cycle(kind, fixed, stages):
    block = kind(code("crc:CRC-16/MODBUS"), data_width=64, stages=stages)
    frames, offers = exchange(block, block.s_axis, block.m_axis, packed(bytes(range(253)), 8) * 2)
    assert [frame[:251] for frame, _ in frames] == [bytes(range(251))] * 2
    assert offers == list(range(block.latency, block.latency + 64))
    assert stages == "max" or block.latency == fixed + stages


@pytest.mark.parametrize(("width", "target"), [(8, "asic"), (32, "lut4"), (96, "generic")])
@pytest.mark.parametrize("kind", [CrcAppend, CrcCheck])
def test_the_queue_neither_overflows_nor_leaves_a_gap_in_a_frame(kind, width, target):
    """A transmitter that has begun a frame cannot wait for the rest of it."""
    crc, rng, lanes = code(CRC32), random.Random(width), width // 8
    block = kind(crc, data_width=width, stages="max", target=target)
    payloads = [rng.randbytes(rng.randrange(1, 4 * lanes)) for _ in range(100)] + [rng.randbytes(300 * lanes)]
    sides = [payloads, [crc.append(payload) for payload in payloads]][:: 1 if kind is CrcAppend else -1]
    beats = [beat for frame in sides[0] for beat in packed(frame, lanes)]
    frames, offers = exchange(block, block.s_axis, block.m_axis, beats, stalls=lambda t: t % 83 > 40 or t % 11 == 0)
    assert frames == [(frame, 0) for frame in sides[1]]
    unbroken = offers if kind is CrcAppend else offers[-300:]
    assert unbroken == list(range(unbroken[0], unbroken[-1] + 1))


def inputs_that_reach(block, output):
    """The names of the inputs with a combinational path to an output, in Amaranth's netlist."""
    ports = {"_".join(path): value for path, _, value in block.signature.flatten(block)}
    netlist = _ir.build_netlist(Fragment.get(block, None), ports=list(ports.values()))
    waiting, seen = set(netlist.signals[output]), set()
    while waiting:
        seen.add(net := waiting.pop())
        if net.is_cell and not isinstance(
            cell := netlist.cells[net.cell], _nir.Top | _nir.FlipFlop | _nir.SyncReadPort
        ):
            waiting |= set(cell.input_nets()) - seen
    return {name for name, port in ports.items() if port is not output and seen & set(netlist.signals[port])}


@pytest.mark.parametrize("kind", [CrcAppend, CrcCheck])
def test_with_max_stages_no_path_runs_from_ready_to_ready(kind):
    slow, fast = (kind(code(CRC32), data_width=64, stages=stages, target="generic") for stages in (2, "max"))
    assert "m_axis_tready" in inputs_that_reach(slow, slow.s_axis.tready)
    assert not inputs_that_reach(fast, fast.s_axis.tready)
    assert not inputs_that_reach(fast, fast.m_axis.tvalid)


@pytest.mark.parametrize("kind", [CrcAppend, CrcCheck, CrcEngine])
def test_numpy_integers_are_taken_as_integers(kind):
    plain = kind(code(CRC32), data_width=64, stages=2, target="generic")
    block = kind(code(CRC32), data_width=np.int64(64), stages=np.uint8(2), target="generic")
    assert block.signature.members == plain.signature.members and block.latency == plain.latency


@pytest.mark.parametrize("kind", [CrcAppend, CrcCheck, CrcEngine])
@pytest.mark.parametrize(
    "options",
    [
        {"data_width": "32"},
        {"data_width": 32.0},
        {"data_width": None},
        {"stages": "many"},
        {"stages": -1},
        {"stages": True},
        {"byte_order": "network"},
        {"target": "lut5"},
        {"switch": "no"},
        {"switch": 4},
    ],
    ids=str,
)
def test_a_wrong_argument_is_refused(kind, options):
    switch = "keep" if kind is CrcEngine else "user"
    with pytest.raises(InputError):
        kind(code(CRC32), **{key.replace("switch", switch): value for key, value in options.items()})
