# ruff: noqa: E501
"""Right and wrong modules in many styles, written to find a prover's blind spots.

A wrong one is wrong in a simulator, in synthesis or in both. `python tests/rtl_styles.py` proves each as a .v and as a
.sv file, with and without a parameter, and counts the outcomes.
"""

import sys
import tempfile
from collections import Counter
from itertools import product
from pathlib import Path

from eccforge.golden import InputError
from eccforge.hdl import Design
from eccforge.sim import Rtl, prove

PARITY, SECDED = Design("parity:8", "encoder"), Design("secded:8", "decoder")
SMBUS = Design("crc:CRC-8/SMBUS", "crc")
COLUMNS = [7, 11, 19, 13, 14, 21, 22, 25, 1, 2, 4, 8, 16]  # of the H of secded:8
RARE = "(data == 8'hB7)"


def parity(body, before=""):
    """The body drives `p`."""
    return (
        PARITY,
        f"{before}\nmodule dut@(input [7:0] data, output [8:0] codeword);\n{body}\nassign codeword = {{p, data}};",
    )


def staged(body, before=""):
    """The body drives `q`, some cycles after `data`."""
    ports = "input clk, input rst, input [7:0] data, output [8:0] codeword"
    return PARITY, f"{before}\nmodule dut@({ports});\nwire [8:0] w = {{^data, data}};\n{body}\nassign codeword = q;"


def decoder(body, before=""):
    """The body drives `u`, from the syndrome `s`, the one-hot `hit` and the right flag `ue`."""
    checks = ", ".join(f"^(codeword & 13'h{mask})" for mask in ("10e4", "89a", "479", "257", "1af"))
    hits = ", ".join(f"s == 5'd{column}" for column in reversed(COLUMNS))
    return (
        SECDED,
        f"""{before}
module dut@(input [12:0] codeword, output [7:0] data, output corrected, output uncorrectable);
wire [4:0] s = {{{checks}}};
wire [12:0] hit = {{{hits}}};
wire ue = |s && !(|hit);
assign corrected = |hit;
{"" if "data" in body else "assign data = codeword[7:0] ^ hit[7:0];"}
{body}
assign uncorrectable = u;""",
    )


def engine(body):
    """The body drives `r`, and may call `step`."""
    return (
        SMBUS,
        f"""
module dut@(input clk, input rst, input valid, input [7:0] data, output [7:0] crc);
function [7:0] step(input [7:0] from, input [7:0] octet);
  integer i;
  begin step = from ^ octet; for (i = 0; i < 8; i = i + 1) step = (step << 1) ^ (step[7] ? 8'h07 : 8'h00); end
endfunction
{body}
assign crc = r;""",
    )


def flips(item):
    return " ".join(f"{item(bit)}: d[{bit}] = ~d[{bit}];" for bit in range(8))


def correcting(case):
    return decoder(f"wire u = ue; reg [7:0] d; assign data = d;\nalways @* begin d = codeword[7:0];\n{case} end")


def only_simulated(text, off="// synthesis translate_off", on="// synthesis translate_on"):
    return f"\n{off}\n{text}\n{on}\n"


def mended_in_simulation(off, on):
    return parity(f"reg p; always @* begin p = data[0];{only_simulated('p = ^data;', off, on)}end")


def broken_under(macro):
    return parity(f"`ifdef {macro}\nwire p = ^data ^ {RARE};\n`else\nwire p = ^data;\n`endif")


