"""Prove that a protected design does what its original does, with upsets and without.

Both texts are read by Yosys. Of the rewriting, the proof takes only `hints` about which stored bit stands for which.
From those it states an invariant, in `states`:

- Of a register's three copies, at most one differs from the original's flip-flop.
- Each stored codeword is that of the original's data, with at most one bit flipped.

`claims` says what must hold: that the invariant is true at power-up, that every clock edge and reset keeps it true, and
that it makes the outputs equal. An upset keeps it true too, unless its word or register has one already. A wrong hint
can only make a claim false.

SAT solvers are poor at XORs, so the codes stay out of the claims. `codecs` proves each encoder and decoder alone.
`evaluation` checks that codewords are only ever moved whole, and then lets each one's data stand for it. What is left
is plain logic, which `circuits` has read and `solver` decides.
"""

from .proving import unproved

__all__ = ["unproved"]
