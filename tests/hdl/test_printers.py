# amaranth: UnusedElaboratable=no
"""Our printers against Amaranth's own Verilog and its simulator."""

import re
from dataclasses import replace

import pytest
from amaranth import Assert, Instance, Module, Print
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from random_designs import RandomDesign
from traces import TWO_CLOCK_SRAM, Bench, fresh, of_every_block, title

from eccforge.flow.generated import generated
from eccforge.hdl.text import netlist, verilog, vhdl
from eccforge.hdl.text.elaboration import netlist_of
from eccforge.hdl.text.ports import ports
from eccforge.hdl.text.structure import module_of
from support import design, planted

BLOCKS = [
    *of_every_block(),
    *(
        replace(each, options={**each.options, "harden": True})
        for each in list(of_every_block())[1::2]
        if "harden" in each.settings
    ),
    TWO_CLOCK_SRAM,
    design("secded:16,inverted", "ram", bus="wishbone", depth=5, scrub_interval=3),
]
QUICK_SEEDS, SEEDS = 3, 16


@pytest.mark.slow
@pytest.mark.parametrize("subject", BLOCKS, ids=title)
def test_every_block_does_what_amaranths_own_verilog_does(subject, tmp_path):
    bench = Bench.random(subject.ports, subject.domains, 600, seed=1)
    expected = bench.in_amaranths_verilog(fresh(subject), tmp_path)
    assert len({line for line in expected if "x" not in line}) > 4
    assert not bench.differences(expected, bench.in_icarus(generated(subject).text, subject.top, tmp_path))
    assert not bench.differences(expected, bench.in_ghdl(generated(subject, "vhdl").text, subject.top, tmp_path))


def test_the_comparison_sees_one_wrong_gate(tmp_path):
    subject = design("secded:8", "decoder")
    bench = Bench.random(subject.ports, {}, 100, seed=1)
    expected = bench.in_amaranths_verilog(subject.component, tmp_path)
    assert bench.differences(expected, bench.in_icarus(planted(subject.verilog, r"\^\{", "|{"), subject.top, tmp_path))
    assert bench.differences(
        expected, bench.in_ghdl(planted(subject.vhdl, r" xor (i\(\d+\);)", r" xor not \1"), subject.top, tmp_path)
    )


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= QUICK_SEEDS)) for seed in range(SEEDS)]
)
def test_a_random_design_does_what_amaranth_says(seed, tmp_path):
    component = RandomDesign(seed)
    bench = Bench.random(ports(component, clocked=True), component.domains, 120, seed)
    module, expected = module_of(component, clocked=True), bench.in_amaranth(RandomDesign(seed))
    ours = bench.in_icarus(verilog.printed(module, "ours"), "ours", tmp_path)
    assert not bench.differences(expected, ours)
    assert not bench.differences(
        expected, bench.in_ghdl(vhdl.printed(module, "ours"), "ours", tmp_path, ("93", "08")[seed % 2])
    )


def test_the_random_designs_have_every_operator():
    met = {cell.operator for seed in range(QUICK_SEEDS) for cell in netlist_of(RandomDesign(seed), clocked=True).cells}
    assert met == {*netlist.BITWISE, *netlist.ARITHMETIC, *netlist.SHIFTS, *netlist.COMPARISONS, *netlist.REDUCTIONS}


class Small(wiring.Component):
    a: In(4)
    b: In(4)
    y: Out(4)

    def __init__(self, build):
        self._build = build
        super().__init__()

    def elaborate(self, platform):
        self._build(m := Module(), self)
        return m


def statement(make):
    def build(m, ports):
        m.d.comb += make(ports)

    return Small(build)


def instance(m, ports):
    m.submodules.cell = Instance("SB_LUT4", i_I0=ports.a[0], o_O=ports.y[0])


@pytest.mark.parametrize(
    ("component", "cell"),
    [
        (lambda: statement(lambda it: it.y.eq(it.a // it.b)), "$divfloor"),
        (lambda: statement(lambda it: it.y.eq(it.a % it.b)), "$modfloor"),
        (lambda: statement(lambda it: Print(it.a)), "$print"),
        (lambda: statement(lambda it: Assert(it.a)), "$check"),
        (lambda: Small(instance), "SB_LUT4"),
    ],
)
def test_an_unknown_cell_is_refused(component, cell):
    with pytest.raises(netlist.UnsupportedError, match=re.escape(cell)):
        module_of(component(), clocked=False)
