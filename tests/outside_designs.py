"""Modules in the styles in which people write them. Their expected behaviour comes from the textbook, not from us."""

HAMMING_CHECKS = "{{{0}[1]^{0}[2]^{0}[3], {0}[0]^{0}[2]^{0}[3], {0}[0]^{0}[1]^{0}[3]}}".format

# CRC-16/IBM-SDLC (X.25): reflected, with a start value and a final XOR of all ones.
X25 = "crc:CRC-16/IBM-SDLC"
_DIVIDE = """
  function [15:0] divided(input [15:0] from, input [7:0] octet);
    integer i;
    begin
      divided = from ^ octet;
      for (i = 0; i < 8; i = i + 1) divided = (divided >> 1) ^ (divided[0] ? 16'h8408 : 16'h0);
    end
  endfunction
"""
USUAL_UPDATE = "if (rst) s <= ~0; else if (valid) s <= divided(start ? ~0 : s, data); else if (start) s <= ~0;"


def engine(update=USUAL_UPDATE, *, inputs="rst, start, valid", shown="~s", edge="", more="", match="s == 16'hF0B8"):
    return f"""module top(input clk, {inputs}, input [7:0] data, output [15:0] crc, output match);
  reg [15:0] s;
  {_DIVIDE}
  {more}
  always @(posedge clk{edge}) begin {update} end
  assign crc = {shown};
  assign match = {match};
endmodule
"""


def function(ports, body):
    return f"module top({ports});\n{_DIVIDE}\n  {body}\nendmodule\n"


def wide_engine(enabled="keep[0]"):
    """Two bytes a cycle, the first in the low lane."""
    body = f"""reg [15:0] s; wire [15:0] one = divided(s, data[7:0]); assign crc = ~s;
  always @(posedge clk) if (rst) s <= ~0; else if (valid && {enabled}) s <= keep[1] ? divided(one, data[15:8]) : one;"""
    return function("input clk, rst, valid, input [1:0] keep, input [15:0] data, output [15:0] crc", body)


def encoder(masks, *, inverted=0, extra="0"):
    """Data low, and above it one check for each mask."""
    k, checks = max(masks).bit_length(), len(masks)
    parities = ", ".join(f"^(d & {k}'h{mask:x})" for mask in reversed(masks))
    return f"""module top(input [{k - 1}:0] d, output [{k + checks - 1}:0] q);
  assign q = {{{{{parities}}} ^ {checks}'d{inverted}, d}} ^ ({extra});
endmodule
"""


def slow_encoder(valid="wait_for == 1", drop="0"):
    """hamming:4, which takes longer over some words than over others."""
    return f"""module top(input clk, rst, in_valid, out_ready, input [3:0] data,
           output in_ready, out_valid, output reg [6:0] codeword);
  reg [2:0] wait_for; reg [9:0] stalled;
  assign in_ready = wait_for == 0;
  assign out_valid = {valid};
  always @(posedge clk) begin
    stalled <= out_valid && !out_ready && !rst ? stalled + 1 : 0;
    if (rst || {drop}) wait_for <= 0;
    else if (in_ready && in_valid) begin wait_for <= 1 + data[0]; codeword <= {{{HAMMING_CHECKS("data")}, data}}; end
    else if (wait_for > 1 || (wait_for == 1 && out_ready)) wait_for <= wait_for - 1;
  end
endmodule
"""


# hamming:4,extended, with flags that come from the overall parity and a result in a struct.
PACKAGE = """package ecc_types;
  typedef enum logic [1:0] {Clean, Single, Double} status_e;
  typedef struct packed {logic [3:0] checks; logic [3:0] data;} word_t;
  typedef struct packed {status_e status; logic [3:0] data;} result_t;
endpackage
"""
STRUCT_DECODER = f"""`include "mend.svh"
module top import ecc_types::*; #(parameter int Mend = 0, parameter Style = "none", parameter status_e Worst = Clean)
    (input word_t word_i, output result_t result_o);
  logic [2:0] syndrome;
  logic odd;
  if (Mend > 1) begin : g_check __too__much __too__much(); end
  assign syndrome = word_i.checks[2:0] ^ {HAMMING_CHECKS("word_i.data")};
  parity_of u_parity(.bits(word_i), .odd);
  assign result_o.data = word_i.data ^ (Mend == 1 && Style == "full" ? `FLIPS(syndrome) : 4'b0);
  assign result_o.status = odd ? `ONE_ERROR : |syndrome ? Worst : Clean;
endmodule
"""
FLIPS = "`define FLIPS(s) {s == 7, s == 6, s == 5, s == 3}\n"
PARITY_OF = "module parity_of(input logic [7:0] bits, output logic odd); assign odd = ^bits; endmodule\n"

VHDL_PACKAGE = """library ieee; use ieee.std_logic_1164.all;
package crc_types is
  subtype octet is std_ulogic_vector(8 downto 1);
  type control is record clear: boolean; enable: std_logic; end record;
end;
"""
VHDL_ENGINE = """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
library mine; use mine.crc_types.all;
entity Top is
  generic (Poly: std_logic_vector;  -- its length; is the width (of all)
           Seed: unsigned(Poly'range) := (others => '0'); Order: string := "a;b"; Late: boolean := true);
  port (Clk, Rst_n: in std_logic; Ctl: in control; Din: in octet; Run: in bit := '1';
        Sum: out unsigned(Poly'range); Count: out natural);
end entity;
architecture rtl of Top is
  signal s: unsigned(Poly'range);
begin
  process (Clk, Rst_n)
    variable v: unsigned(Poly'range);
  begin
    if Rst_n = '0' then s <= Seed;
    elsif rising_edge(Clk) and Run = '1' and Order = "msb" and not Late then
      v := s;
      for i in Din'range loop
        if v(v'left) /= Din(i) then v := shift_left(v, 1) xor unsigned(Poly); else v := shift_left(v, 1); end if;
      end loop;
      if Ctl.clear then s <= Seed; elsif Ctl.enable = '1' then s <= v; end if;
    end if;
  end process;
  Sum <= s;
end;
"""
VHDL_CHECKS = """library ieee; use ieee.std_logic_1164.all;
entity top is port (clk: in std_logic; d: in std_logic_vector(0 to 3); p: out std_logic_vector(2 downto 0)); end;
architecture rtl of top is begin
  p <= (d(1) xor d(2) xor d(3)) & (d(0) xor d(2) xor d(3)) & (d(0) xor d(1) xor d(3)) when rising_edge(clk);
end;
"""
