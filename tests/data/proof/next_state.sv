// The raw state of CRC-32 after one word, with no register.
module divide #(parameter int Width = 8) (input logic [31:0] from, input logic [Width-1:0] data, output logic [31:0] to);
  always_comb begin
    to = from;
    for (int i = 0; i < Width; i++) to = to >> 1 ^ (to[0] != data[i] ? 32'hEDB88320 : '0);
  end
endmodule

module top(input logic [31:0] crc_in, input logic [15:0] data, output logic [31:0] crc_out);
  divide #(.Width(16)) step(.from(crc_in), .data, .to(crc_out));
endmodule
