// Keeps the CRC of each of the last 64 packets. `start` begins a packet, and ends the one before it.
module packet_log (
  input  wire        clk,
  input  wire        rst,
  input  wire        start,
  input  wire        valid,
  input  wire [7:0]  data,
  input  wire [5:0]  index,
  output reg  [15:0] logged
);
  wire [15:0] crc;
  reg [15:0] log [0:63];
  reg [5:0] count;

  packet_crc engine (.clk(clk), .rst(rst), .start(start), .valid(valid), .data(data), .crc(crc), .match());

  always @(posedge clk) begin
    if (rst) count <= 6'd0;
    else if (start) count <= count + 6'd1;
    if (start) log[count] <= crc;
    logged <= log[index];
  end
endmodule
