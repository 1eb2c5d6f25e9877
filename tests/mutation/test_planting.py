import pytest

from mutation.planting import Faulty
from support import design, icarus

# Each word comes in for one cycle, and the bench prints `out_valid` and `data` a cycle later.
BENCH = """module bench;
  reg clk = 0, rst = 0;
  wire out_valid;
  wire [3:0] data;
  hamming_4_decoder dut(.clk(clk), .rst(rst), .in_valid(1'b1), .out_ready(1'b1), .codeword(7'h7f),
                        .out_valid(out_valid), .data(data));
  initial begin
    #1 clk = 1; #1 clk = 0; $display("%b %h", out_valid, data);
    rst = 1;
    #1 clk = 1; #1 clk = 0; $display("%b", out_valid);
  end
endmodule
"""


@pytest.fixture
def faulty():
    return Faulty(design("hamming:4", "decoder", stages=1, handshake=True))


def shown(faulty, folder):
    """Return `out_valid` and `data` after a word of all ones, and then `out_valid` after a reset."""
    (folder / "both.v").write_text(faulty.verilog + BENCH)
    return icarus(folder, ["both.v"]).split()


def test_the_netlist_has_no_fault_until_one_is_planted(faulty, tmp_path):
    assert shown(faulty, tmp_path) == ["1", "f", "0"]


def test_a_signal_is_replaced_with_a_function_of_itself(faulty, tmp_path):
    faulty.replace("codeword", lambda right: faulty.gate("not", right))
    assert shown(faulty, tmp_path) == ["1", "0", "0"]


def test_a_fault_can_be_kept_to_the_logic_of_one_register(faulty, tmp_path):
    faulty.tie("in_valid", 0, seen_by="out_valid")
    assert shown(faulty, tmp_path) == ["0", "f", "0"]


def test_a_register_can_lose_its_reset(faulty, tmp_path):
    faulty.remove_reset("out_valid")
    assert shown(faulty, tmp_path) == ["1", "f", "1"]


def test_a_signal_that_is_gone_is_named_with_its_neighbours(faulty):
    with pytest.raises(KeyError, match="in_valid"):
        faulty.tie("is_valid", 0)
