"""The gates that a proof works on are those that a simulator sees."""

import random

import pytest

from eccforge.flow.outside.sources import stage
from eccforge.flow.outside.synthesis import Synthesis
from eccforge.sim import Rtl
from eccforge.sim.proof import reading
from support import icarus

OPERATORS = ["+", "-", "*", "/", "%", "&", "|", "^", "~^", "<<", ">>", "<<<", ">>>", "&&", "||"]
OPERATORS += ["<", "<=", ">", ">=", "==", "!=", "===", "!=="]
WIDTHS = {"a": 7, "b": 3, "c": 5, "d": 2}
HEADER = "input [6:0] a, input [2:0] b, input signed [4:0] c, input signed [1:0] d"


def expressions():
    for operator in OPERATORS:
        yield from (f"{left} {operator} {right}" for left, right in ("ab", "ba", "cd", "dc", "ad", "cb", ("c", "-3")))
    yield from (f"{operator}{name}" for operator in ("-", "+", "~", "!", "&", "|", "^", "~^", "~&") for name in "ac")
    yield from ("a[b]", "a[d]", "a[b+:3]", "a[c-:2]", "b ? c : d", "{2{b, d}}", "$signed(b) >>> d", "picked", "placed")
    yield from ("2 ** b", "a ** b", "c ** b")


BODY = """
  reg [3:0] picked; reg [6:0] placed;
  always @* casez (a[3:0])
    4'b1??0: picked = b; 4'b??00: picked = c; 3, 5: picked = d; 7: picked = 9; default: picked = a;
  endcase
  always @* begin placed = a; placed[b[1:0] +: 2] = d; end
"""


def read_as_ours(folder, text):
    return reading.read_own(text, "top", folder)[0]


def read_as_anybodys(folder, text):
    (file := folder / "top.v").write_text(text, "utf-8")
    sources = stage(Rtl(file, "top"), folder)
    return reading.read_outside(Synthesis(sources, sources.files, "top").text)[0]


@pytest.mark.parametrize("read", [read_as_ours, read_as_anybodys])
def test_every_operator_gives_what_icarus_gives(read, tmp_path):
    cases = list(enumerate((width, text) for text in expressions() for width in (4, 9)))
    outputs = ", ".join(f"output [{width - 1}:0] y{index}" for index, (width, _) in cases)
    text = f"module top({HEADER}, {outputs});\n{BODY}"
    text += "".join(f"  assign y{index} = {text};\n" for index, (_, text) in cases) + "endmodule\n"
    rng = random.Random(1)
    script = [{name: rng.getrandbits(width) for name, width in WIDTHS.items()} for _ in range(60)]
    shown = ", ".join(f'top.y{index}, " "' for index, _ in cases)
    steps = "".join(f"{{a, b, c, d}} = 17'b{bits_of(each)}; #1 $displayb({shown});\n" for each in script)
    registers = "".join(f"reg [{width - 1}:0] {name}; " for name, width in WIDTHS.items())
    bench = f"module bench; {registers} top top(.a(a), .b(b), .c(c), .d(d));\ninitial begin #1 {steps} end endmodule\n"
    traced = read(tmp_path, text).trace(script)
    (tmp_path / "bench.v").write_text(text + bench, "utf-8")
    for levels, ours, line in zip(script, traced, icarus(tmp_path, ["bench.v"]).splitlines(), strict=True):
        for (index, case), theirs in zip(cases, line.split(), strict=True):
            assert ours[f"y{index}"] == (None if "x" in theirs else int(theirs, 2)), (case, levels)


def bits_of(levels):
    return "".join(f"{levels[name]:0{width}b}" for name, width in WIDTHS.items())


def test_the_users_own_yosys_is_not_taken_for_the_front_end(tmp_path, monkeypatch):
    monkeypatch.setenv("YOSYS", "no such program")
    text = "module inner #(parameter N = 0) (output y); assign y = N; endmodule\n"
    text += "module top(output y); inner #(1) one(y); endmodule"
    assert read_as_anybodys(tmp_path, text).trace([{}]) == [{"y": 1}]
