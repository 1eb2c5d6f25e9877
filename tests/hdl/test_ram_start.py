# amaranth: UnusedElaboratable=no
"""How a RAM starts, and what it makes of its arguments."""

import re

import numpy as np
import pytest
from amaranth import Fragment, Module
from amaranth.lib import wiring
from amaranth.sim import Simulator

from eccforge.golden import InputError, code
from eccforge.golden.errors import InputNote
from eccforge.hdl import EccController, EccRam
from support import design, icarus

ECC = code("secded:32")
HEX = b":0810000013000000" + b"6F00000066\n:00000001FF\n"


def simulate(component, bench):
    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


async def access(ctx, ram, address, data=None):
    for port, value in ((ram.req.addr, address), (ram.req.write, data is not None), (ram.req.data, data or 0)):
        ctx.set(port, value)
    ctx.set(ram.req.valid, 1)
    await ctx.tick().until(ram.req.ready)
    ctx.set(ram.req.valid, 0)
    word, corrected, error = (
        await ctx.tick().sample(ram.rsp.data, ram.rsp.corrected, ram.rsp.error).until(ram.rsp.valid)
    )
    assert not corrected and not error
    return word


def test_undriven_byte_enables_write_the_whole_word():
    ram = EccRam(ECC, depth=2, target="generic")

    async def bench(ctx):
        await access(ctx, ram, 1, 0xDEADBEEF)
        assert await access(ctx, ram, 1) == 0xDEADBEEF

    simulate(ram, bench)
    assert EccRam(ECC, bus="wishbone", target="generic").wb.sel.init == 0xF
    assert EccRam(ECC, bus="axi-lite", target="generic").s_axil.wstrb.init == 0xF


@pytest.mark.parametrize("name", ["secded:32", "secded:32,invert=0x41000000F1"])
@pytest.mark.parametrize("fill", [True, False])
def test_a_ram_starts_from_a_file_at_its_base(name, fill, tmp_path):
    (path := tmp_path / "fw.hex").write_bytes(HEX)
    ram = EccRam(code(name), depth=5, fill=fill, init=str(path), init_base=0xFFC, fold_address=True, target="generic")

    async def bench(ctx):
        assert [await access(ctx, ram, address) for address in range(5)] == [0, 0x13, 0x6F, 0, 0]

    simulate(ram, bench)


def test_a_ram_with_rst_tied_low_fills_and_scrubs(tmp_path):
    subject = design("secded:8", "ram", depth=6, scrub_interval=3)
    (tmp_path / "ram.v").write_text(subject.verilog, encoding="utf-8")
    (tmp_path / "bench.v").write_text(
        f"""module bench; reg clk = 0; reg [3:0] at = 0; wire [31:0] value; always #1 clk = !clk;
        {subject.top} ram(.clk(clk), .rst(1'b0), .req_valid(1'b0), .req_write(1'b0), .req_addr(3'd0), .req_data(8'd0),
            .req_mask(1'b0), .reg_addr(at), .reg_write(1'b0), .reg_wdata(32'd0), .reg_rdata(value));
        initial begin #4 $display("%0d", value); #40 $display("%0d", value);
            at = 10; #100 $display("%0d", value > 1); $finish; end endmodule""",
        encoding="utf-8",
    )
    assert icarus(tmp_path, ["ram.v", "bench.v"]).split()[:3] == ["1", "0", "1"]


@pytest.mark.parametrize(("bus", "port"), [("native", "req"), ("wishbone", "wb"), ("axi-lite", "s_axil")])
def test_a_port_connects_to_a_signature_of_the_users_own(bus, port):
    theirs = getattr(EccRam(ECC, bus=bus, target="generic"), port)
    members = {name: member.flow.flip()(member.shape) for name, member in theirs.signature.members.items()}
    wiring.connect(m := Module(), wiring.Signature(members).create(), theirs)
    assert len(Fragment.get(m, None).statements["comb"]) == len(members)


def test_axi_lite_of_another_width_gets_a_note():
    with pytest.warns(InputNote, match="AXI4-Lite has 32 or 64"):
        assert len(EccRam(code("secded:128"), bus="axi-lite", target="generic").s_axil.wdata) == 128


def test_numpy_integers_are_numbers():
    ram = EccController(ECC, depth=np.uint8(255), memory_latency=np.int8(64), stages=np.int8(63), target="generic")
    assert (len(ram.req.addr), ram.latency) == (8, 132)


@pytest.mark.parametrize(
    "options",
    [
        {"fill": "no"},
        {"scrub": None},
        {"fold_address": [True]},
        {"bus": ["wishbone"]},
        {"depth": "8"},
        {"depth": 8.0},
        {"init": 7},
        {"init": [0x1234, 0x5678]},
        {"init": np.arange(4, dtype=np.uint32)},
        {"init": b""},
        {"init": bytes(9), "depth": 2},
        {"init": "no such file"},
        {"init_base": 0},
        {"init": bytes(4), "init_format": "pdf"},
    ],
    ids=str,
)
def test_a_ram_never_guesses(options):
    with pytest.raises(InputError):
        EccRam(ECC, target="generic", **options)


def test_a_filled_ram_gives_synthesis_no_start_up_contents():
    """A loop over 32,768 words takes Yosys minutes to read."""
    text = design("secded:32", "ram", depth=32768, target="generic").verilog
    assert "initial" in text and "initial" not in re.sub(r"(?s)`ifndef SYNTHESIS.*?`endif", "", text)
