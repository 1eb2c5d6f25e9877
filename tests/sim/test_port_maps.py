"""A port map means what Icarus makes of the same expression."""

import contextlib
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccforge.flow.outside.expressions import parse
from eccforge.flow.outside.module import Gate, Pin, Shape
from eccforge.golden import InputError
from support import icarus

DECLARED = "reg [3:0] a; reg [5:2] b; reg [0:3] up; reg c; reg signed [3:0] s;"
SHAPES = {
    "a": Shape.ranged(4, 3, 0),
    "b": Shape.ranged(4, 5, 2),
    "up": Shape.ranged(4, 0, 3),
    "c": Shape(1),
    "s": Shape(4, range(4), signed=True),
}
VALUES = {"a": 0b1100, "b": 0b1010, "up": 0b0001, "c": 1, "s": 0, "output": 1, "r.bit": 0}
SIGNALS = ["a", "b", "up", "c", "s", "a[2]", "b[4:3]", "up[1+:2]", "a[3-:2]"]
OPERANDS = [*SIGNALS, "0", "1", "3", "-2", "4'hA", "2'sb10"]
UNARY = ["!", "~", "&", "|", "^", "~&", "~|", "~^"]
BINARY = ["&", "|", "^", "~^", "&&", "||", "==", "!=", "===", "<", "<=", ">", ">="]


def lookup(name):
    if name not in VALUES:
        raise InputError(name)
    return name, SHAPES.get(name, Shape(1))


def level(bit, values):
    """Return the value of one parsed bit, given the value of each signal."""
    if isinstance(bit, Pin):
        return values[bit.wire] >> bit.place & 1
    if not isinstance(bit, Gate):
        return int(bit)
    levels = [level(operand, values) for operand in bit.operands]
    return {"~": 1 - levels[0], "&": min(levels), "|": max(levels), "^": sum(levels) % 2}[bit.operator]


def digits(bits, values=VALUES):
    """Return the parsed bits as Verilog prints them in binary."""
    return "".join(str(level(bit, values)) for bit in reversed(bits))


def expression(rng, depth):
    """Return a random Verilog expression that is nested at most so deep."""

    def inner():
        return expression(rng, depth - 1)

    forms = [
        lambda: f"{rng.choice(UNARY)}({inner()})",
        lambda: f"{inner()} {rng.choice(BINARY)} {inner()}",
        lambda: f"({inner()}) {rng.choice(BINARY)} ({inner()})",
        lambda: f"({inner()} {rng.choice(['<<', '>>', '>>>'])} {rng.randrange(3)})",
        lambda: f"({inner()} ? {inner()} : {inner()})",
        lambda: f"{{c, {{2{{{rng.choice(SIGNALS)}}}}}}}",
    ]
    return rng.choice(forms)() if depth and rng.random() < 0.85 else rng.choice(OPERANDS)


def printing_bench(parsed, script):
    """Return Verilog that prints a line for each step of the script, with the value of every expression."""
    lines = ["module bench;", DECLARED]
    for index, (text, bits) in enumerate(parsed.items()):
        lines.append(f"wire [{len(bits) - 1}:0] y{index} = {text};")
    printed = ", ".join(f'y{index}, " "' for index in range(len(parsed)))
    lines.append("initial begin")
    for values in script:
        lines += [f"{name} = {value};" for name, value in values.items()]
        lines.append(f"#1 $displayb({printed});")
    lines.append("end endmodule")
    return "\n".join(lines)


def test_random_expressions_give_what_icarus_gives(tmp_path):
    rng = random.Random(0)
    parsed = {text: parse(text, lookup) for text in ("!(!a&&c)", "~a == 3")}
    while len(parsed) < 400:
        text = expression(rng, 3)
        try:
            parsed[text] = parse(text, lookup)
        except InputError as error:
            assert "its operands have" in str(error), error
    script = [{name: rng.getrandbits(shape.width) for name, shape in SHAPES.items()} for _ in range(24)]
    (tmp_path / "bench.v").write_text(printing_bench(parsed, script), "utf-8")
    for values, line in zip(script, icarus(tmp_path, ["bench.v"]).splitlines(), strict=True):
        for (text, bits), theirs in zip(parsed.items(), line.split(), strict=True):
            assert digits(bits, values) == theirs, (text, values)


@pytest.mark.parametrize(
    ("text", "bits"),
    [
        ("a|b&~a", "1110"),
        ("(a|b)&~a", "0010"),
        ("a^b^3", "0101"),
        ("{a[3], b[3:2], 2'b01}", "11001"),
        ("{2{c, !c}}", "1010"),
        ("|a & ^b | &a", "0"),
        ("a == 12 && b != 4'hA || c", "1"),
        ("{<<{a}}", "0011"),
        ("{<<2{a, b[5:4]}}", "100011"),
        # What follows is allowed besides Verilog.
        ("a[0:3]", "0011"),
        ("up[3], up[0:1]", "100"),
        ("a(3 downto 1), up(3)", "1101"),
        ("a == 0xC", "1"),
        ("output & ~r.bit", "1"),
    ],
)
def test_a_port_map_gives_these_bits(text, bits):
    assert digits(parse(text, lookup)) == bits


@pytest.mark.parametrize(
    "text",
    [
        "a|c",
        "a[4]",
        "b[0]",
        "a+b",
        "{a",
        "2'd4",
        "(" * 999,
        "{99999{{99999{a}}}}",
        "a.",
        "a[c]",
        "1'bx",
        "a}; {b",
        "~" * 9999,
    ],
)
def test_a_wrong_port_map_is_refused(text):
    with pytest.raises(InputError, match="cannot read"):
        parse(text, lookup)


PIECES = (*"abc{}[]():,.~!&|^ 0139'?<$=+-#@", "up", "==", "4'h", "0x", "<<", "+:", "::", "$signed", " downto ")


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=16).map("".join))
def test_any_port_map_gives_bits_or_a_refusal(text):
    with contextlib.suppress(InputError):
        assert set(digits(parse(text, lookup))) <= {"0", "1"}
