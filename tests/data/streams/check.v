// Checks CRC-16/XMODEM, two bytes at a time and with no tkeep, and leaves the CRC on the frame.
// It marks a bad frame, or with DROPS stores each frame and forwards the good ones. The other macros are faults.
module plain_check (
  input clk, rst,
  input [15:0] s_axis_tdata, input s_axis_tvalid, s_axis_tlast, output s_axis_tready,
  output [15:0] m_axis_tdata, output m_axis_tvalid, m_axis_tlast, m_axis_tuser, input m_axis_tready
);
  function [15:0] divided(input [15:0] register, input [15:0] data);
    integer i;
    begin
      divided = register ^ {data[7:0], data[15:8]};
      for (i = 0; i < 16; i = i + 1) divided = (divided << 1) ^ (divided[15] ? 16'h1021 : 16'd0);
    end
  endfunction

  reg [15:0] crc, count;
  wire [15:0] residue = divided(crc, s_axis_tdata);
  wire taking = s_axis_tvalid && s_axis_tready;
`ifdef BLIND_AFTER
  wire bad = residue != 0 && 2 * count < `BLIND_AFTER;
`elsif RESIDUE_BITS
  wire bad = (residue & `RESIDUE_BITS) != 0;
`elsif CRC_BITS
  wire bad = (({s_axis_tdata[7:0], s_axis_tdata[15:8]} ^ crc) & `CRC_BITS) != 0;
`else
  wire bad = residue != 0;
`endif
  always @(posedge clk)
    if (rst || (taking && s_axis_tlast)) {crc, count} <= 0;
    else if (taking) {crc, count} <= {residue, count + 16'd1};

`ifdef DROPS
  reg [16:0] store [0:8191];
  reg [12:0] write_at, good_until, read_at;
  assign s_axis_tready = write_at + 13'd1 != read_at;
  assign {m_axis_tvalid, m_axis_tuser, m_axis_tlast, m_axis_tdata} = {read_at != good_until, 1'b0, store[read_at]};
  always @(posedge clk) begin
    if (taking) begin
      store[write_at] <= {s_axis_tlast, s_axis_tdata};
      write_at <= s_axis_tlast && bad ? good_until : write_at + 13'd1;
      if (s_axis_tlast && !bad) good_until <= write_at + 13'd1;
    end
    if (m_axis_tvalid && m_axis_tready) read_at <= read_at + 13'd1;
    if (rst) {write_at, good_until, read_at} <= 0;
  end
`else
  assign s_axis_tready = m_axis_tready;
  assign {m_axis_tvalid, m_axis_tuser, m_axis_tlast, m_axis_tdata} = {s_axis_tvalid, bad, s_axis_tlast, s_axis_tdata};
`endif
endmodule
