# amaranth: UnusedElaboratable=no
"""With --harden, a block does what it did, and no single upset changes that."""

import json
import re

import pytest
from amaranth import ClockDomain, Module, Signal
from amaranth.back import rtlil
from amaranth.lib import io, memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth_boards.icebreaker import ICEBreakerPlatform
from lockstep import cells_after

from eccforge.flow.generated import generated
from eccforge.golden import InputError, code
from eccforge.hdl import EccFifo, Hardened
from eccforge.hdl.blocks import BLOCKS
from eccforge.hdl.protection.hardening import module_of_hardened
from eccforge.hdl.text import verilog
from eccforge.sim import prove, upset, verify
from eccforge.toolchain import process, verilator
from eccforge.toolchain.fpga import Tools
from support import CRC32, design, icarus, needs

SUBJECTS = {
    "fifo on two clocks": ("secded:8", "fifo", {"depth": 16, "two_clocks": True}),
    "encoder": ("secded:16", "encoder", {"stages": 2, "handshake": True}),
    "decoder": ("secded:16", "decoder", {"stages": 2}),
    "register": ("secded:8", "register", {}),
    "sram": ("secded:8", "sram", {"depth": 50, "lanes": 2, "ports": "2rw", "scrub": True}),
    "dpram": ("secded:8", "dpram", {"depth": 50, "two_clocks": True}),
    "fifo": ("secded:8", "fifo", {"depth": 20, "stages": 1}),
    "ram": ("secded:16", "ram", {"depth": 32, "bus": "wishbone"}),
    "ram on AXI": ("secded:32", "ram", {"depth": 64, "bus": "axi"}),
    "controller": ("secded:16", "controller", {"depth": 32}),
    "bridge": ("secded:32", "bridge", {"data_width": 32, "size": 4096}),
    "crc": (CRC32, "crc", {"data_width": 16, "keep": True, "stages": 2}),
    "append": (CRC32, "append", {"data_width": 32, "stages": "max"}),
    "check": (CRC32, "check", {"data_width": 32, "stages": "max"}),
}
QUICK = "fifo on two clocks"


def hardened(subject, harden=True):
    name, block, options = SUBJECTS[subject]
    return design(name, block, **options, harden=harden)


def each(subjects):
    cases = [pytest.param(name, marks=() if name == QUICK else pytest.mark.slow) for name in subjects]
    return pytest.mark.parametrize("subject", cases)


def tripled_bits(text):
    return sum(int(top_bit or 0) + 1 for top_bit in re.findall(r"reg (?:\[(\d+):0\] )?\w+_copy2\b", text))


def test_every_block_is_tried():
    assert {block for _, block, _ in SUBJECTS.values()} == {name for name in BLOCKS if "harden" in BLOCKS[name].options}


@each(SUBJECTS)
def test_no_upset_is_silent_or_hangs_it(subject):
    kinds = {element.kind for element in upset(hardened(subject), cycles=512, trials=1).elements}
    for kind in kinds:
        assert upset(hardened(subject), cycles=512, kind=kind, trials=20_000).outcomes["silent"] == 0


@each(SUBJECTS)
def test_it_has_the_same_ports_lints_and_passes_its_bench(subject, tmp_path):
    built, plain = generated(hardened(subject)), generated(hardened(subject, harden=False))
    assert built[1:5] == plain[1:5]
    (file := tmp_path / hardened(subject).file_name()).write_text(built.text)
    ((_, log),) = process.attempt([verilator.command(["--lint-only", "-Wno-fatal", "-Wall", str(file)], tmp_path)])
    assert set(re.findall(r"%(?:Warning|Error)-?(\w*)", log)) <= {"DECLFILENAME", "PROCASSINIT"}, log
    assert verify(hardened(subject)).passed


@pytest.mark.slow
@pytest.mark.parametrize("subject", ["fifo on two clocks", "controller", "check"])
def test_the_vhdl_passes_too(subject):
    needs("ghdl", "ghdl")
    assert verify(hardened(subject), language="vhdl").passed


@pytest.mark.slow
@pytest.mark.parametrize("subject", ["encoder", "decoder", "crc"])
def test_it_is_still_proved(subject):
    assert prove(hardened(subject)).passed


