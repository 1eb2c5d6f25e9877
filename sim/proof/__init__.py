"""Formal proofs, for all inputs and all time, of a design's text as Yosys reads it.

A proof goes through these modules:

- `proving` is the entry point, and turns the outcome into a verdict.
- `reading` turns the text into a `machine`: a state machine whose logic is a `graph` of gates.
- `entries` chooses the argument for the block. An encoder or a decoder is specified in `codec`, and its timing is
  proved in `pipelines` and `handshake`. A CRC engine is specified in `divider`, and proved in `crc` and `induction`.
- Every argument ends in a miter, which `claims` decides in the `algebra` of affine forms over GF(2).
- `second_opinion` simulates somebody else's source beside the netlist that was proved.

There are three outcomes. An argument that runs to its end is a proof. One that raises `Refuted` has a counterexample
that a real run can meet. One that raises `Undecided` is bounded: it has neither.
"""
