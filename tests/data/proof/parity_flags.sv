// The flags come from the syndrome's parity, and the data of a flagged word is left undefined.
package shapes;
  typedef struct packed {
    logic       overall;
    logic [2:0] checks;
    logic [3:0] data;
  } word_t;
  localparam logic [2:0] Columns[4] = '{3'd3, 3'd5, 3'd6, 3'd7};
endpackage

module top import shapes::*; (input word_t codeword, output logic [3:0] data, output logic corrected, uncorrectable);
  logic [2:0] place;
  logic [3:0] syndrome;
  always_comb begin
    place = codeword.checks;
    foreach (Columns[i]) if (codeword.data[i]) place ^= Columns[i];
    syndrome = {^codeword ^ ^place, place};
    corrected = $countones(syndrome) % 2 == 1;
    uncorrectable = |syndrome && !(^syndrome);
    data = codeword.data;
    for (int i = 0; i < 4; i++) if (place == Columns[i]) data[i] = ~data[i];
    if (uncorrectable) data = 'x;
  end
endmodule
