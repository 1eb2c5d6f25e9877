// Ethernet's CRC as it is often written: the output is the register itself, and a clear wins over a word.
module ethernet_crc #(parameter BYTES = 1) (
  input  wire                 clk_i,
  input  wire                 rst_ni,
  input  wire                 clear_i,
  input  wire                 enable_i,
  input  wire [8*BYTES - 1:0] data_i,
  output reg  [31:0]          crc_o
);
  reg [31:0] next;
  integer i;

  always @* begin
    next = crc_o;
    for (i = 0; i < 8*BYTES; i = i + 1)
      next = (next >> 1) ^ (next[0] ^ data_i[i] ? 32'hEDB88320 : 32'h0);
  end

  always @(posedge clk_i or negedge rst_ni)
    if (!rst_ni) crc_o <= 32'hFFFFFFFF;
    else if (clear_i) crc_o <= 32'hFFFFFFFF;
    else if (enable_i) crc_o <= next;
endmodule
