// The packet error code of SMBus, a byte in each cycle of `valid`.
module smbus_pec (
  input  wire       clk,
  input  wire       rst,
  input  wire       valid,
  input  wire [7:0] data,
  output reg  [7:0] crc
);
  reg [7:0] next;
  integer i;

  always @* begin
    next = crc ^ data;
    for (i = 0; i < 8; i = i + 1)
      next = (next << 1) ^ (next[7] ? 8'h07 : 8'h00);
  end

  always @(posedge clk)
    if (rst) crc <= 8'h00;
    else if (valid) crc <= next;
endmodule
