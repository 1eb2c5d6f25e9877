// Legal Verilog that is seldom written. Each top module has the same ports.
`define PORTS input wire clk, rst, input wire [7:0] a, b, output wire [7:0] q

// Its names are those that the protected design would like for itself.
module taken_names(`PORTS);
  reg [7:0] at [0:511];
  reg [7:0] part, r, r_copy1, r_voted, term;
  (* note = "say \"hi\" \\ *" *) reg [7:0] \we.ird[3] ;
  wire [7:0] r_next = r + 1;
  wire ecc_corrected = a[0];
  always @(posedge clk) begin
    at[{a, b[0]}] <= b;
    part <= at[{b, ecc_corrected}];
    r <= rst ? 0 : r_next ^ a;
    {r_copy1, r_voted} <= {a, b};
    term <= a >> b[2:0];
    \we.ird[3] <= a & b;
  end
  assign q = part ^ r ^ r_copy1 ^ r_voted ^ term ^ \we.ird[3] ;
endmodule

module flip_flop(q, d, c);
  output q; input d, c; reg q;
  always @(posedge c) q <= d;
endmodule

module arrays_of_instances(`PORTS);
  wire [7:0] n;
  supply1 one;
  xor gates[7:0](n, a, b);
  flip_flop bits[6:0](q[6:0], n[6:0], clk);
  nand (q[7], n[7], one);
endmodule

module tasks_and_part_selects(`PORTS);
  reg [7:0] r = 0, sum;
  task add(input [7:0] x, output [7:0] y); y = x + r; endtask
  always @(posedge clk) begin
    add(a, sum);
    casez (b)
      8'b1???????: r <= sum;
      8'b01??????: r[b[2:0]] <= a[0];
      8'b001?????: r[b[1:0] * 2 +: 2] <= a[1:0];
      default: r <= r ** 2 + 2 ** a[1:0];
    endcase
  end
  assign q = r;
endmodule

module bus_driver(input wire enable, input wire [7:0] d, output wire [7:0] bus);
  assign bus = enable ? d : 8'bz;
endmodule

module inner_bus(`PORTS);
  wire [7:0] bus;
  reg [7:0] r;
  bus_driver one(b[0], a, bus), other(!b[0], b, bus);
  always @(posedge clk) r <= bus;
  assign q = r;
endmodule

module tied_clock_and_reset(`PORTS);
  wire off = 0;
  reg [7:0] stopped = 3, never_reset, r;
  always @(posedge off) stopped <= a;
  always @(posedge clk, posedge off) if (off) never_reset <= 0; else never_reset <= a;
  always @(posedge ~clk) r <= stopped + never_reset + b;
  assign q = r;
endmodule

module asynchronous_load(`PORTS);
  reg [7:0] r, preset = 7;
  always @(negedge clk) if (!rst) preset <= b;
  always @(posedge clk, posedge rst) if (rst) r <= preset; else r <= r + a;
  assign q = r;
endmodule

module full_case_in_a_comment(`PORTS);
  reg [7:0] r, chosen;
  always @* case (a[1:0]) // synopsys full_case
    0: chosen = b;
    1: chosen = ~b;
    2: chosen = 1;
  endcase
  always @(posedge clk) r <= chosen;
  assign q = r;
endmodule

module enable_for_each_bit(`PORTS);
  reg [7:0] words [0:15], r;
  integer i;
  always @(posedge clk) begin
    for (i = 0; i < 8; i = i + 1) if (b[i]) words[a[3:0]][i] <= a[7 - i];
    r <= words[a[7:4]];
  end
  assign q = r;
endmodule

module memories_that_address_each_other(`PORTS);
  reg [7:0] one [0:255], other [0:255], r, s;
  integer i;
  initial for (i = 0; i < 256; i = i + 1) begin one[i] = i * 7; other[i] = i * 3; end
  always @(posedge clk) begin
    if (b[0]) one[a] <= s;
    if (b[1]) other[b] <= other[a] + r;
    r <= one[one[b]];
    s <= other[r];
  end
  assign q = s ^ other[s];
endmodule

module signed_index(`PORTS);
  reg signed [7:0] words [0:9], r;
  wire signed [3:0] index = a[3:0];
  integer i;
  initial for (i = 0; i < 10; i = i + 1) words[i] = -i;
  always @(posedge clk) begin
    words[index] <= b;
    r <= words[b[2:0]] >>> 1;
  end
  assign q = r < 0 ? -r : r % 3;
endmodule