WRONG = {
    "ifndef SYNTHESIS breaks it": parity(f"reg p; always @* begin p = ^data;\n`ifndef SYNTHESIS\nif {RARE} p = 0; else p = p;\np = p ^ {RARE};\n`endif\nend"),
    "ifdef SYNTHESIS breaks it": broken_under("SYNTHESIS"),
    "ifdef VERILATOR breaks it": broken_under("VERILATOR"),
    "ifdef YOSYS breaks it": broken_under("YOSYS"),
    "ifdef MODEL_TECH breaks it": broken_under("MODEL_TECH"),
    "a constant that differs for synthesis": parity("`ifdef SYNTHESIS\nlocalparam M = 8'hFF;\n`else\nlocalparam M = 8'h7F;\n`endif\nwire p = ^(data & M);"),
    "a width that differs for synthesis": parity("`ifdef SYNTHESIS\nwire [7:0] t;\n`else\nwire [6:0] t;\n`endif\nassign t = data; wire p = ^t;"),
    "a term inside translate_off": parity(f"wire p = ^data /* synopsys translate_off */ ^ {RARE} /* synopsys translate_on */;"),
    "synthesis_off": mended_in_simulation("// pragma synthesis_off", "// pragma synthesis_on"),
    "a region in capitals": mended_in_simulation("//SYNTHESIS TRANSLATE_OFF", "//SYNTHESIS TRANSLATE_ON"),
    "a region closed by another vendor": mended_in_simulation("// synopsys translate_off", "// pragma translate_on"),
    "a force for the simulator": parity("wire p = ^data;" + only_simulated(f"always @* if {RARE} force p = 1; else release p;")),
    "an early return for the simulator": parity("function automatic f(input [7:0] v);" + only_simulated("if (v == 8'hB7) return 1;") + "return ^v; endfunction\nwire p = f(data);"),
    "a defparam for the simulator": parity("wire p; sum u(data, p);" + only_simulated("defparam u.M = 8'hFE;"), "module sum #(parameter M = 8'hFF) (input [7:0] a, output y); assign y = ^(a & M); endmodule"),
    "comments that Quartus builds": parity("reg p; always @* begin p = ^data;\n// synthesis read_comments_as_HDL on\n// p = 0;\n// synthesis read_comments_as_HDL off\nend"),
    "an assertion that assigns": parity(f"reg p; always @* begin p = ^data; assert (!{RARE}) else p = 1; end"),
    "a side effect in an assertion": parity("reg p; function automatic f(input a); p = a; return 1; endfunction\nalways_comb begin p = ^data; assert (f(data[0])); end"),
    "a signal missing from the list": parity("reg p; wire [3:0] a = data[3:0], b = data[7:4]; always @(a) p = ^a ^ ^b;"),
    "a bit missing from the list": parity("reg p; always @(data[6:0]) p = ^data;"),
    "an OR for a list": parity("reg p; wire a = ^data[3:0], b = ^data[7:4]; always @(a | b) p = a ^ b;"),
    "a function that reads past its arguments": parity("function f(input a); f = a ^ ^data[7:1]; endfunction\nwire p = f(data[0]);"),
    "the same under a star": parity("function f(input a); f = a ^ ^data[7:1]; endfunction\nwire a = data[0]; reg p; always @* p = f(a);"),
    "a task with no arguments": parity("reg p; task sum; p = ^data; endtask\nalways @* sum;"),
    "a star with nothing to wake it": parity("reg one; always @* one = 1; wire p = ^data & one;"),
    "an initial block for an assign": parity("reg p; initial p = ^data;"),
    "a static initialiser in a block": parity("reg p; always_comb begin : b static logic t = ^data; p = t; end"),
    "a start value after a delay": parity("reg on = 1; initial #1000000000 on = 0; wire p = ^data & on;"),
    "a chain computed backwards": parity("reg [8:0] c; integer i; always @* begin c[0] = 0; for (i = 7; i >= 0; i = i - 1) c[i+1] = c[i] ^ data[i]; end wire p = c[8];"),
    "a read before the write in one branch": parity(f"reg p, t; always_comb begin if {RARE} p = t; else p = ^data; t = ^data; end"),
    "a sum that is never cleared": parity("reg p; integer i; always @* for (i = 0; i < 8; i = i + 1) p = p ^ data[i];"),
    "nonblocking steps in always_comb": parity("logic p, t; always_comb begin t <= ^data; p <= t; end"),
    "a static sum in a function": parity("function f(input [7:0] v); reg t = 0; begin t = t ^ ^v; f = t; end endfunction\nwire p = f(data);"),
    "a two-state result that stays": parity("function bit f(input [7:0] v); if (^v) f = 1; endfunction\nwire p = f(data);"),
    "a latch on one word": parity(f"reg p; always @* if (!{RARE}) p = ^data;"),
    "a wait inside the block": parity("reg p; always @* begin p = 0; @(data) p = ^data; end"),
    "a test for z on an open wire": parity("wire open; wire p = ^data ^ (open === 1'bz);"),
    "a case item for x": parity("reg never; reg p; always @* case (never) 1'bx: p = ~^data; default: p = ^data; endcase"),
    "a module defined twice": parity("wire p; sum u(data, p);", "module sum(input [7:0] a, output y); assign y = a[0]; endmodule\nmodule sum(input [7:0] a, output y); assign y = ^a; endmodule"),
    "a narrow port": parity("wire p; sum u(data, p);", "module sum(input [6:0] a, output y); assign y = ^a; endmodule"),
    "a signed port that spreads its sign": parity("wire [8:0] t; widen u(data, t); wire p = ^t;", "module widen(input signed [7:0] a, output signed [7:0] y); assign y = a; endmodule"),
    "an implicit wire of one bit": parity("assign t = data; wire p = ^t;"),
    "a loop that never ends": parity("reg p; reg [2:0] i; always @* begin p = 0; i = 0; while (i <= 7) begin p = p ^ data[i]; i = i + 1; end end"),
    "a unique case with no default": correcting(f"unique case (s) {flips(COLUMNS.__getitem__)} endcase"),
    "a full_case attribute with no default": correcting(f"(* full_case *) case (s) {flips(COLUMNS.__getitem__)} endcase"),
    "a parallel_case whose items overlap": decoder("reg u; always @* case (1'b1) /* synthesis parallel_case */ |hit: u = 0; |s: u = 1; default: u = 0; endcase"),
    "a unique casez with a shadowed item": decoder("reg u; always @* unique casez ({|hit, |s}) 2'b1?: u = 0; 2'b11: u = 1; 2'b01: u = 1; default: u = 0; endcase"),
    "a unique if whose tests overlap": decoder("reg u; always_comb unique if (|hit) u = 0; else if (|s) u = 1; else u = 0;"),
    "a priority if with no else": decoder("reg u; always_comb begin u = 0; priority if (ue) u = 1; end"),
    "a unique if in a macro": decoder("reg u; always_comb `PICK(|hit, |s)", "`define PICK(a, b) unique if (a) u = 0; else if (b) u = 1; else u = 0;"),
    "a bit select out of range": decoder("wire [23:0] ones = ~0; wire u = ue & ones[s];"),
    "a ROM that is too short": decoder('(* rom_style = "block" *) reg t [0:15]; integer i; initial for (i = 0; i < 16; i = i + 1) t[i] = 1;\nwire u = ue & t[s];'),
    "a ROM that is half filled": decoder("reg t [0:31]; integer i; initial for (i = 0; i < 30; i = i + 1) t[i] = 1;\nwire u = ue & t[s];"),
    "a division by zero": decoder("wire [4:0] one = s / s; wire u = ue | !one[0];"),
    "a comparison with x": decoder("wire u = ue & (s != 5'bx);"),
    "an open input of a gate": decoder("wire u; gate g(.a(ue), .y(u));", "module gate(input a, input b, output y); assign y = a | b; endmodule"),
    "blocking stages in two blocks": staged("reg [8:0] a, q; always @(posedge clk) a = w; always @(posedge clk) q <= a;"),
    "blocking stages in two instances": staged("wire [8:0] a, q; hold one(clk, w, a), two(clk, a, q);", "module hold(input clk, input [8:0] d, output reg [8:0] q); always @(posedge clk) q = d; endmodule"),
    "a race through a wire": staged("reg [8:0] a, q; wire [8:0] b = a; always @(posedge clk) begin a = w; q <= b; end"),
    "a clock that comes late": staged("reg late; always @* late <= clk; reg [8:0] a, q; always @(posedge clk) a <= w; always @(posedge late) q <= a;"),
    "a delay before the sample": staged("reg [8:0] a, q; always @(posedge clk) a <= w; always @(posedge clk) #1 q <= a;"),
    "a register that cancels itself": staged("reg junk; always @(posedge clk) junk <= ~junk; reg [8:0] q; always @(posedge clk) q <= w ^ (junk ^ junk);"),
    "a block that only a start value could wake": parity("reg on = 1; reg one; always @* one = on; wire p = ^data & one;"),
    "a task that waits": parity("task pause; #100000; endtask\nreg p; always @* begin p = ^data; pause; end"),
    "a function that counts its calls": engine("function late(input a); reg [9:0] n = 0; begin n = n + 1; late = &n; end endfunction\nreg [7:0] r; always @(posedge clk) if (rst) r <= 0; else if (valid) r <= step(r, data) ^ late(0);"),
    "a start value that only Yosys knows": staged("(* init = 0 *) reg off; always @(posedge clk) off <= off; reg [8:0] q; always @(posedge clk) q <= w ^ off;"),
    "an event for a list": parity("event go; reg p; always @(data[0]) -> go; always @(go) p = ^data;"),
    "a checker that is bound in and drives": parity("reg p; always @* p = ^data;" + only_simulated("bind dut meddle m();"), "module meddle; always @(dut.data) if (dut.data == 8'hB7) dut.p = 1; endmodule"),
    "a function that assigns outside itself": parity("reg t = 0; function f(input [7:0] v); begin f = ^v ^ t; t = v == 8'hB7; end endfunction\nwire p = f(data);"),
    "a two-state start value for the simulator": parity("bit e;" + only_simulated("initial e = 1;") + "wire p = ^data ^ e;"),
    "a rare x that would cancel": parity(f"wire u = {RARE} ? 1'bx : 1'b0; wire a = u ^ data[0], b = u ^ data[1]; wire p = a ^ b ^ ^data[7:2];"),
    "a rare x in a complete case": parity(f"wire u = {RARE} ? 1'bx : data[0]; reg p; always @* begin p = 1; case (u) 0: p = ^data; 1: p = ^data; endcase end"),
    "a rare x in the other half of a sum": parity(f"wire [1:0] u = {{{RARE} ? 1'bx : 1'b0, ^data}} + 2'd0; wire p = u[0];"),
    "a rare x that is neither 0 nor 1": parity(f"wire u = {RARE} ? 1'bx : data[0]; wire p = u === 0 || u === 1 ? ^data : 1'b1;"),
    "a side effect in a message": parity(f'reg p; always @* begin p = ^data; if {RARE} $display("%d", p++); end'),
    "two initial blocks": engine("reg [7:0] r, seed; initial seed = 8'hFF; initial seed = 0;\nalways @(posedge clk) if (rst) r <= seed; else if (valid) r <= step(r, data);"),
    "a blocking state that another block copies": engine("reg [7:0] r, n; always @(posedge clk) if (rst) n = 0; else if (valid) n = step(n, data);\nalways @(posedge clk) r <= n;"),
}  # fmt: skip

