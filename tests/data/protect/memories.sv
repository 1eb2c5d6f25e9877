// One module for each way in which people write a memory. All have the same ports, so one bench drives any of them.
// A module is 256 words deep unless its point needs another depth.
`define PORTS input wire clk, clk2, rst, en, input wire [3:0] we, input wire [7:0] a, b, input wire [15:0] d

module read_first(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) if (en) begin
    if (we[0]) words[a] <= d;
    q <= words[a];
  end
endmodule

module write_first(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) if (en) begin
    if (we[0]) begin words[a] <= d; q <= d; end
    else q <= words[a];
  end
endmodule

module no_change(`PORTS, output reg [15:0] q);
  reg [15:0] words [255:0];
  always @(posedge clk) if (en) begin
    if (we[0]) words[a] <= d;
    else q <= words[a];
  end
endmodule

module always_reading(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) begin
    if (we[0]) words[a] <= d;
    q <= words[b];
  end
endmodule

module always_writing(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) begin
    words[a] <= d;
    if (en) q <= words[b];
  end
endmodule

module with_bypass(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) begin
    if (we[0]) words[a] <= d;
    if (en) q <= we[0] && a == b ? d : words[b];
  end
endmodule

module bypass_with_constant_bits(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) begin
    if (we[0]) words[a] <= {2'b01, d[13:0]};
    if (en) q <= we[0] && a == b ? {2'b01, d[13:0]} : words[b];
  end
endmodule

module byte_enables(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  integer i;
  always @(posedge clk) begin
    for (i = 0; i < 2; i = i + 1) if (we[i]) words[a][8 * i +: 8] <= d[8 * i +: 8];
    if (en) q <= words[b];
  end
endmodule

module uneven_lanes(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) begin
    if (we[0]) words[a][0] <= d[0];
    if (we[1]) words[a][4:1] <= d[4:1];
    if (we[2]) words[a][15:5] <= d[15:5];
    if (en) q <= words[b];
  end
endmodule

module indexed_lane(`PORTS, output reg [15:0] q);
  logic [3:0][3:0] words [256];
  always_ff @(posedge clk) begin
    if (we[3]) words[a][we[1:0]] <= d[3:0];
    q <= words[b];
  end
endmodule

module reset_on_data(`PORTS, output reg [15:0] q = 16'h1234);
  reg [15:0] words [0:255];
  always @(posedge clk) if (we[0]) words[a] <= d;
  always @(posedge clk) if (rst) q <= 16'hbeef; else if (en) q <= words[b];
endmodule

module asynchronous_reset_on_data(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) if (we[0]) words[a] <= d;
  always @(posedge clk, posedge rst) if (rst) q <= 0; else if (en) q <= words[b];
endmodule

module asynchronous_read(`PORTS, output wire [15:0] q);
  reg [7:0] words [0:15];
  always @(posedge clk) if (we[0]) words[a[3:0]] <= d[7:0];
  assign q = {words[b[3:0]], words[b[7:4]]};
endmodule

module asynchronous_read_on_another_clock(`PORTS, output wire [15:0] q);
  reg [15:0] words [0:3];
  reg [1:0] pointer = 0;
  always @(posedge clk) if (we[0]) words[a[1:0]] <= d;
  always @(posedge clk2) pointer <= pointer + en;
  assign q = words[pointer];
endmodule

module registered_address(`PORTS, output wire [15:0] q);
  reg [15:0] words [0:255];
  reg [7:0] address;
  always @(posedge clk) begin
    if (we[0]) words[a] <= d;
    if (en) address <= b;
  end
  assign q = words[address];
endmodule

module register_file(`PORTS, output wire [15:0] q);
  reg [15:0] words [1:31];
  reg [4:0] first, second;
  always @(posedge clk) begin
    if (we[0]) words[a[4:0]] <= d;
    first <= b[4:0];
    second <= b[7:3];
  end
  assign q = (first != 0 ? words[first] : 16'd0) + (second != 0 ? words[second] : 16'd0);
endmodule

module two_clocks(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) if (we[0]) words[a] <= d;
  always @(negedge clk2) if (en) q <= words[b];
endmodule

module true_dual_port(`PORTS, output wire [15:0] q);
  (* no_rw_check *) reg [7:0] words [0:511];
  reg [7:0] one, other;
  always @(posedge clk) if (en) begin
    if (we[0]) words[{we[2], a}] <= d[7:0];
    else one <= words[{we[2], a}];
  end
  always @(posedge clk2) if (we[3]) begin
    if (we[1]) words[{we[2], b}] <= d[15:8];
    else other <= words[{we[2], b}];
  end
  assign q = {one, other};
endmodule

module two_writers(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:7];
  always @(posedge clk) begin
    if (we[0]) words[a[2:0]] <= d;
    if (we[1]) words[a[5:3]] <= ~d;
    if (en) q <= words[b[2:0]];
  end
endmodule

module two_readers(`PORTS, output wire [15:0] q);
  reg [15:0] words [0:255];
  reg [15:0] one, other;
  always @(posedge clk) begin
    if (we[0]) words[a] <= d;
    else if (en) one <= words[a];
    if (we[3]) other <= words[b];
  end
  assign q = one ^ {other[7:0], other[15:8]};
endmodule

module odd_depth(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:199];
  always @(posedge clk) begin
    if (we[0]) words[a] <= d;
    if (en) q <= words[b];
  end
endmodule

module high_addresses(`PORTS, output reg [15:0] q);
  reg [15:0] words [130:229];
  initial for (int i = 130; i < 230; i++) words[i] = 16'(i * 77);
  always @(posedge clk) begin
    if (we[0]) words[a] <= d;
    if (en && b >= 130 && b < 230) q <= words[b];
  end
endmodule

module with_contents(`PORTS, output reg [15:0] q);
  (* ram_style = "block" *) reg [15:0] words [0:255];
  initial for (int i = 0; i < 100; i++) words[i] = 16'(i * i + 16'h8001);
  always @(posedge clk) begin
    if (&we) words[a] <= d;
    if (en) q <= words[b];
  end
endmodule

module rom(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  initial for (int i = 0; i < 256; i++) words[i] = 16'(i * i * 31 + 5);
  always @(posedge clk) q <= words[a];
endmodule

module split_word(`PORTS, output wire [15:0] q);
  reg [15:0] words [0:255];
  reg valid;
  reg [9:0] tag;
  always @(posedge clk) begin
    if (we[0]) words[a] <= d;
    if (en) begin valid <= words[b][15]; tag <= words[b][9:0]; end
  end
  assign q = {valid, 5'd0, tag};
endmodule

module plain_array(input wire clk, write, input wire [7:0] a, b, input wire [15:0] d, output wire [15:0] word);
  reg [15:0] words [0:255];
  always @(posedge clk) if (write) words[a] <= d;
  assign word = words[b];
endmodule

module output_register(input wire clk, en, input wire [15:0] d, output reg [15:0] q);
  always @(posedge clk) if (en) q <= d;
endmodule

module register_elsewhere(`PORTS, output wire [15:0] q);
  wire [15:0] word;
  plain_array ram(clk, we[0], a, b, d, word);
  output_register last(clk, en, word, q);
endmodule

module address_elsewhere(`PORTS, output wire [15:0] q);
  reg [7:0] address = 8'd3;
  always @(posedge clk) if (rst) address <= 0; else address <= address + b;
  plain_array ram(clk, we[0], a, address, d, q);
endmodule

module blocking(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) begin
    if (we[0]) words[a] = d;
    q <= words[b];
  end
endmodule

module blocking_odd_depth(`PORTS, output reg [15:0] q);
  reg [15:0] words [11:0];
  initial for (int i = 0; i < 12; i++) words[i] = 16'(i + 9);
  always @(posedge clk) begin
    q = words[b[3:0] % 12];
    if (we[0]) words[a[3:0]] = d;
    else if (we[1]) words[a[7:4]] = ~d;
  end
endmodule

module two_dimensions(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:3][0:63];
  initial for (int i = 0; i < 4; i++) for (int j = 0; j < 64; j++) words[i][j] = 16'(100 * i + j);
  always @(posedge clk) begin
    if (we[0]) words[a[7:6]][a[5:0]] <= d;
    if (en) q <= words[b[7:6]][b[5:0]];
  end
endmodule

module cleared_by_reset(`PORTS, output wire [15:0] q);
  reg [15:0] words [0:7];
  always @(posedge clk)
    if (rst) for (int i = 0; i < 8; i++) words[i] <= 16'(i);
    else if (we[0]) words[a[2:0]] <= d;
  assign q = words[b[2:0]];
endmodule

module queue(`PORTS, output reg [15:0] q);
  reg [15:0] words [0:127];
  reg [7:0] head = 0, tail = 0;
  wire push = we[0] && (head ^ tail) != 8'h80;
  wire pop = en && head != tail;
  always @(posedge clk) begin
    if (push) words[head[6:0]] <= d;
    if (pop) q <= words[tail[6:0]];
    if (push) head <= head + 1'b1;
    if (pop) tail <= tail + 1'b1;
    if (rst) {head, tail} <= 0;
  end
endmodule
