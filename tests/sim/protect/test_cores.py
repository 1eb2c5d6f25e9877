"""Real processors are proved, run their firmware in lockstep with the originals, and have no silent upset."""

import re

import cores
import pytest
from lockstep import lint_warnings

from eccforge.sim import Rtl, protect, upset
from support import run

CLOCK = """
#include "Vtop.h"
double sc_time_stamp() { return 0; }
int main() {
  Vtop top;
  for (top.clk = 0; !Verilated::gotFinish(); top.clk = !top.clk) top.eval();
}
"""


def lockstep_bench(core, cycles):
    """It prints how often the original's outputs changed, and a line for each cycle that is wrong or has a flag."""
    parameters = ", ".join(f'.{name}("{value}")' for name, value in core.rtl.parameters.items())
    old, new = ("{" + ", ".join(f"{side}.{name}" for name in core.outputs) + "}" for side in ("original", "twin"))
    joints = f".{core.clock}(clk), .{core.reset}(cycle < 8)"
    return f"""
module plain(input clk);
  integer cycle = 0, changes = 0; reg [63:0] last = 0;
  {core.rtl.top} #({parameters}) original({joints});
  {core.rtl.top}_protected twin({joints});
  always @(posedge clk) begin
    cycle <= cycle + 1;
    if ({old} != {new} || twin.ecc_corrected || twin.ecc_uncorrectable) $display("wrong %0d", cycle);
    changes <= changes + ({old} != last);
    last <= {old};
    if (cycle == {cycles}) begin $display("changes %0d", changes); $finish; end
  end
endmodule
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "cycles"), [(cores.servant, 60_000), (cores.picorv32, 20_000), (cores.vexriscv, 20_000)]
)
def test_a_processor_is_the_same_and_has_no_silent_upset(make, cycles, tmp_path):
    core = make(tmp_path)
    protection = protect(core.rtl, registers=True, scrub=make is cores.picorv32)
    assert protection.unproved == []
    assert not [each for each in protection.skipped if not re.search("no output depends|never changes", each.reason)]
    assert lint_warnings(protection, tmp_path) == []

    file = tmp_path / f"{protection.top}.v"
    (tmp_path / "bench.sv").write_text(lockstep_bench(core, cycles))
    (tmp_path / "clock.cpp").write_text(CLOCK)
    files = [tmp_path / "bench.sv", *core.rtl.files, file]
    cores.compile_plain(files, core.rtl.includes, tmp_path / "clock.cpp", tmp_path, ["-O0"])
    printed = run(tmp_path / "plain", cwd=tmp_path)
    assert "wrong" not in printed
    assert int(re.search(r"changes (\d+)", printed)[1]) >= 4

    flags = ["ecc_corrected", "ecc_uncorrectable"]  # not taken for alarms, which would excuse a wrong output
    for kind in ("flops", "memories"):
        campaign = upset(Rtl(file, protection.top), cycles=cycles // 5, kind=kind, ignore=flags, trials=100_000)
        assert [element.name for element in campaign.elements if element.outcomes["silent"]] == []
