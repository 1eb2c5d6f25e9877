// CRC-8/SMBUS from a table in a memory, with a registered match.
module top(input clk, rst_n, clear, enable, input [7:0] d, output reg [7:0] crc, output reg match);
  function [7:0] divided(input [7:0] value);
    integer i;
    begin
      divided = value;
      for (i = 0; i < 8; i = i + 1) divided = divided[7] ? divided << 1 ^ 8'h07 : divided << 1;
    end
  endfunction
  reg [7:0] remainders[0:255];
  integer n;
  initial for (n = 0; n < 256; n = n + 1) remainders[n] = divided(n);
  wire [7:0] next = remainders[crc ^ d];
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {crc, match} <= 1;
    else if (clear) {crc, match} <= 1;
    else if (enable) {crc, match} <= {next, next == 0};
endmodule
