// PicoRV32 with 2 KiB of RAM and one output register. With ECC defined, the RAM is eccforge's.
module soc (
  input wire clk,
  input wire rst,
  output reg [31:0] result,
  output reg result_valid,
  output wire trap
);
  wire valid;
  wire [31:0] address, write_data;
  wire [3:0] write_lanes;
  wire [31:0] read_data;
  reg ready;

  picorv32 cpu (
    .clk(clk), .resetn(!rst), .trap(trap),
    .mem_valid(valid), .mem_ready(ready), .mem_addr(address),
    .mem_wdata(write_data), .mem_wstrb(write_lanes), .mem_rdata(read_data)
  );

  wire request = valid && !ready && !rst;
  wire is_output = address == 32'h1000_0000;
  always @(posedge clk) begin
    ready <= request;
    result_valid <= request && is_output;
    result <= write_data;
  end

`ifdef ECC
  main_sram ram (
    .clk(clk), .rst(rst),
    .a_en(request && !is_output), .a_addr(address[10:2]), .a_we(write_lanes), .a_wdata(write_data),
    .a_rdata(read_data), .a_corrected(), .a_uncorrectable(),
    .scrub_pass(), .scrub_corrected(), .scrub_uncorrectable()
  );
`else
  plain_ram ram (
    .clk(clk),
    .en(request && !is_output), .addr(address[10:2]), .we(write_lanes), .wdata(write_data),
    .rdata(read_data)
  );
`endif
endmodule

module plain_ram (
  input wire clk,
  input wire en,
  input wire [8:0] addr,
  input wire [3:0] we,
  input wire [31:0] wdata,
  output reg [31:0] rdata
);
  reg [31:0] words [0:511];
  initial $readmemh("firmware.hex", words);

  integer lane;
  always @(posedge clk)
    if (en) begin
      for (lane = 0; lane < 4; lane = lane + 1)
        if (we[lane]) words[addr][8 * lane +: 8] <= wdata[8 * lane +: 8];
      rdata <= words[addr];
    end
endmodule
