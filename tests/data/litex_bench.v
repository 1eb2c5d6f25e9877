// Two Wishbone masters and an AXI memory round the module `front`, for litex_bench.py.
// front.v defines FRONT_PORTS, sizes.vh has the sizes in bytes, and script.vh calls the tasks. Each result is one line.
module bench;
  `include "sizes.vh"
  localparam PATIENCE = 5000;

  reg clk = 0, rst = 1;
  always #5 clk = !clk;

  // Each channel moves in a cycle with a chance of pace / 8.
  integer seed = 1, pace = 8, channel;
  reg [7:0] moves = 0;
  always @(posedge clk)
    for (channel = 0; channel < 8; channel = channel + 1) moves[channel] <= ($random(seed) >> 8 & 7) < pace;

  // The memory serves one burst at a time in each direction.
  reg [7:0] raw[0:RAW_BYTES-1];
  wire [$clog2(RAW_BYTES)-1:0] awaddr, araddr;
  wire [7:0] arlen;
  wire [8*BEAT_BYTES-1:0] wdata;
  wire [BEAT_BYTES-1:0] wstrb;
  wire awvalid, wvalid, wlast, bready, arvalid, rready;
  reg [8*BEAT_BYTES-1:0] rdata = 0;
  reg writing = 0, bvalid = 0, rvalid = 0;
  integer write_at, read_at, beats_left = 0, offset;
  wire awready = !writing && !bvalid;
  wire wready = writing && moves[5];
  wire arready = beats_left == 0 && moves[6];
  wire rlast = beats_left == 0;

  always @(posedge clk) begin
    if (awvalid && awready) begin
      writing <= 1;
      write_at <= awaddr;
    end
    if (bready) bvalid <= 0;
    if (wvalid && wready) begin
      for (offset = 0; offset < BEAT_BYTES; offset = offset + 1)
        if (wstrb[offset]) raw[write_at+offset] <= wdata[8*offset+:8];
      write_at <= write_at + BEAT_BYTES;
      if (wlast) {writing, bvalid} <= 2'b01;
    end

    if (arvalid && arready) begin
      read_at <= araddr;
      beats_left <= arlen + 1;
    end
    if (rready) rvalid <= 0;
    if (beats_left != 0 && (!rvalid || rready) && moves[7]) begin
      for (offset = 0; offset < BEAT_BYTES; offset = offset + 1) rdata[8*offset+:8] <= raw[read_at+offset];
      rvalid <= 1;
      read_at <= read_at + BEAT_BYTES;
      beats_left <= beats_left - 1;
    end
  end

  reg memory_cyc = 0, memory_stb = 0, memory_we = 0, registers_cyc = 0, registers_stb = 0, registers_we = 0;
  reg [29:0] memory_adr = 0, registers_adr = 0;
  reg [LANE_BYTES-1:0] memory_sel = 0;
  reg [3:0] registers_sel = 15;
  reg [8*LANE_BYTES-1:0] memory_dat_w = 0;
  reg [31:0] registers_dat_w = 0;
  wire [8*LANE_BYTES-1:0] memory_dat_r;
  wire [31:0] registers_dat_r;
  wire memory_ack, memory_err, registers_ack, registers_err, irq;
  front front (.sys_clk(clk), .sys_rst(rst), `FRONT_PORTS);

  // The master gives up after `limit` cycles. Each result has the cycles that it took, `err` and the data.
  task access(input we, input [31:0] address, input [31:0] sel, input [255:0] data, input [31:0] limit);
    integer cycles;
    begin
      {memory_cyc, memory_stb, memory_we} <= {2'b11, we};
      memory_sel <= sel;
      memory_dat_w <= data;
      memory_adr <= address / LANE_BYTES;
      @(posedge clk);
      for (cycles = 1; !memory_ack && cycles < limit; cycles = cycles + 1) @(posedge clk);
      {memory_cyc, memory_stb} <= 0;
      if (limit < PATIENCE) @(posedge clk);
      else if (!memory_ack) $fatal(1, "no ack from the memory");
      else $display("%h %h %h", cycles, memory_err, we ? 0 : memory_dat_r);
    end
  endtask

  task register(input we, input [31:0] index, input [31:0] data, input shown);
    integer cycles;
    begin
      {registers_cyc, registers_stb, registers_we, registers_dat_w} <= {2'b11, we, data};
      registers_adr <= index;
      @(posedge clk);
      for (cycles = 1; !registers_ack && cycles < PATIENCE; cycles = cycles + 1) @(posedge clk);
      {registers_cyc, registers_stb} <= 0;
      if (!registers_ack) $fatal(1, "no ack from the registers");
      if (shown) $display("%h %h %h", cycles, registers_err, registers_dat_r);
    end
  endtask

  // On a shared bus, a subordinate sees all of the others' accesses but `cyc`.
  task idle(input [31:0] cycles);
    begin
      {memory_stb, memory_we, memory_adr} <= $random(seed);
      repeat (cycles) @(posedge clk);
    end
  endtask

  initial begin
    repeat (2) @(posedge clk);
    rst <= 0;
    `include "script.vh"
    $finish(0);
  end
endmodule

// Holds up one AXI channel between the front end and the bridge. What it has shown stays until it is taken.
module stall (input clk, input moves, input valid, input ready, output passed_valid, output passed_ready);
  reg shown = 0;
  assign passed_valid = valid && (moves || shown);
  assign passed_ready = ready && (moves || shown);
  always @(posedge clk) shown <= passed_valid && !ready;
endmodule
