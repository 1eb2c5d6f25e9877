# amaranth: UnusedElaboratable=no
"""The stream blocks in Amaranth's own simulator, from power-up, with `rst` never raised."""

import random
import zlib
from collections import deque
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


class Exchange(NamedTuple):
    frames: list  # the (bytes, tuser) of each frame that came out
    offers: list  # the cycles in which a beat was offered at the output


class Case(NamedTuple):
    beats: list
    payload: bytes
    bad: bool  # the frame must come out marked


def packed(frame, lanes):
    """Return a frame's beats. An empty frame is one beat with no bytes."""
    pieces = [list(frame[start : start + lanes]) for start in range(0, len(frame), lanes)] or [[]]
    beats = []
    for index, piece in enumerate(pieces):
        empty_lanes = [None] * (lanes - len(piece))
        beats.append(Beat(piece + empty_lanes, last=index == len(pieces) - 1))
    return beats


def run(component, *benches):
    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


def offer(ctx, source, beat, order, *, drive_keep):
    """Put a beat on the input. Its empty lanes hold a byte that is not zero, and that must be ignored."""
    data = bytes(0xA5 if byte is None else byte for byte in beat.lanes)
    ctx.set(source.tdata, int.from_bytes(data, order))
    if drive_keep:
        lowest_first = beat.lanes[::-1] if order == "big" else beat.lanes
        ctx.set(source.tkeep, sum(1 << lane for lane, byte in enumerate(lowest_first) if byte is not None))
    ctx.set(source.tlast, beat.last)
    if "tuser" in source.signature.members:
        ctx.set(source.tuser, beat.user)


def bytes_of_output(word, keep, last, user, lanes, order):
    """Return the bytes of an output beat, which must be well formed."""
    count = keep.bit_count()
    first_lane = lanes - count if order == "big" else 0
    assert keep == ((1 << count) - 1) << first_lane
    assert count
    if not last:
        assert count == lanes and not user
    return word.to_bytes(lanes, order)[:count]


def exchange(top, source, sink, beats, *, order="little", stalls=lambda cycle: False, gaps=lambda: False, keep=True):
    """Send the beats, and collect what comes out until both sides have been idle for 50 cycles."""
    lanes = len(source.tkeep)
    frames = []
    offers = []
    partial_frame = bytearray()

    async def bench(ctx):
        waiting = deque(beats)
        offering = False
        cycle = 0
        idle_cycles = 0
        while waiting or idle_cycles < 50:
            if not offering and waiting and not gaps():
                offer(ctx, source, waiting[0], order, drive_keep=keep)
                offering = True
            ready = not stalls(cycle)
            ctx.set(source.tvalid, offering)
            ctx.set(sink.tready, ready)
            ports = (source.tready, sink.tvalid, sink.tdata, sink.tkeep, sink.tlast, sink.tuser)
            _, _, taken, valid, word, enables, last, user = await ctx.tick().sample(*ports)

            idle_cycles = 0 if valid or offering else idle_cycles + 1
            if offering and taken:
                offering = False
                waiting.popleft()
            if valid:
                offers.append(cycle)
            if valid and ready:
                partial_frame.extend(bytes_of_output(word, enables, last, user, lanes, order))
                if last:
                    frames.append((bytes(partial_frame), user))
                    partial_frame.clear()
            cycle += 1
            assert cycle < 20_000

    run(top, bench)
    assert not partial_frame
    return Exchange(frames, offers)


def through(block, beats, **options):
    """Return the frames that come out of one block."""
    return exchange(block, block.s_axis, block.m_axis, beats, **options).frames


def with_stalls_and_gaps(block, cases, order, rng):
    """Return the frames that come out for these cases, when both sides pause at random."""
    beats = [beat for case in cases for beat in case.beats]
    return through(block, beats, order=order, stalls=lambda _: rng.random() < 0.3, gaps=lambda: rng.random() < 0.2)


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
NO_CONSTANT_TERM = [
    ("crc:width=16,poly=0x1400,init=0x8377,xorout=0x21", 24, "big", 0),
    ("crc:width=24,poly=0x10346,init=0x8377,refin=true,refout=true", 32, "little", "max"),
]
with_and_without_user = pytest.mark.parametrize("user", [True, pytest.param(False, marks=pytest.mark.slow)])


