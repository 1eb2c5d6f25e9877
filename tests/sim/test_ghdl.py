"""A bench runs in GHDL, and a problem with GHDL or with the VHDL is reported with its cause."""

import pytest

from eccforge.sim.benches.codec.job import CodecJob, Vector
from eccforge.sim.harness.runner import run_bench
from eccforge.toolchain import ToolFailed, ToolMissing, simulators
from support import needs

PARITY = """library ieee; use ieee.std_logic_1164.all;
entity Even is port(clk: in std_logic; data: in std_logic_vector(1 downto 0);
                    codeword: out std_logic_vector(2 downto 0)); end;
architecture rtl of Even is signal sum: std_logic; begin
  sum <= data(0) xor data(1);
  process (clk) begin if rising_edge(clk) then codeword <= sum & data; end if; end process;
end;
"""


def run(text, folder):
    """Run the codec bench on a parity encoder, and return its checks and its mismatch."""
    needs("ghdl", "ghdl")
    source = folder / "even.vhd"
    source.write_text(text, "utf-8")
    codewords = {0b00: 0b000, 0b01: 0b101, 0b10: 0b110, 0b11: 0b011}
    vectors = [Vector(data, (codeword,)) for data, codeword in codewords.items()]
    job = CodecJob(
        seed=0, work=4, cycles=4, source="data", results=["codeword"], controls={"clk"}, latency=1, groups={"": vectors}
    )
    return run_bench(job, [source], "Even", folder, simulator="ghdl", waves=folder / "kept.vcd")


# VHDL-2008 reserves the word `force`, so only the older standard takes it for a name.
@pytest.mark.parametrize("name", ["sum", "force"])
def test_a_bench_runs_on_vhdl_of_either_standard(name, tmp_path):
    checks, mismatch = run(PARITY.replace("sum", name), tmp_path)
    assert mismatch is None
    assert checks[0].count == 4
    assert "codeword" in (tmp_path / "kept.vcd").read_text("utf-8")


def test_an_undriven_output_is_a_failure(tmp_path):
    _, mismatch = run(PARITY.replace("sum <= data(0) xor data(1);", ""), tmp_path)
    assert mismatch.actual == {"codeword": "U00"}


def test_an_error_names_its_line(tmp_path):
    with pytest.raises(ToolFailed, match=r"even\.vhd:5:.*nand2"):
        run(PARITY.replace("xor data", "xor nand2"), tmp_path)


def test_a_missing_simulator_is_named_with_the_reason(monkeypatch, tmp_path):
    from cocotb_tools import config

    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolMissing, match="apt install ghdl"):
        simulators.choose(None, light=True, language="vhdl")
    monkeypatch.setattr(config, "libs_dir", tmp_path)
    with pytest.raises(ToolMissing, match=r"cocotb has no library for Verilator.*Icarus"):
        simulators.choose(None, light=False)