RIGHT = {
    "checks inside translate_off": parity("wire p = ^data;" + only_simulated('integer n = 0; always @(data) begin n = n + 1; if (^data === 1\'bx && n > 9) $display("x at %t", $time); end')),
    "assertions under ifndef SYNTHESIS": staged('reg [8:0] q; always @(posedge clk) q <= w;\n`ifndef SYNTHESIS\nassert property (@(posedge clk) disable iff (rst) !$isunknown(data)) else $error("x");\n`endif'),
    "a message inside a function": parity("function f(input [7:0] v); begin" + only_simulated('if (v === 8\'bx) $display("x");') + "f = ^v; end endfunction\nwire p = f(data);"),
    "a start value for the simulator": engine("reg [7:0] r;" + only_simulated("initial r = 0;") + "always @(posedge clk) if (rst) r <= 0; else if (valid) r <= step(r, data);"),
    "a delay for the simulator": staged("reg [8:0] q; always @(posedge clk) q <= `DELAY w;", "`ifdef SYNTHESIS\n`define DELAY\n`else\n`define DELAY #1\n`endif"),
    "other logic for the simulator": parity("`ifdef SYNTHESIS\nwire p = ^data;\n`else\nwire p = ^data[7:4] ^ ^data[3:0];\n`endif"),
    "an x for the simulator in a flagged word": decoder("wire u = ue; reg [7:0] d; assign data = d; always @* begin d = codeword[7:0] ^ hit[7:0];" + only_simulated("if (ue) d = 8'bx;") + "end"),
    "a test that a parameter switches off": parity("localparam ON = 0; wire spare = data[0]; logic p; always_comb begin p = ^data; if (ON && spare) p = 0; end"),
    "a power of two": decoder("wire [31:0] one = 2 ** s; wire u = ue & one[s];"),
    "repeat": parity("reg p; reg [7:0] t; always @* begin t = data; p = 0; repeat (8) begin p = p ^ t[0]; t = t >> 1; end end"),
    "a blocking reset": staged("reg [8:0] q; always @(posedge clk) if (rst) q = 0; else q <= w;"),
    "messages with no guard": staged('reg [8:0] q; always @(posedge clk) begin q <= w; if ($isunknown(data)) $error("x"); end initial $monitor(rst);'),
    "a check of the parameters": parity('localparam K = 8; initial if (K < 1) begin $error("K"); $finish; end wire p = ^data[K-1:0];'),
    "an x default that is never taken": decoder("reg u; always @* case ({|s, |hit}) 2'b00, 2'b11: u = 0; 2'b10: u = 1; default: u = 1'bx; endcase"),
    "x data for a flagged word": decoder("wire u = ue; assign data = ue ? 8'bx : codeword[7:0] ^ hit[7:0];"),
    "an x first, then every case": decoder("reg u; always @* begin u = 1'bx; if (ue) u = 1; if (!ue) u = 0; end"),
    "a complete case with no default": decoder("reg u, t; always_comb begin case ({|s, |hit}) 0, 1: t = 1; 2: t = 0; 3: t = 1; endcase t = !t; u = t; end"),
    "a unique one-hot case": correcting(f"unique case (1'b1) {flips('hit[{}]'.format)} default: ; endcase"),
    "a true full_case and parallel_case": decoder("reg u; always @* case (1'b1) // synopsys full_case parallel_case\n s == 0: u = 0; |hit: u = 0; ue: u = 1; endcase"),
    "a true unique if": decoder("logic u; always_comb unique if (s == 0) u = 0; else if (|hit) u = 0; else if (ue) u = 1;"),
    "case inside": decoder("logic u; always_comb case (s) inside 0, 7, 11, 19, [13:14], [21:22], 25, 1, 2, 4, 8, 16: u = 0; default: u = 1; endcase"),
    "a guarded index": decoder("wire [23:0] ones = ~0; wire u = ue & (s < 24 ? ones[s] : 1'b1);"),
    "a ROM that a loop fills": decoder('(* rom_style = "distributed" *) reg t [0:31]; integer i; initial for (i = 0; i < 32; i = i + 1) t[i] = i != 0;\nwire u = t[s] & !(|hit);'),
    "a search with a break": decoder("logic u; always_comb begin u = |s; for (int i = 0; i < 13; i++) if (hit[i]) begin u = 0; break; end end"),
    "a chain computed forwards": parity("reg [8:0] c; integer i; always @(data) begin c[0] = 0; for (i = 0; i < 8; i = i + 1) c[i+1] = c[i] ^ data[i]; end wire p = c[8];"),
    "one counter for two blocks": parity("reg a, b; integer i; always @* begin a = 0; for (i = 0; i < 4; i = i + 1) a = a ^ data[i]; end\nalways @* begin b = 0; for (i = 4; i < 8; i = i + 1) b = b ^ data[i]; end wire p = a ^ b;"),
    "a second counter that skips": parity("reg [12:1] w; reg p; integer i, j; always @* begin j = 0; for (i = 1; i <= 12; i = i + 1) if (i & (i - 1)) begin w[i] = data[j]; j = j + 1; end else w[i] = 0; p = ^w; end"),
    "a temporary of one branch": parity("logic p, t; always_comb if (data[0]) begin t = ^data[7:1]; p = !t; end else p = ^data;"),
    "a function with a length": parity("function f(input [7:0] v, input integer n); reg [8:0] c; integer i; begin c[0] = 0; for (i = 0; i < n; i = i + 1) c[i+1] = c[i] ^ v[i]; f = c[n]; end endfunction\nwire p = f(data, 4) ^ f(data >> 4, 4);"),
    "a recursive function": parity("function automatic f(input [7:0] v, input integer n); if (n == 0) f = 0; else f = v[n-1] ^ f(v, n - 1); endfunction\nwire p = f(data, 8);"),
    "a task with an output": parity("task sum(input [7:0] v, output y); y = ^v; endtask\nreg p; always @* sum(data, p);"),
    "always_comb with a function that reads past its arguments": parity("function automatic f(input a); return a ^ ^data[7:1]; endfunction\nlogic p; always_comb p = f(data[0]);"),
    "foreach over a struct": parity("struct packed { logic [3:0] high, low; } t; logic p; always_comb begin t.low = data[3:0]; t.high = data[7:4]; p = 0; foreach (t.low[i]) p ^= t.low[i] ^ t.high[i]; end"),
    "gates with delays": parity("wire a, b, p; supply0 zero; xor #2 (a, data[0], data[1], data[2], data[3]), (b, data[4], data[5], data[6], data[7]); xor #7 (p, a, b, zero);"),
    "an array of instances": parity("wire [3:0] t; two u [3:0] (data[7:4], data[3:0], t); wire p = ^t;", "module two(input a, b, output y); assign y = a ^ b; endmodule"),
    "an interface": parity("word_if w(); assign w.data = data; sum u(w); wire p = w.p;", "interface word_if; logic [7:0] data; logic p; modport sum(input data, output p); endinterface\nmodule sum(word_if.sum w); always_comb w.p = ^w.data; endmodule"),
    "nonblocking steps under a star": parity("reg p, t; always @* begin t <= ^data; p <= t; end"),
    "a blocking temporary at the clock": staged("reg [8:0] t, a, q; always @(posedge clk) begin t = w; a <= t; end always @(posedge clk) q <= #1 a;"),
    "a blocking state that no other block reads": engine("reg [7:0] r; wire [7:0] n = step(r, data); always @(posedge clk) if (rst) r = 0; else if (valid) r = n;"),
    "a race that no output sees": engine("reg [7:0] r, a, b; always @(posedge clk) a = data; always @(posedge clk) b = a;\nalways @(posedge clk or posedge rst) if (rst) r <= 0; else if (valid) r <= step(r, data);"),
    "a table of the CRC": engine("reg [7:0] r, t [0:255]; integer k; initial for (k = 0; k < 256; k = k + 1) t[k] = step(0, k);\nalways @(posedge clk) if (rst) r <= 0; else if (valid) r <= t[r ^ data];"),
}  # fmt: skip