def awkward_frames(lanes, crc_bytes, framed, user, rng):
    """Yield a well-formed frame of each length, and often the same frame with something odd in it.

    `framed` turns a payload into the bytes that are sent.
    """
    every_short_length = range(2 * lanes + crc_bytes + 2)
    random_lengths = [rng.randrange(3 * lanes) for _ in range(30)]
    empty = [None] * lanes
    for length in [*every_short_length, *random_lengths]:
        payload = rng.randbytes(length)
        sent = list(framed(payload))
        beats = packed(sent, lanes)
        oddity = rng.choice(["empty beat", "empty last beat", "tuser", "gap", "none"])
        yield Case(list(beats), payload, bad=False)

        index = rng.randrange(len(beats))
        if oddity == "empty beat":
            beats.insert(index, Beat(empty))
            yield Case(beats, payload, bad=False)
        elif oddity == "empty last beat" and None not in beats[-1].lanes:
            beats[-1:] = [beats[-1]._replace(last=False), Beat(empty, last=True)]
            yield Case(beats, payload, bad=False)
        elif oddity == "tuser" and user:
            on_the_beat = [beats[index]._replace(user=True)]
            on_an_empty_beat = [Beat(empty, user=True), beats[index]]
            beats[index : index + 1] = rng.choice([on_the_beat, on_an_empty_beat])
            yield Case(beats, payload, bad=True)
        elif oddity == "gap" and lanes > 1 and len(sent) > 1:
            sent.insert(rng.randrange(len(sent)), None)
            yield Case(packed(sent, lanes), payload, bad=True)


