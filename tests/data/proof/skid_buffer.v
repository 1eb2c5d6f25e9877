// in_ready comes from a register, so a stall leaves a second word in `spare`.
module top(input clk, rst, input [3:0] data, input in_valid, output in_ready,
           output reg [6:0] codeword, output reg out_valid, input out_ready);
  wire [6:0] word = {^(data & 4'hE), ^(data & 4'hD), ^(data & 4'hB), data};
  reg [6:0] spare;
  reg spare_full;
  assign in_ready = !spare_full;
  always @(posedge clk) begin
    if (out_ready || !out_valid) begin
      if (spare_full) codeword <= spare; else codeword <= word;
      out_valid <= spare_full || in_valid;
      spare_full <= 0;
    end else if (in_valid && in_ready) begin
      spare <= word;
      spare_full <= 1;
    end
    if (rst) {out_valid, spare_full} <= 0;
  end
endmodule
