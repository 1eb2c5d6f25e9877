// The iCE40's block RAM as 256 words of 16 bits, all zero at first. A read of the word that is being written gives X.
module SB_RAM40_4K (
  output reg [15:0] RDATA,
  input RCLK, RCLKE, RE, WCLK, WCLKE, WE,
  input [10:0] RADDR, WADDR,
  input [15:0] MASK, WDATA
);
  parameter READ_MODE = 0, WRITE_MODE = 0;
  parameter INIT_0 = 0, INIT_1 = 0, INIT_2 = 0, INIT_3 = 0, INIT_4 = 0, INIT_5 = 0, INIT_6 = 0, INIT_7 = 0;
  parameter INIT_8 = 0, INIT_9 = 0, INIT_A = 0, INIT_B = 0, INIT_C = 0, INIT_D = 0, INIT_E = 0, INIT_F = 0;

  reg [15:0] words [0:255];
  integer at;
  initial for (at = 0; at < 256; at = at + 1) words[at] = 0;

  wire writing = WCLKE && WE;
  always @(posedge WCLK)
    if (writing) words[WADDR[7:0]] <= WDATA & ~MASK | words[WADDR[7:0]] & MASK;
  always @(posedge RCLK)
    if (RCLKE && RE) RDATA <= writing && WADDR[7:0] == RADDR[7:0] ? 16'hxxxx : words[RADDR[7:0]];
endmodule