@with_and_without_user
@pytest.mark.parametrize(("name", "width", "order", "stages"), SHAPES + NO_CONSTANT_TERM)
def test_append_gives_a_frame_whole_or_inverts_its_crc(name, width, order, stages, user):
    crc = code(name)
    crc_bytes = crc.width // 8
    rng = random.Random(width + user)
    block = CrcAppend(crc, data_width=width, byte_order=order, stages=stages, target="generic", user=user)
    cases = list(awkward_frames(width // 8, crc_bytes, bytes, user, rng))
    frames = with_stalls_and_gaps(block, cases, order, rng)
    for case, (frame, marked) in zip(cases, frames, strict=True):
        body = frame[:-crc_bytes]
        trailer = frame[-crc_bytes:]
        right_trailer = crc.append(body)[len(body) :]
        assert marked == case.bad
        if case.bad:
            assert body.replace(b"\0", b"") == case.payload.replace(b"\0", b"")  # a gap is filled with zeros
            assert trailer == bytes(byte ^ 0xFF for byte in right_trailer)
        else:
            assert body == case.payload
            assert trailer == right_trailer


@with_and_without_user
@pytest.mark.parametrize(("name", "width", "order", "stages"), SHAPES)
def test_check_gives_a_frame_whole_or_marks_it(name, width, order, stages, user):
    crc = code(name)
    crc_bytes = crc.width // 8
    rng = random.Random(width + user)
    block = CrcCheck(crc, data_width=width, byte_order=order, stages=stages, target="generic", user=user)
    cases = list(awkward_frames(width // 8, crc_bytes, crc.append, user, rng))
    for length in range(crc_bytes + 1):  # too short to have a payload
        cases.append(Case(packed(rng.randbytes(length), width // 8), b"", bad=True))
    frames = with_stalls_and_gaps(block, cases, order, rng)
    for case, (frame, marked) in zip(cases, frames, strict=True):
        assert marked == (case.bad or not case.payload)
        if not marked:
            assert frame == case.payload


@pytest.mark.parametrize("last", [False, True])
def test_every_pattern_of_tkeep_is_whole_or_marked(last):
    """Each frame has a whole beat, and a beat with one pattern of `tkeep`, which comes last or first."""
    whole = list(b"CDEF")
    frames = []
    for keep in range(16):
        sparse = [byte if keep >> lane & 1 else None for lane, byte in enumerate(b"89AB")]
        first, second = (whole, sparse) if last else (sparse, whole)
        frames.append([Beat(first), Beat(second, last=True)])
    well_formed = (0b0000, 0b0001, 0b0011, 0b0111, 0b1111) if last else (0b0000, 0b1111)
    beats = [beat for frame in frames for beat in frame]
    outcome = through(CrcAppend(code(CRC32), data_width=32, target="generic"), beats)
    for keep, (sent, (frame, marked)) in enumerate(zip(frames, outcome, strict=True)):
        assert frame[:-4].replace(b"\0", b"") == bytes(byte for beat in sent for byte in beat.lanes if byte)
        assert marked == (keep not in well_formed)
        assert marked == (zlib.crc32(frame[:-4]).to_bytes(4, "little") != frame[-4:])


def test_append_connects_to_check():
    m = Module()
    m.submodules.append = append = CrcAppend(code(CRC32), data_width=16, target="generic", user=True)
    m.submodules.check = check = CrcCheck(code(CRC32), data_width=16, target="generic", user=True)
    wiring.connect(m, append.m_axis, check.s_axis)
    beats = [*packed(b"abc", 2), Beat(list(b"de"), last=True, user=True), *packed(b"f", 2)]
    assert exchange(m, append.s_axis, check.m_axis, beats).frames == [(b"abc", 0), (b"de", 1), (b"f", 0)]


def test_a_plain_signature_still_connects():
    members = {"tdata": Out(16), "tkeep": Out(2), "tvalid": Out(1), "tready": In(1), "tlast": Out(1)}
    source = wiring.Signature(members).create()
    sink = wiring.Signature({**members, "tuser": Out(1)}).flip().create()
    m = Module()
    m.submodules.append = append = CrcAppend(code(CRC32), data_width=16, target="generic")
    wiring.connect(m, source, append.s_axis)
    wiring.connect(m, append.m_axis, sink)
    assert append.signature.is_compliant(append) and append.m_axis.signature == sink.signature.flip()
    assert exchange(m, source, sink, packed(b"123456789", 2)).frames == [(b"123456789\x26\x39\xf4\xcb", 0)]


def test_undriven_tkeep_is_all_ones():
    framed = b"12345678" + zlib.crc32(b"12345678").to_bytes(4, "little")
    for kind, sent, expected in ((CrcAppend, framed[:8], framed), (CrcCheck, framed, framed[:8])):
        block = kind(code(CRC32), data_width=32, target="generic")
        assert through(block, packed(sent, 4), keep=False) == [(expected, 0)]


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
    crc = code(CRC32)
    rng = random.Random(width)
    lanes = width // 8
    block = kind(crc, data_width=width, stages="max", target=target)
    payloads = [rng.randbytes(rng.randrange(1, 4 * lanes)) for _ in range(100)] + [rng.randbytes(300 * lanes)]
    framed = [crc.append(payload) for payload in payloads]
    sent, expected = (payloads, framed) if kind is CrcAppend else (framed, payloads)
    beats = [beat for frame in sent for beat in packed(frame, lanes)]
    frames, offers = exchange(block, block.s_axis, block.m_axis, beats, stalls=lambda t: t % 83 > 40 or t % 11 == 0)
    assert frames == [(frame, 0) for frame in expected]
    unbroken = offers if kind is CrcAppend else offers[-300:]
    assert unbroken == list(range(unbroken[0], unbroken[-1] + 1))


def inputs_that_reach(block, output):
    """Return the names of the inputs with a combinational path to an output, in Amaranth's netlist."""
    ports = {"_".join(path): value for path, _, value in block.signature.flatten(block)}
    netlist = _ir.build_netlist(Fragment.get(block, None), ports=list(ports.values()))
    waiting = set(netlist.signals[output])
    seen = set()
    while waiting:
        net = waiting.pop()
        seen.add(net)
        if net.is_cell:
            cell = netlist.cells[net.cell]
            if not isinstance(cell, _nir.Top | _nir.FlipFlop | _nir.SyncReadPort):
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
