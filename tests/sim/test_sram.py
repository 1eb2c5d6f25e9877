# amaranth: UnusedElaboratable=no
"""The SRAM: its bench, planted faults, and its options."""

import random

import pytest
from amaranth import Module
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator
from mutation.planting import Faulty

from eccforge.golden import InputError, code
from eccforge.hdl import EccSram
from eccforge.sim import verify
from support import design, needs

slow = pytest.mark.slow
IMAGE = bytes(range(1, 200, 29))
NEW = {"read_during_write": "new"}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("secded:8", {"depth": 11, "lanes": 2, "init": IMAGE, "scrub": True}),
        ("secded:4", {"depth": 8, "lanes": 2, "ports": "1r1w", "repair": True, "stages": 1, **NEW}),
        ("secded:4", {"depth": 5, "ports": "2r1w", "scrub": True, "inject": False}),
        ("secded:4", {"depth": 4, "lanes": 2, "ports": "2rw", "scrub": True}),
        ("secded:8,inverted", {"depth": 6, "ports": "2rw", "two_clocks": True, **NEW}),
        pytest.param("secded:8", {"depth": 300, "lanes": 4, "init": IMAGE, **NEW}, marks=slow),
        pytest.param("parity:8", {"depth": 100_000, "ports": "2r1w", "two_clocks": True}, marks=slow),
        pytest.param("bch:16", {"depth": 9, "ports": "2rw", "repair": True, "stages": "max", **NEW}, marks=slow),
        pytest.param("repetition:3", {"depth": 1, "lanes": 3, "ports": "1r1w", "scrub": True}, marks=slow),
        pytest.param("daec:8", {"depth": 7, "lanes": 2, "ports": "2r1w", "scrub": True, "stages": 2}, marks=slow),
    ],
)
def test_an_sram_agrees_with_the_model(name, options):
    verdict = verify(design(name, "sram", **options), words=500)
    assert verdict, verdict.mismatch
    titles = [check.title for check in verdict.checks]
    assert "every single error" in titles
    assert ("words after a scrub pass" in titles) == ("scrub" in options)


@pytest.mark.parametrize("options", [{"scrub": True}, {"two_clocks": True}])
def test_the_vhdl_agrees_too(options):
    needs("ghdl", "ghdl")
    subject = design("secded:4", "sram", depth=6, lanes=2, ports="2rw", inject=False, **options)
    assert verify(subject, words=200, language="vhdl")


@slow
def test_the_verdict_says_when_no_pass_was_waited_for():
    verdict = verify(design("secded:4", "sram", depth=20_000, scrub=True), words=100)
    assert verdict
    assert any("No scrub pass was waited for" in note for note in verdict.notes)


def a_repair_ignores_a_later_write(faulty):
    faulty.replace("repairs.still_pending", lambda right: faulty.signal("repairs.pending"))


def a_repair_ignores_a_write_in_the_pipeline(faulty):
    lanes = faulty.gate("and", "repairs.b_unwritten1", "repairs.b.corrected")
    faulty.replace("repairs.b_to_repair", lambda right: lanes)


def nothing_is_repaired(faulty):
    faulty.tie("repairs.a.repairs", 0)


def a_scrub_shows_on_the_read_data(faulty):
    faulty.tie("a_read_due", 1)


def the_scrubber_skips_the_last_word(faulty):
    faulty.replace("repairs.scrubber.at_end", lambda right: faulty.gate("eq", "repairs.scrubber.address", (0, 1)))


def the_scrubber_does_not_wait_for_its_repair(faulty):
    faulty.tie("repairs.scrubber.free", 1, seen_by="repairs.scrubber")


def repairs_starve_the_scrubber(faulty):
    faulty.tie("repairs.scrubbers_turn", 0)


def a_pass_forgets_one_copy(faulty):
    faulty.replace("repairs.finished_before", lambda right: (right[0], 1))


def a_collision_gets_the_ports_own_word(faulty):
    faulty.tie("lane1_a_collided", 0)


def the_flags_show_before_the_first_read(faulty):
    faulty.tie("a_has_read", 1)


