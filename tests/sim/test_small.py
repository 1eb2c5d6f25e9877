# amaranth: UnusedElaboratable=no
"""The dual-port RAM and the FIFO: their benches, planted faults, and what they cost."""

import pytest
from amaranth import Module
from amaranth.lib import fifo, wiring
from amaranth.sim import Simulator
from mutation.planting import Faulty

from eccforge.flow.report import report_on
from eccforge.golden import InputError, code
from eccforge.hdl import EccDualPortRam, EccFifo
from eccforge.sim import verify
from eccforge.toolchain.fpga import Tools
from support import design, needs

slow = pytest.mark.slow
TWO_CLOCKS = {"two_clocks": True}


@pytest.mark.parametrize(
    ("name", "block", "options"),
    [
        ("secded:8", "dpram", {"depth": 16}),
        (
            "secded:16,inverted",
            "dpram",
            {"depth": 20, "stages": 2, "inject": False, "fold_address": True, **TWO_CLOCKS},
        ),
        ("secded:8", "fifo", {"depth": 5, "stages": 1}),
        ("hamming:4", "fifo", {"depth": 8, "inject": False, **TWO_CLOCKS}),
        pytest.param("secded:8,invert=0x1a5", "dpram", {"depth": 1, "stages": "max"}, marks=slow),
        pytest.param("parity:8", "dpram", {"depth": 100_000, **TWO_CLOCKS}, marks=slow),
        pytest.param("bch:16", "dpram", {"depth": 100, "stages": 1}, marks=slow),
        pytest.param("secded:8", "fifo", {"depth": 1, "inject": False, "stages": "max"}, marks=slow),
        pytest.param("daec:16", "fifo", {"depth": 100, "stages": "max", **TWO_CLOCKS}, marks=slow),
        pytest.param("chipkill:32,x4", "fifo", {}, marks=slow),
    ],
)
def test_a_small_memory_agrees_with_the_model(name, block, options):
    verdict = verify(design(name, block, **options), words=600)
    assert verdict, verdict.mismatch
    assert any("faster reader" in check.title for check in verdict.checks) == ("two_clocks" in options)


@pytest.mark.parametrize("block", ["dpram", "fifo"])
def test_the_vhdl_agrees_too(block):
    needs("ghdl", "ghdl")
    assert verify(design("hamming:4,extended", block, depth=8, inject=False, **TWO_CLOCKS), words=200, language="vhdl")


def a_collision_is_not_flagged(faulty):
    faulty.tie("w_en", 0, seen_by="collision_terms")


def corrected_is_raised_with_no_read(faulty):
    faulty.tie("r_valid", 1, seen_by="corrected")


def a_read_survives_a_reset(faulty):
    faulty.remove_reset("read_valid")


def corrected_is_raised_with_no_word(faulty):
    wrongly = faulty.gate("and", faulty.gate("not", "out_valid"), "in_valid")
    faulty.replace("corrected", lambda right: faulty.gate("or", right, wrongly))


def a_full_fifo_is_ready(faulty):
    faulty.replace("in_ready", lambda right: faulty.gate("or", right, "in_valid"))


def the_write_pointer_survives_a_reset(faulty):
    faulty.remove_reset("queue.produce")


@pytest.mark.parametrize(
    ("block", "plant"),
    [
        ("dpram", a_collision_is_not_flagged),
        ("dpram", corrected_is_raised_with_no_read),
        ("dpram", a_read_survives_a_reset),
        ("fifo", corrected_is_raised_with_no_word),
        ("fifo", a_full_fifo_is_ready),
        ("fifo", the_write_pointer_survives_a_reset),
    ],
)
def test_a_planted_fault_is_caught(block, plant):
    subject = design("hamming:4,extended", block, depth=8)
    faulty = Faulty(subject)
    plant(faulty)
    assert verify(subject, verilog=faulty.verilog, words=300).mismatch


@pytest.mark.slow
def test_a_reset_that_is_too_short_for_the_other_side_is_caught():
    subject = design("hamming:4", "fifo", depth=8, **TWO_CLOCKS)
    faulty = Faulty(subject)
    # The writer lowers its request as soon as the reset ends, as if the reader had acknowledged it.
    reset_over = faulty.gate("not", "queue.flush.resetting")
    faulty.replace(
        "queue.flush.synced_acknowledge",
        lambda right: faulty.gate("or", right, reset_over),
        seen_by="queue.flush.request",
    )
    assert verify(subject, verilog=faulty.verilog).mismatch


def test_the_fifo_joins_amaranths_streams():
    m = Module()
    m.submodules.before = before = fifo.SyncFIFO(width=8, depth=4)
    m.submodules.middle = middle = EccFifo(code("secded:8"), depth=4)
    m.submodules.after = after = fifo.SyncFIFO(width=8, depth=16)
    wiring.connect(m, before.r_stream, middle.w_stream)
    wiring.connect(m, middle.r_stream, after.w_stream)
    received = []

    async def bench(ctx):
        ctx.set(middle.inject, 0b100)
        for cycle in range(20):
            ctx.set(before.w_en, cycle < 10)
            ctx.set(before.w_data, 200 + cycle)
            ctx.set(after.r_en, 1)
            if ctx.get(after.r_rdy):
                received.append(ctx.get(after.r_data))
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert received == list(range(200, 210))


@pytest.mark.slow
def test_the_dual_port_ram_is_block_ram_and_at_most_15_luts_more_than_its_codec():
    codec = [design("secded:32", "encoder"), design("secded:32", "decoder"), design("secded:32", "dpram", inject=False)]
    rows = report_on(codec, ["ice40", "ecp5"], Tools(), seeds=0, skip=["syndrome"])
    for encoder, decoder, ram in (rows[0::2], rows[1::2]):
        assert ram["luts"] <= encoder["luts"] + decoder["luts"] + 15
        assert ram["block_rams"]
        assert ram["flops"] < 10


@slow
def test_two_clocks_still_map_to_block_ram():
    both = [design("secded:32", block, **TWO_CLOCKS) for block in ("dpram", "fifo")]
    for row in report_on(both, ["ice40", "ecp5"], Tools(), seeds=0):
        assert row["block_rams"]
        assert row["flops"] < 120


@pytest.mark.parametrize("kind", [EccDualPortRam, EccFifo])
@pytest.mark.parametrize(
    ("name", "options"),
    [("crc32", {}), ("secded:8", {"depth": 0}), ("secded:8", {"depth": 2.5}), ("secded:8", {"inject": "no"})],
)
def test_a_wrong_argument_is_refused(kind, name, options):
    with pytest.raises(InputError):
        kind(code(name), **options)
