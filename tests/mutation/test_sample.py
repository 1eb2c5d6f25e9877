"""A seeded sample of the mutation run, and the parts that it rests on."""

import pytest

from eccforge.hdl import Design
from eccforge.hdl.blocks import BLOCKS
from mutation.faults import KINDS, LATE, STUCK, Fault, Victim
from mutation.miter import GLANCE, SEARCH, compare
from mutation.subjects import SUBJECTS, qualifier
from mutation.trial import CAUGHT, CRASHED, EQUIVALENT, HUNG, PASSED, Trial, simulated


def test_every_block_is_a_subject():
    assert {design.block for design in SUBJECTS.values()} == set(BLOCKS)


def test_a_larger_draw_begins_with_a_smaller_one_and_has_each_kind_equally():
    victim = Victim(SUBJECTS["fifo"])
    drawn = victim.draw(40, 0)
    assert drawn[:9] == victim.draw(9, 0) != victim.draw(9, 1)
    assert [fault.kind for fault in drawn] == [*KINDS] * 10 and len(set(drawn)) == 40


def test_only_a_payload_is_compared_under_its_valid():
    outputs = ["s_axi_rdata", "s_axi_rvalid", "m_axi_rready", "s_axi_arready", "irq"]
    assert [qualifier(name, outputs) for name in outputs] == ["s_axi_rvalid", None, None, None, None]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["encoder", "decoder", "pipelined-decoder", "crc"])
def test_each_sampled_fault_is_caught_or_equivalent(name, tmp_path):
    victim = Victim(SUBJECTS[name])
    outcomes = list(Trial(victim, tmp_path).outcomes(victim.draw(12, 1)))
    assert [(victim.described(fault), each) for fault, each in outcomes if each.fate not in (CAUGHT, EQUIVALENT)] == []
    assert sum(each.fate == CAUGHT for _, each in outcomes) > 6


@pytest.mark.slow
def test_the_miter_and_the_bench_agree_on_stuck_nets_of_a_small_decoder():
    """Its bench tries every input, so exactly the equivalent faults pass."""
    victim = Victim(Design("hamming:3", "decoder"))
    faults = [Fault(STUCK, net, level) for net in victim.nets[::4] for level in (0, 1)]
    faults.append(Fault(STUCK, victim.nets[0], victim.nets[0]))  # a net in place of itself
    fates = [simulated(victim.design, victim.verilog(fault)).fate for fault in faults]
    assert fates == [PASSED if each.equivalent else CAUGHT for each in compare(victim, faults, GLANCE)]
    assert {PASSED, CAUGHT} == set(fates)


@pytest.mark.slow
def test_a_late_fault_sleeps_until_its_count_but_is_never_equivalent():
    victim = Victim(SUBJECTS["pipelined-decoder"])
    faults = [Fault(LATE, victim.netlist.outputs["data"][0], words=words) for words in (1000, 10**6)]
    assert [simulated(victim.design, victim.verilog(fault)).fate for fault in faults] == [CAUGHT, PASSED]
    assert not any(each.equivalent for each in compare(victim, faults, SEARCH))


@pytest.mark.slow
def test_a_bench_that_crashes_or_hangs_has_caught_nothing():
    design = SUBJECTS["encoder"]
    assert simulated(design, f"module {design.top}(); endmodule").fate == CRASHED
    assert simulated(design, design.verilog.replace("endmodule", "initial forever; endmodule", 1), 2).fate == HUNG


@pytest.mark.slow
def test_one_slot_of_the_tracker_that_lacks_its_reset_is_caught():
    victim = Victim(SUBJECTS["controller"])
    (slot,) = (name.nets[6] for name in victim.netlist.names if name.text == "tail")
    (register,) = (each for each in victim.netlist.registers if slot in each.output)
    after_reset, cells = register.data[register.output.index(slot)], victim.netlist.cells
    (fault,) = (each for each in victim.terms if cells[each.term[0]].output[each.term[2] :][:1] == (after_reset,))
    assert simulated(victim.design, victim.verilog(fault)).fate == CAUGHT
