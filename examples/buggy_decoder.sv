// A decoder for hamming:4,extended as one might write it by hand, with a common bug. To find it:
//
//   eccforge verify hamming:4,extended --block decoder --rtl examples/buggy_decoder.sv --top buggy_decoder \
//       --port codeword=word_i data=data_o 'corrected=err_o[0]' 'uncorrectable=err_o[1]'
module buggy_decoder (
    input  logic [7:0] word_i,
    output logic [3:0] data_o,
    output logic [1:0] err_o
);
  logic [2:0] syndrome;
  logic odd;

  assign syndrome = {^(word_i & 8'h4E), ^(word_i & 8'h2D), ^(word_i & 8'h1B)};
  assign odd = ^word_i;

  assign data_o = word_i[3:0] ^ {syndrome == 3'd7, syndrome == 3'd6, syndrome == 3'd5, syndrome == 3'd3};
  // The bug: a flip of the overall parity bit leaves this syndrome at zero, and so goes unreported.
  assign err_o[0] = syndrome != 3'b000 && odd;
  assign err_o[1] = syndrome != 3'b000 && !odd;
endmodule
