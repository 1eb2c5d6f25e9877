"""Upset campaigns: flip a stored bit at one moment, many times over, and see what comes of it.

- `lowering` has Yosys turn a design into a `circuit` of small gates, in which every flip-flop and memory is as written.
- `engine` simulates hundreds of copies of that circuit at once, one in each bit of a vector register.
- A `subject` is a circuit with its `stimulus`. `outside` makes one of somebody's RTL, perhaps with `waves` from their
  bench. `traffic` makes one of our blocks.
- `campaigns` runs trials on the `targets` that were chosen, and gives the `results`. `replay` draws one as a waveform.
"""
