// Rules for Yosys's techmap, for the operators that its own rules get wrong or lack.

// A division by zero gives x, and so 0, where Yosys's own divider would give ones.
// That divider is also as wide as its result, which is 32 bits in `count % DEPTH`.
(* techmap_celltype = "$div $mod" *)
module guarded(A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1, _TECHMAP_CELLTYPE_ = "";
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  localparam WIDTH = (A_WIDTH > B_WIDTH ? A_WIDTH : B_WIDTH) + 1;
  wire signed [WIDTH-1:0] quotient, remainder;
  if (A_SIGNED) assign quotient = $signed(A) / $signed(B), remainder = $signed(A) % $signed(B);
  else assign quotient = A / B, remainder = A % B;
  assign Y = B == 0 ? 0 : _TECHMAP_CELLTYPE_ == "$div" ? quotient : remainder;
endmodule

// Yosys has no gates for most powers. With a negative exponent, only those of 1 and -1 are not 0.
(* techmap_celltype = "$pow" *)
module power(A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire [Y_WIDTH-1:0] base;
  if (A_SIGNED) assign base = $signed(A);
  else assign base = A;
  genvar i;
  for (i = 0; i <= B_WIDTH; i = i + 1) begin : step
    wire [Y_WIDTH-1:0] square, product;
    if (i == 0) assign square = base, product = 1;
    else begin
      assign square = step[i-1].square * step[i-1].square;
      assign product = B[i-1] ? step[i-1].product * step[i-1].square : step[i-1].product;
    end
  end
  wire is_unit = A_SIGNED && &A || A == 1;
  assign Y = B_SIGNED && B[B_WIDTH-1] && !is_unit ? 0 : step[B_WIDTH].product;
endmodule
