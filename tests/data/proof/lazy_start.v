// CRC-8/SMBUS whose remainder is never cleared: `fresh` says that it does not count.
module top(input clk, rst, start, valid, input [7:0] data, output [7:0] crc);
  reg [7:0] remainder, next;
  reg fresh;
  integer i;
  always @* begin
    next = (fresh || start ? 8'd0 : remainder) ^ data;
    for (i = 0; i < 8; i = i + 1) next = next * 2 ^ 7 * next[7];
  end
  always @(posedge clk) begin
    if (valid) remainder <= next;
    if (rst) fresh <= 1;
    else if (valid) fresh <= 0;
    else if (start) fresh <= 1;
  end
  assign crc = fresh ? 8'd0 : remainder;
endmodule
