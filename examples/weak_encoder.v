// Meant to be a SEC-DED encoder, but its last check is no parity of the whole word.
module weak_encoder (
  input  wire [3:0] message,
  output wire [7:0] word
);
  assign word[3:0] = message;
  assign word[4] = message[0] ^ message[1] ^ message[3];
  assign word[5] = message[0] ^ message[2] ^ message[3];
  assign word[6] = message[1] ^ message[2] ^ message[3];
  assign word[7] = ^message;
endmodule
