"""Rewrite a netlist so that no single upset changes what it does. `protect` and `--harden` both come here.

- `hierarchy` follows nets through a design's ports, and adds ports where new logic needs them.
- `tripling` gives registers three copies and a voter, after `next_values` has arranged their logic.
- `memories` gives a memory a code. It asks `write_lanes` and `read_registers` how the memory is used, and builds it
  from `lanes`, `reads` and `scrubbing`.
- `rewriting` does both to a whole design.
- `relations` records how the new state stands for the old, which a proof needs to be told.
- `hardening` does all of this to an Amaranth component.
"""
