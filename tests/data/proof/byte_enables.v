// CRC-32 with byte enables and a register on each side, whose XORs are spelled with AND and OR.
module top(input clk, rst, valid, input [23:0] data, input [2:0] keep, output reg [31:0] crc);
  reg [23:0] word;
  reg [2:0] lanes;
  reg [31:0] s, next;
  integer lane, i;
  always @* begin
    next = s;
    for (lane = 0; lane < 3; lane = lane + 1)
      if (lanes[lane])
        for (i = 8 * lane; i < 8 * lane + 8; i = i + 1)
          next = next >> 1 ^ {32{next[0] & ~word[i] | ~next[0] & word[i]}} & 32'hEDB88320;
  end
  always @(posedge clk) begin
    word <= data;
    lanes <= valid && !rst ? keep : 0;
    s <= rst ? ~32'd0 : next;
    crc <= ~s;
  end
endmodule
