import pytest

from eccforge.golden import code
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
    needs("ghdl", "ghdl")
    (source := folder / "even.vhd").write_text(text, "utf-8")
    vectors = [Vector(word, (word | word.bit_count() % 2 << code("parity:2").k,)) for word in range(4)]
    job = CodecJob(
        seed=0, work=4, cycles=4, source="data", results=["codeword"], controls={"clk"}, latency=1, groups={"": vectors}
    )
    return run_bench(job, [source], "Even", folder, simulator="ghdl", waves=folder / "kept.vcd")


@pytest.mark.parametrize("name", ["sum", "force"])
def test_a_bench_runs_on_vhdl_of_either_standard(name, tmp_path):
    checks, mismatch = run(PARITY.replace("sum", name), tmp_path)
    assert mismatch is None and checks[0].count == 4 and "codeword" in (tmp_path / "kept.vcd").read_text("utf-8")


def test_an_undriven_output_is_a_failure(tmp_path):
    assert run(PARITY.replace("sum <= data(0) xor data(1);", ""), tmp_path)[1].actual == {"codeword": "U00"}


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
