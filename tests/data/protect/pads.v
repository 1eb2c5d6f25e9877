// A top level as it is on a board: a PLL, a primitive, somebody's closed core, and pads that can be let go.
(* blackbox *)
module closed_core #(parameter WIDTH = 1, parameter real GAIN = 1.0) (input clk, input [WIDTH-1:0] d, output [WIDTH-1:0] q);
endmodule

module open_drain(inout pad, input pull_low, output level);
  assign pad = pull_low ? 1'b0 : 1'bz;
  assign level = pad;
endmodule

module pads(input board_clk, input [3:0] d, input [1:0] mode, inout sda, inout [3:0] bus, inout [1:0] spare, output led, output reg [3:0] q);
  wire clk, level;
  wire [3:0] scaled;
  reg [3:0] out = 0;
  SB_GB buffer(.USER_SIGNAL_TO_GLOBAL_BUFFER(board_clk), .GLOBAL_BUFFER_OUTPUT(clk));
  (* BEL = "X1/Y1/lc0" *) SB_LUT4 lut(.I0(out[0]), .I1(level), .I2(1'b0), .I3(), .O(led));
  defparam lut.LUT_INIT = 16'h0006;
  closed_core #(.WIDTH(4), .GAIN(2.5)) core(clk, out, scaled);
  open_drain driver(sda, out[1], level);
  assign bus = mode[0] ? out : mode[1] ? 4'd0 : 4'bz;
  assign spare = {1'bz, out[2]};
  always @(posedge clk) begin
    out <= out + d;
    q <= bus ^ scaled;
  end
endmodule
