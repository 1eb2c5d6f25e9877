// The sources of the projects in this folder.
module parity #(parameter WIDTH = 8) (input [WIDTH-1:0] word, input odd, output [WIDTH:0] codeword, output spare);
  assign codeword = {^word ^ odd, word};
  assign spare = word[0];
endmodule

module store (input clk, input write, input [3:0] address, input [3:0] data, output reg [3:0] low, output reg [3:0] high);
  reg [3:0] first [0:15];
  reg [3:0] second [0:15];

  always @(posedge clk) begin
    if (write) first[address] <= data;
    if (write) second[address] <= ~data;
    low <= first[address];
    high <= second[address];
  end
endmodule
