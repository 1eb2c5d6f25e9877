// A timer with a parity bit on its count, and none on its period. `tick` is high once in each period.
module timer (
  input wire clk,
  input wire rst,
  output reg tick,
  output wire error
);
  reg [7:0] period, count;
  reg parity;

  wire [7:0] next_count = count == period ? 8'd0 : count + 8'd1;
  assign error = ^count != parity;

  always @(posedge clk)
    if (rst) begin
      period <= 8'd99;
      count <= 8'd0;
      parity <= 1'b0;
      tick <= 1'b0;
    end else begin
      count <= next_count;
      parity <= ^next_count;
      tick <= count == period;
    end
endmodule
