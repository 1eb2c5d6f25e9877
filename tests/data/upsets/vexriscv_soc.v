// VexRiscv with its caches, 2 KiB of RAM on both of its buses, and an output register at 0x80000000.
module vexriscv_soc (
  input wire clk,
  input wire rst,
  output reg [31:0] result
);
  wire fetch_cyc, fetch_stb, data_cyc, data_stb, data_we;
  wire [29:0] fetch_adr, data_adr;
  wire [31:0] write_data;
  wire [3:0] lanes;
  reg fetch_ack, data_ack;
  reg [31:0] instruction, read_data;

  VexRiscv cpu (
    .clk(clk), .reset(rst),
    .externalResetVector(32'd0), .timerInterrupt(1'b0), .softwareInterrupt(1'b0), .externalInterruptArray(32'd0),
    .iBusWishbone_CYC(fetch_cyc), .iBusWishbone_STB(fetch_stb), .iBusWishbone_ADR(fetch_adr),
    .iBusWishbone_ACK(fetch_ack), .iBusWishbone_DAT_MISO(instruction), .iBusWishbone_ERR(1'b0),
    .dBusWishbone_CYC(data_cyc), .dBusWishbone_STB(data_stb), .dBusWishbone_ADR(data_adr),
    .dBusWishbone_WE(data_we), .dBusWishbone_SEL(lanes), .dBusWishbone_DAT_MOSI(write_data),
    .dBusWishbone_ACK(data_ack), .dBusWishbone_DAT_MISO(read_data), .dBusWishbone_ERR(1'b0)
  );

  reg [31:0] words [0:511];
  initial $readmemh("firmware.hex", words);

  wire fetch = fetch_cyc && fetch_stb && !fetch_ack && !rst;
  wire access = data_cyc && data_stb && !data_ack && !rst;
  wire is_output = data_adr[29];
  integer lane;
  always @(posedge clk) begin
    fetch_ack <= fetch;
    data_ack <= access;
    if (fetch) instruction <= words[fetch_adr[8:0]];
    if (access) read_data <= words[data_adr[8:0]];
    if (access && data_we && is_output) result <= write_data;
    for (lane = 0; lane < 4; lane = lane + 1)
      if (access && data_we && !is_output && lanes[lane])
        words[data_adr[8:0]][8 * lane +: 8] <= write_data[8 * lane +: 8];
  end
endmodule