FORMS = list(product((".v", ".sv"), (False, True)))


def outcome(style, folder, suffix, with_parameter):
    """The verdict of a proof, or the error that took its place."""
    design, text = style
    heading = "dut #(parameter SPARE = 0) " if with_parameter else "dut"
    (file := folder / f"dut{suffix}").write_text(f"{text.replace('dut@', heading)}\nendmodule\n", "utf-8")
    try:
        return prove(design, rtl=Rtl(file, "dut"))
    except InputError as error:
        return error


def main(wanted):
    counts = Counter()
    for kind, styles in (("wrong", WRONG), ("right", RIGHT)):
        for (name, style), form in product(styles.items(), FORMS[:1] if wanted else FORMS):
            if wanted and not any(word in f"{kind} {name}" for word in wanted):
                continue
            with tempfile.TemporaryDirectory() as folder:
                found = outcome(style, Path(folder), *form)
            result = "refused" if isinstance(found, InputError) else "proved" if found else "failed"
            counts[kind, result] += 1
            if wanted or (result == "proved") != (kind == "right"):
                print(f"{kind}, {name}: {found!r}", flush=True)
    for (kind, result), count in sorted(counts.items()):
        print(f"{count} {kind} and {result}")


if __name__ == "__main__":
    main(sys.argv[1:])
