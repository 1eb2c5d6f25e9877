// Runs the SoC until it gives its result. With FLIP_EVERY above 0, a random stored bit flips once in so many cycles.
module bench;
  parameter FLIP_EVERY = 0;
  parameter MOST_CYCLES = 100000;

  reg clk = 0;
  integer cycle = 0;
  always #1 clk = !clk;
  always @(posedge clk) cycle <= cycle + 1;

  wire [31:0] result;
  wire result_valid, trap;
  soc soc (.clk(clk), .rst(cycle < 4), .result(result), .result_valid(result_valid), .trap(trap));

  integer seed = 1;
  integer flips = 0;
  integer word, lane, position;
  always @(negedge clk)
    if (FLIP_EVERY > 0 && cycle % FLIP_EVERY == 0) begin
      flips = flips + 1;
      word = {$random(seed)} % 512;
      lane = {$random(seed)} % 4;
`ifdef ECC
      position = {$random(seed)} % 13;
      case (lane)
        0: soc.ram.lane0_cells[word] = soc.ram.lane0_cells[word] ^ (1 << position);
        1: soc.ram.lane1_cells[word] = soc.ram.lane1_cells[word] ^ (1 << position);
        2: soc.ram.lane2_cells[word] = soc.ram.lane2_cells[word] ^ (1 << position);
        3: soc.ram.lane3_cells[word] = soc.ram.lane3_cells[word] ^ (1 << position);
      endcase
`else
      position = {$random(seed)} % 8;
      soc.ram.words[word] = soc.ram.words[word] ^ (1 << (8 * lane + position));
`endif
    end

`ifdef ECC
  // The flags hold as the data does, so they are counted in the cycle in which the processor takes that.
  integer corrected = 0, uncorrectable = 0, scrubbed = 0, passes = 0;
  always @(posedge clk)
    if (cycle >= 4) begin
      corrected <= corrected + (soc.ready && soc.ram.a_corrected);
      uncorrectable <= uncorrectable + (soc.ready && soc.ram.a_uncorrectable) + soc.ram.scrub_uncorrectable;
      scrubbed <= scrubbed + soc.ram.scrub_corrected;
      passes <= passes + soc.ram.scrub_pass;
    end
`endif

  always @(posedge clk)
    if (cycle >= 4 && (result_valid || trap || cycle == MOST_CYCLES)) begin
      if (result_valid) $write("result %08x", result);
      else if (trap) $write("a trap");
      else $write("no result");
      $display(" after %0d cycles and %0d flips", cycle, flips);
`ifdef ECC
      $display("%0d reads corrected, %0d words scrubbed in %0d passes, %0d uncorrectable",
               corrected, scrubbed, passes, uncorrectable);
`endif
      $finish;
    end
endmodule