@pytest.mark.parametrize(
    ("plant", "options"),
    [
        (a_repair_ignores_a_later_write, {"repair": True}),
        (a_repair_ignores_a_write_in_the_pipeline, {"repair": True, "ports": "1r1w"}),
        (nothing_is_repaired, {"repair": True}),
        (a_scrub_shows_on_the_read_data, {"scrub": True}),
        pytest.param(the_scrubber_skips_the_last_word, {"scrub": True}, marks=slow),
        pytest.param(the_scrubber_does_not_wait_for_its_repair, {"scrub": True, "ports": "1r1w"}, marks=slow),
        pytest.param(repairs_starve_the_scrubber, {"scrub": True}, marks=slow),
        pytest.param(a_pass_forgets_one_copy, {"scrub": True, "ports": "2r1w"}, marks=slow),
        pytest.param(a_collision_gets_the_ports_own_word, {"ports": "2rw"}, marks=slow),
        pytest.param(the_flags_show_before_the_first_read, {}, marks=slow),
    ],
)
def test_a_planted_fault_is_caught(plant, options):
    subject = design("secded:4,inverted", "sram", depth=4, lanes=2, **options)
    faulty = Faulty(subject)
    plant(faulty)
    assert verify(subject, verilog=faulty.verilog, words=300).mismatch


@pytest.mark.parametrize("read_during_write", ["old", "new"])
def test_two_full_ports_in_amaranth_do_what_its_own_memory_does(read_during_write):
    m = Module()
    m.submodules.ours = ours = EccSram(
        code("secded:4"), depth=4, lanes=2, ports="2rw", read_during_write=read_during_write, scrub=True
    )
    m.submodules.plain = plain = Memory(shape=8, depth=4, init=[])
    writers = {port: plain.write_port(granularity=4) for port in "ab"}
    seen = list(writers.values()) if read_during_write == "new" else []
    readers = {port: plain.read_port(transparent_for=seen) for port in "ab"}
    rng = random.Random(1)

    async def bench(ctx):
        for _ in range(300):
            lanes_of_b = rng.randrange(4)
            ctx.set(ours.inject, 1 << rng.randrange(8))
            # Amaranth does not define two writes to one lane.
            for port, lanes in (("a", rng.randrange(4) & ~lanes_of_b), ("b", lanes_of_b)):
                values = {"en": rng.randrange(2), "addr": rng.randrange(4), "we": lanes, "wdata": rng.randrange(256)}
                for name, value in values.items():
                    ctx.set(getattr(ours, f"{port}_{name}"), value)
                ctx.set(writers[port].en, lanes * values["en"])
                ctx.set(writers[port].addr, values["addr"])
                ctx.set(writers[port].data, values["wdata"])
                ctx.set(readers[port].en, values["en"])
                ctx.set(readers[port].addr, values["addr"])
            await ctx.tick()
            assert [ctx.get(ours.a_rdata), ctx.get(ours.b_rdata)] == [ctx.get(each.data) for each in readers.values()]

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize(
    ("name", "options", "complaint"),
    [
        ("crc32", {}, "an SRAM is made from"),
        ("parity:8", {"repair": True}, "corrects nothing"),
        ("secded:8", {"ports": "3rw"}, "one of 1rw"),
        ("secded:8", {"ports": 2}, "one of 1rw"),
        ("secded:8", {"read_during_write": None}, "one of old, new"),
        ("secded:8", {"lanes": 0}, "lanes"),
        ("secded:128", {"lanes": 200}, "past the limit"),
        ("secded:8", {"lanes": 4, "depth": 1 << 24}, "depth times the lanes"),
        ("secded:8", {"two_clocks": True}, "needs two ports"),
        ("secded:8", {"two_clocks": True, "ports": "2rw", "scrub": True}, "need one clock"),
        ("secded:8", {"two_clocks": True, "ports": "1r1w", **NEW}, "needs one clock"),
        ("secded:8", {"depth": 2, "lanes": 2, "init": IMAGE}, "2 words"),
    ],
)
def test_a_wrong_argument_is_refused(name, options, complaint):
    with pytest.raises(InputError, match=complaint):
        EccSram(code(name), **options)


def test_verify_tells_the_srams_ports_from_a_port_map(cli):
    assert cli("verify", "hamming:4", "--block", "sram", "--ports", "1r1w", "--depth", "4", "--words", "9").status == 0
