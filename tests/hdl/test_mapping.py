# amaranth: UnusedElaboratable=no
"""What synthesis makes of the SRAM and of the register, from our Verilog and from Amaranth."""

import json
import random
import re
from collections import Counter

import pytest
from amaranth import ClockDomain, Module, Signal
from amaranth.back import rtlil, verilog
from amaranth.lib import io
from amaranth_boards.icebreaker import ICEBreakerPlatform
from traces import Bench, fresh

from eccforge.flow.generated import generated
from eccforge.toolchain import process
from eccforge.toolchain.fpga import Tools
from support import DATA, design

slow = pytest.mark.slow
SYNTHESIS = {"ice40": "synth_ice40", "ecp5": "synth_ecp5 -nowidelut", "xilinx": "synth_xilinx -flatten -noiopad"}


def yosys(folder, *arguments):
    process.run(Tools().command("yosys", ["-q", *arguments], folder))


def kinds_of_cell(netlist, module):
    """Count the LUTs, flip-flops and block RAMs in a module of a JSON netlist, and in those inside it."""
    counts = Counter()
    for cell in netlist["modules"][module]["cells"].values():
        kind = cell["type"]
        if re.match("SB_LUT4|LUT[1-6]|INV", kind):
            counts["luts"] += 1
        elif re.match("SB_DFF|TRELLIS_FF|FD[RS]E", kind):
            counts["flops"] += 1
        elif re.match("SB_RAM|DP16KD|RAMB", kind):
            counts["block_rams"] += 1
        elif "blackbox" not in netlist["modules"].get(kind, {"attributes": ["blackbox"]})["attributes"]:
            counts += kinds_of_cell(netlist, kind)
    return counts


def synthesised(folder, text, top, family, reader="read_verilog"):
    (folder / "in.txt").write_text(text)
    yosys(folder, "-p", f"{reader} in.txt; {SYNTHESIS[family]} -top {top}; write_json out.json")
    return kinds_of_cell(json.loads((folder / "out.json").read_text()), top)


def of_our_verilog(folder, subject, family):
    return synthesised(folder, generated(subject).text, subject.top, family)


def of_amaranths_rtlil(folder, subject, family):
    return synthesised(folder, rtlil.convert(fresh(subject)), "top", family, "read_rtlil")


def of_amaranths_verilog(folder, subject, family):
    return synthesised(folder, verilog.convert(fresh(subject)), "top", family)


@pytest.mark.parametrize(
    ("name", "lanes", "source", "family"),
    [
        ("repetition:3", 8, of_our_verilog, "ice40"),
        ("repetition:3", 8, of_amaranths_rtlil, "ice40"),
        pytest.param("repetition:3", 8, of_our_verilog, "ecp5", marks=slow),
        pytest.param("repetition:3", 8, of_our_verilog, "xilinx", marks=slow),
        pytest.param("repetition:3", 8, of_amaranths_verilog, "ecp5", marks=slow),
        pytest.param("repetition:3", 8, of_amaranths_rtlil, "xilinx", marks=slow),
        pytest.param("repetition:7", 2, of_amaranths_verilog, "ice40", marks=slow),
        pytest.param("secded:8", 2, of_our_verilog, "ice40", marks=slow),
    ],
)
def test_a_register_keeps_every_flip_flop(name, lanes, source, family, tmp_path):
    subject = design(name, "register", lanes=lanes, reset_value=1)
    assert source(tmp_path, subject, family)["flops"] == lanes * subject.code.n


def test_a_register_that_is_tripled_by_hand_does_not(tmp_path):
    text = """
    module tripled(input clk, en, d, output q);
      (* keep *) reg a, b, c;
      assign q = a & b | a & c | b & c;
      always @(posedge clk) {a, b, c} <= {3{en ? d : q}};
    endmodule"""
    assert synthesised(tmp_path, text, "tripled", "ice40")["flops"] < 3


@slow
def test_a_register_keeps_every_flip_flop_in_a_platforms_build(tmp_path):
    platform = ICEBreakerPlatform()
    m = Module()
    m.domains.sync = sync = ClockDomain(reset_less=True)
    m.submodules.clock = clock = io.Buffer("i", platform.request("clk12", dir="-"))
    m.submodules.serial = serial = io.Buffer("i", platform.request("uart", dir={"rx": "-", "tx": "-"}).rx)
    m.submodules.register = register = fresh(design("repetition:3", "register", lanes=8))
    m.d.comb += [sync.clk.eq(clock.i), register.en.eq(serial.i), register.d.eq(register.q + 1)]
    m.d.comb += Signal(8, attrs={"keep": 1}).eq(register.q)
    platform.build(m, do_build=False).extract(tmp_path)
    yosys(tmp_path, "top.ys")
    assert kinds_of_cell(json.loads((tmp_path / "top.json").read_text()), "top")["flops"] == 24


