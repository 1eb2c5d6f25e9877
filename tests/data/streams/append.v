// Ethernet's CRC after each frame, a byte at a time and with no tkeep. The macros choose its behaviour and faults.
module plain_append (
  input clk, rst,
  input [7:0] s_axis_tdata, input s_axis_tvalid, s_axis_tlast, output s_axis_tready,
  output [7:0] m_axis_tdata, output m_axis_tvalid, m_axis_tlast, input m_axis_tready
);
  function [31:0] divided(input [31:0] register, input [7:0] data);
    integer i;
    begin
      divided = register ^ {24'd0, data};
`ifdef CASTAGNOLI
      for (i = 0; i < 8; i = i + 1) divided = (divided >> 1) ^ (divided[0] ? 32'h82f63b78 : 32'd0);
`else
      for (i = 0; i < 8; i = i + 1) divided = (divided >> 1) ^ (divided[0] ? 32'hedb88320 : 32'd0);
`endif
    end
  endfunction

  reg [31:0] crc;
  reg [15:0] count, stalled;
  reg [7:0] data;
  reg [2:0] owed;
  reg full, last, padding;
`ifdef SLOW
  wire room = !full;
`elsif MOVES_ONLY_WHEN_READY
  wire room = m_axis_tready;
`else
  wire room = !full || m_axis_tready;
`endif
`ifdef PADS
  wire is_short = count < 59;
`else
  wire is_short = 0;
`endif
  wire [7:0] taken = padding ? 8'd0 : s_axis_tdata;
  assign s_axis_tready = room && owed == 0 && !padding;
  assign m_axis_tlast = last;
  assign m_axis_tdata = data;
`ifdef VALID_WAITS
  assign m_axis_tvalid = full && m_axis_tready;
`else
  assign m_axis_tvalid = full;
`endif

  always @(posedge clk) begin
    stalled <= full && !m_axis_tready ? stalled + 16'd1 : 16'd0;
    if (m_axis_tready) full <= 0;
    if (room) begin
      last <= owed == 1;
      if (owed != 0) begin
        {full, data, crc, owed, count} <= {1'b1, ~crc[7:0], 8'hff, crc[31:8], owed - 3'd1, 16'd0};
      end else if (s_axis_tvalid || padding) begin
        {full, data, crc, count} <= {1'b1, taken, divided(crc, taken), count + 16'd1};
        if (s_axis_tlast || padding) {padding, owed} <= is_short ? 4'b1000 : 4'b0100;
`ifdef CORRUPTS_AFTER
        if (count >= `CORRUPTS_AFTER) data <= taken ^ 8'h10;
`endif
      end
    end
`ifdef LOSES_AFTER
    if (stalled == `LOSES_AFTER) full <= 0;
`endif
    if (rst) {full, padding, owed, count, stalled, crc} <= {37'd0, 32'hffffffff};
  end
endmodule
