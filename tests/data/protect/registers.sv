// Registers of every kind, and the parts that `protect` must leave as they are.

package colours;
  typedef enum logic [1:0] {RED, GREEN, BLUE} colour_t;
  typedef struct packed {logic valid; colour_t colour; logic [3:0] count;} item_t;
endpackage

interface link;
  logic valid;
  logic [7:0] data;
  modport source(output valid, data);
  modport sink(input valid, data);
endinterface

module accumulator #(parameter STEP = 1) (input wire clk, en, input wire [7:0] d, output reg [7:0] sum = STEP);
  always @(posedge clk) if (en) sum <= sum + d + STEP;
endmodule

module kinds(
  input wire clk, rst, rst_n, en,
  input wire signed [7:0] d,
  input wire [1:0] mode,
  output reg [9:2] counter = 8'd5,
  output wire [15:0] sums,
  output wire [7:0] mixed, packed_item,
  output reg signed [15:0] product
);
  import colours::*;
  reg [7:0] set_at_once, cleared_at_once, on_falling_edge = 0, halves = 0, blocking = 1, unread = 0, frozen = 8'd9;
  reg [0:3] ascending = 4'b0011;
  reg [7:0] delays [0:2];
  item_t item;
  integer i;

  always @(posedge clk) if (rst) counter <= 0; else if (en) counter <= counter + 1'b1;
  always @(posedge clk, posedge rst) if (rst) set_at_once <= 8'hf0; else if (en) set_at_once <= d;
  always @(posedge clk, negedge rst_n) if (!rst_n) cleared_at_once <= 0; else cleared_at_once <= cleared_at_once ^ d;
  always @(negedge clk) on_falling_edge <= on_falling_edge - counter;
  always @(posedge clk) halves[3:0] <= d[3:0] + halves[7:4];
  always @(negedge clk) if (en) halves[7:4] <= d[7:4];
  always @(posedge clk) ascending <= {ascending[1:3], ^d};
  always @(posedge clk) unread <= unread + d;
  always @(posedge clk) if (frozen == 0) frozen <= d;
  always @(posedge clk) product <= d * $signed(counter) + (d >>> mode) + d / $signed({1'b0, mode, 1'b1});
  always @(posedge clk) begin
    for (i = 0; i < 3; i = i + 1) blocking = {blocking[6:0], blocking[7] ^ d[i]};
    delays[0] <= d + 1'b1;
    for (i = 1; i < 3; i = i + 1) delays[i] <= delays[i - 1];
  end
  always_ff @(posedge clk)
    if (rst) item <= 0;
    else case (mode)
      2'd0: item.colour <= GREEN;
      2'd1: item.count <= item.count + 1'b1;
      2'd2: item <= {1'b1, BLUE, d[3:0]};
      default: item.valid <= 1'b0;
    endcase

  for (genvar lane = 0; lane < 2; lane = lane + 1) begin : lanes
    accumulator #(3) adder(clk, mode[lane], d, sums[8 * lane +: 8]);
  end
  wire [7:0] total;
  if (1) begin : optional
    accumulator #(7) adder(clk, en, sums[7:0], total);
  end
  reg [7:0] sampled = 0;
  always @(negedge clk) sampled <= blocking;
  assign mixed = set_at_once ^ cleared_at_once ^ on_falling_edge ^ halves ^ ascending ^ sampled ^ frozen ^ total ^ delays[2];
  assign packed_item = item;
endmodule

module producer(input wire clk, input wire [7:0] d, link.source out);
  always_ff @(posedge clk) {out.valid, out.data} <= {^d, d + 8'd1};
endmodule

module with_interface(input wire clk, input wire [7:0] d, output logic [7:0] q);
  link inner();
  producer producer(clk, d, inner);
  always_ff @(posedge clk) if (inner.valid) q <= inner.data;
endmodule

module crossings(input wire clk, clk2, rst_n, button, level, serial, input wire [3:0] d, output wire [9:0] q);
  reg toggle = 0, first = 0, second = 0, seen = 0, halved = 0, slow = 0, open_latch;
  reg [1:0] release_reset, button_sync = 0, pipe = 0;
  (* ASYNC_REG = "TRUE" *) reg [1:0] marked = 0;
  always @(posedge clk) toggle <= toggle ^ d[0];
  always @(posedge clk2) {second, first} <= {first, toggle};
  reg [1:0] after_logic = 0;
  always @(posedge clk2) after_logic <= {after_logic[0], !toggle};
  always @(posedge clk2) seen <= seen ^ second ^ after_logic[1];
  always @(posedge clk, negedge rst_n) if (!rst_n) release_reset <= 0; else release_reset <= {release_reset[0], 1'b1};
  always @(posedge clk) {button_sync, marked, pipe} <= {button_sync[0], button, marked[0], level, pipe[0], serial};
  always @(negedge clk) halved <= !halved;
  always @(posedge halved) slow <= slow ^ d[1];
  always @* if (d[2]) open_latch = d[3];
  assign q = {second, seen, release_reset[1], button_sync[1], marked[1], pipe[1], slow, open_latch};
endmodule

module open_values(input wire clk, input wire [1:0] mode, input wire [3:0] d, output reg [3:0] unknown, first, held, loose);
  wire [3:0] undriven;
  always @(posedge clk) begin
    unknown <= mode == 0 ? 4'bx : d;
    (* parallel_case *) case (1'b1)
      mode[0]: first <= d;
      mode[1]: first <= ~d;
      default: first <= 0;
    endcase
    loose <= d | undriven;
  end
  always @* (* full_case *) case (mode)
    2'd0: held = d;
    2'd1: held = ~d;
    2'd2: held = 4'd6;
  endcase
endmodule

module tables(input wire clk, input wire [7:0] a, output reg [7:0] rom_word, output reg [3:0] decoded);
  function automatic [7:0] scrambled(input [7:0] value);
    scrambled = value * 8'd37 + (value >> 3);
  endfunction
  `define ROW(n) 8'(n): rom_word <= scrambled(8'(n));
  `define ROWS4(n) `ROW(n) `ROW(n + 1) `ROW(n + 2) `ROW(n + 3)
  `define ROWS16(n) `ROWS4(n) `ROWS4(n + 4) `ROWS4(n + 8) `ROWS4(n + 12)
  `define ROWS64(n) `ROWS16(n) `ROWS16(n + 16) `ROWS16(n + 32) `ROWS16(n + 48)
  always @(posedge clk) case (a) `ROWS64(0) `ROWS64(64) `ROWS64(128) `ROWS64(192) endcase
  always @(posedge clk) case (a[3:0])
    0: decoded <= 3;  1: decoded <= 9;  2: decoded <= 4;  3: decoded <= 1;  4: decoded <= 15;
    5: decoded <= 2;  6: decoded <= 7;  7: decoded <= 8;  8: decoded <= 11;  default: decoded <= 0;
  endcase
endmodule