@slow
@pytest.mark.parametrize(
    ("family", "source", "options"),
    [
        ("ice40", of_our_verilog, {"ports": "1rw", "scrub": True}),
        ("ice40", of_our_verilog, {"ports": "2r1w", "read_during_write": "new", "repair": True}),
        ("ice40", of_our_verilog, {"ports": "1r1w", "two_clocks": True}),
        ("ecp5", of_our_verilog, {"ports": "1rw", "read_during_write": "new", "repair": True}),
        ("ecp5", of_our_verilog, {"ports": "2r1w", "scrub": True}),
        ("ecp5", of_our_verilog, {"ports": "2rw", "scrub": True}),
        ("ecp5", of_our_verilog, {"ports": "2rw", "read_during_write": "new"}),
        ("ecp5", of_our_verilog, {"ports": "2rw", "two_clocks": True}),
        ("ecp5", of_amaranths_rtlil, {"ports": "2rw"}),
        ("ecp5", of_amaranths_rtlil, {"ports": "2rw", "read_during_write": "new", "repair": True}),
        ("xilinx", of_our_verilog, {"ports": "1r1w", "read_during_write": "new"}),
        ("xilinx", of_our_verilog, {"ports": "2rw", "scrub": True}),
    ],
)
def test_an_sram_maps_to_block_ram(family, source, options, tmp_path):
    counts = source(tmp_path, design("secded:8", "sram", depth=1000, lanes=2, **options), family)
    lanes_and_copies = 4 if options["ports"] == "2r1w" else 2
    assert counts["block_rams"] == lanes_and_copies * (4 if family == "ice40" else 1)
    assert counts["flops"] < 250


def plain_ram(width, *, one_port):
    read_address = "address" if one_port else "read_address"
    return f"""
    module plain(input clk, en, we, re, input [9:0] address, read_address, input [{width - 1}:0] d,
                 output reg [{width - 1}:0] q);
      reg [{width - 1}:0] words [0:1023];
      always @(posedge clk) begin
        if (en && we) words[address] <= d;
        if ({"en" if one_port else "re"}) q <= words[{read_address}];
      end
    endmodule"""


@slow
@pytest.mark.parametrize("family", ["ice40", "ecp5"])
def test_an_sram_costs_at_most_15_luts_beyond_its_codec_and_the_plain_rams_bypass(family, tmp_path):
    codec = sum(of_our_verilog(tmp_path, design("secded:32", part), family)["luts"] for part in ("encoder", "decoder"))
    for ports in ("1rw", "1r1w"):
        plain = synthesised(tmp_path, plain_ram(32, one_port=ports == "1rw"), "plain", family)
        ours = of_our_verilog(tmp_path, design("secded:32", "sram", ports=ports, inject=False), family)
        assert ours["luts"] <= codec + plain["luts"] + 15


@slow
@pytest.mark.parametrize("read_during_write", ["old", "new"])
def test_a_read_during_a_write_is_right_on_block_ram_that_leaves_it_undefined(read_during_write, tmp_path):
    subject = design("secded:8", "sram", depth=256, ports="1r1w", read_during_write=read_during_write, scrub=True)
    text = generated(subject).text
    (tmp_path / "in.v").write_text(text)
    up_to_block_ram = f"synth_ice40 -top {subject.top} -run :map_ffram"
    yosys(tmp_path, "-p", f"read_verilog in.v; {up_to_block_ram}; techmap t:$alu; write_verilog out.v")
    netlist = (tmp_path / "out.v").read_text()
    assert netlist.count("SB_RAM40_4K") == 1

    rng = random.Random(3)
    bench = Bench.random(subject.ports, subject.domains, 400, seed=3)
    for step in bench.steps:
        step.update(a_addr=rng.randrange(2), b_addr=rng.randrange(2), inject=1 << rng.randrange(13))
    bench.steps[0].update(b_en=1)
    assert sum(step["a_en"] & step["a_we"] & step["b_en"] & (step["a_addr"] == step["b_addr"]) for step in bench.steps)
    expected = bench.in_icarus(text, subject.top, tmp_path)
    assert bench.in_icarus(netlist + (DATA / "colliding_block_ram.v").read_text(), subject.top, tmp_path) == expected
