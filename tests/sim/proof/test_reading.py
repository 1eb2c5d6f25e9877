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
    file = folder / "top.v"
    file.write_text(text, "utf-8")
    sources = stage(Rtl(file, "top"), folder)
    return reading.read_outside(Synthesis(sources, sources.files, "top").text)[0]


def module_with(cases):
    """Return a module that has an output for each case, which is a width and an expression."""
    outputs = ", ".join(f"output [{width - 1}:0] y{index}" for index, (width, _) in enumerate(cases))
    assignments = "".join(f"  assign y{index} = {expression};\n" for index, (_, expression) in enumerate(cases))
    return f"module top({HEADER}, {outputs});\n{BODY}{assignments}endmodule\n"


def bench_for(script, output_count):
    """Return a bench that prints a line of all the outputs for each step of the script."""
    shown = ", ".join(f'top.y{index}, " "' for index in range(output_count))
    steps = "".join(f"{{a, b, c, d}} = 17'b{bits_of(levels)}; #1 $displayb({shown});\n" for levels in script)
    registers = "".join(f"reg [{width - 1}:0] {name}; " for name, width in WIDTHS.items())
    return f"module bench; {registers} top top(.a(a), .b(b), .c(c), .d(d));\ninitial begin #1 {steps} end endmodule\n"


def bits_of(levels):
    return "".join(f"{levels[name]:0{width}b}" for name, width in WIDTHS.items())


@pytest.mark.parametrize("read", [read_as_ours, read_as_anybodys])
def test_every_operator_gives_what_icarus_gives(read, tmp_path):
    cases = [(width, expression) for expression in expressions() for width in (4, 9)]
    text = module_with(cases)
    rng = random.Random(1)
    script = [{name: rng.getrandbits(width) for name, width in WIDTHS.items()} for _ in range(60)]
    traced = read(tmp_path, text).trace(script)
    (tmp_path / "bench.v").write_text(text + bench_for(script, len(cases)), "utf-8")
    printed = icarus(tmp_path, ["bench.v"]).splitlines()
    for levels, outputs, line in zip(script, traced, printed, strict=True):
        for index, (case, digits) in enumerate(zip(cases, line.split(), strict=True)):
            expected = None if "x" in digits else int(digits, 2)
            assert outputs[f"y{index}"] == expected, (case, levels)


def test_the_users_own_yosys_is_not_taken_for_the_front_end(tmp_path, monkeypatch):
    monkeypatch.setenv("YOSYS", "no such program")
    text = "module inner #(parameter N = 0) (output y); assign y = N; endmodule\n"
    text += "module top(output y); inner #(1) one(y); endmodule"
    assert read_as_anybodys(tmp_path, text).trace([{}]) == [{"y": 1}]
