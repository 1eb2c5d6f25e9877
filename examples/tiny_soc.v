// A small SoC: a 16-bit processor with an accumulator, a program ROM, a RAM with byte enables, and an output port.
// Its program fills the RAM with a table, and then for ever stirs the table and puts out a checksum.
module tiny_soc (
  input wire clk,
  input wire rst,
  output reg [15:0] checksum
);
  wire [3:0] pc;
  wire [11:0] instruction;
  wire [6:0] address;
  wire [15:0] accumulator, word;
  wire [1:0] write_bytes;
  wire read, put_out;

  tiny_cpu cpu (clk, rst, pc, instruction, address, read, word, write_bytes, accumulator, put_out);
  tiny_rom rom (clk, pc, instruction);
  tiny_ram ram (clk, address, read, word, write_bytes, accumulator);

  always @(posedge clk) if (put_out) checksum <= accumulator;
endmodule

// An instruction takes two cycles: one to fetch it and to read the RAM, and one to carry it out.
module tiny_cpu (
  input wire clk,
  input wire rst,
  output reg [3:0] pc,
  input wire [11:0] instruction,
  output reg [6:0] index,
  output wire read,
  input wire [15:0] word,
  output wire [1:0] write_bytes,
  output reg [15:0] accumulator,
  output wire put_out
);
  localparam ADD_CONSTANT = 1, ADD_WORD = 2, ROTATE = 3, STORE = 4, LOOP = 5, PUT_OUT = 6, JUMP = 7;

  reg executes;
  wire [3:0] opcode = executes ? instruction[11:8] : 4'd0;
  wire [7:0] operand = instruction[7:0];

  assign read = !executes;
  assign write_bytes = opcode == STORE ? operand[1:0] : 2'b00;
  assign put_out = opcode == PUT_OUT;

  always @(posedge clk) begin
    executes <= !executes;
    if (executes) pc <= pc + 4'd1;
    case (opcode)
      ADD_CONSTANT: accumulator <= accumulator + {8'd0, operand};
      ADD_WORD: accumulator <= accumulator + word;
      ROTATE: accumulator <= {accumulator[12:0], accumulator[15:13]};
      LOOP: begin  // goes back until every word has had its turn
        index <= index + 7'd1;
        if (index != 7'd127) pc <= operand[3:0];
      end
      JUMP: pc <= operand[3:0];
      default: ;
    endcase
    if (rst) {executes, pc, index, accumulator} <= 0;
  end
endmodule

module tiny_rom (
  input wire clk,
  input wire [3:0] pc,
  output reg [11:0] instruction
);
  reg [11:0] words [0:15];
  initial begin
    words[0] = 12'h1b7;  // add 183
    words[1] = 12'h300;  // rotate
    words[2] = 12'h403;  // store both bytes
    words[3] = 12'h500;  // loop to 0
    words[4] = 12'h200;  // add the word
    words[5] = 12'h300;  // rotate
    words[6] = 12'h401;  // store the low byte
    words[7] = 12'h504;  // loop to 4
    words[8] = 12'h600;  // put out the checksum
    words[9] = 12'h704;  // jump to 4
  end
  always @(posedge clk) instruction <= words[pc];
endmodule

module tiny_ram (
  input wire clk,
  input wire [6:0] address,
  input wire read,
  output reg [15:0] word,
  input wire [1:0] write_bytes,
  input wire [15:0] data
);
  reg [15:0] words [0:127];
  always @(posedge clk) begin
    if (write_bytes[0]) words[address][7:0] <= data[7:0];
    if (write_bytes[1]) words[address][15:8] <= data[15:8];
    if (read) word <= words[address];
  end
endmodule