@each([QUICK, "ram"])
def test_the_copies_survive_synthesis(subject, tmp_path):
    text = generated(hardened(subject)).text
    assert (
        cells_after("synth_ecp5", [text], hardened(subject).top, tmp_path)["TRELLIS_FF"] >= 3 * tripled_bits(text) > 0
    )


def test_each_copy_crosses_between_the_clocks_by_itself_with_its_own_constraint():
    built, plain = generated(hardened(QUICK)), generated(hardened(QUICK, harden=False))
    assert "always @(posedge w_clk) cdc_read_gray_stage0_copy1 <= queue_read_gray_copy1;" in built.text
    for name, text in built.constraints.items():
        assert "cdc_read_gray_stage0_copy2" in text
        assert len(text) > len(plain.constraints[name])


def test_a_block_with_no_state_is_refused():
    with pytest.raises(InputError, match="no flip-flops to harden"):
        _ = design("secded:8", "decoder", harden=True).verilog


def test_with_no_platform_it_is_refused_and_not_left_plain():
    with pytest.raises(InputError, match="only be built for a platform"):
        rtlil.convert(Hardened(EccFifo(code("secded:8"), depth=4)))


class Histogram(wiring.Component):
    """Somebody's own component, with a memory that is read as it is written."""

    value: In(3)
    count: Out(12)

    def elaborate(self, platform):
        m = Module()
        m.submodules.counts = counts = memory.Memory(shape=12, depth=8, init=[5, 0, 7])
        writer = counts.write_port(granularity=4)
        reader = counts.read_port(transparent_for=[writer])
        m.d.sync += [writer.addr.eq(self.value), writer.en.eq(self.value | 1)]
        m.d.comb += [reader.addr.eq(self.value), writer.data.eq(reader.data + 0x111), self.count.eq(reader.data)]
        return m


@pytest.mark.slow
def test_somebodys_own_component_behaves_as_it_did(tmp_path):
    bench = """module bench;
      reg clk = 0; reg [2:0] value = 0; wire [11:0] old_count, new_count; integer seed = 1;
      plain one(clk, 1'b0, value, old_count);
      hardened other(clk, 1'b0, value, new_count);
      initial repeat (300) begin
        #1 clk = 1; #1 clk = 0; value = $random(seed) >> 8;
        if ($time == 20) other.counts_lane1[value] = other.counts_lane1[value] ^ 1;
        $display("%h %h", old_count, new_count);
      end
    endmodule
    """
    texts = [verilog.convert(Histogram(), "plain", clocked=True), bench]
    texts.append(verilog.printed(module_of_hardened(Hardened(Histogram())), "hardened"))
    (tmp_path / "all.v").write_text("".join(texts))
    pairs = [line.split() for line in icarus(tmp_path, ["all.v"], "-g2012").splitlines()]
    assert all(old == new for old, new in pairs) and len({old for old, _ in pairs}) > 50


@pytest.mark.slow
def test_an_ordinary_amaranth_build_has_the_copies(tmp_path):
    platform, m = ICEBreakerPlatform(), Module()
    m.domains.sync = domain = ClockDomain(reset_less=True)
    m.submodules.clock = clock = io.Buffer("i", platform.request("clk12", dir="-"))
    m.submodules.button = button = io.Buffer("i", platform.request("button", dir="-"))
    m.submodules.fifo = fifo = Hardened(EccFifo(code("secded:8"), depth=64))
    m.d.comb += [domain.clk.eq(clock.i), fifo.in_valid.eq(button.i), fifo.out_ready.eq(~button.i)]
    m.d.comb += fifo.in_data.eq(button.i)
    m.d.comb += Signal(8, attrs={"keep": 1}).eq(fifo.out_data)
    platform.build(m, do_build=False).extract(tmp_path)
    process.run(Tools().command("yosys", ["-q", "top.ys"], tmp_path))
    cells = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]["cells"].values()
    (file,) = tmp_path.glob("eccforge_*.v")
    assert sum("DFF" in cell["type"] for cell in cells) >= 3 * tripled_bits(file.read_text()) > 0
