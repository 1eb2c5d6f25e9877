"""Read other people's RTL: its sources, its ports, its netlist, and where simulation and synthesis would differ.

- `rtl` is what the user says of the design. `sources` copies its files into one folder, with the help of `file_lists`,
  `search` and `compile_order`.
- `verilog` and `vhdl` read the top module's ports into a `module`, and write a wrapper for it. `expressions` and
  `operators` turn a port map into the wrapper's gates.
- `synthesis` has the design as a synthesis tool sees it: a text for Yosys to make a `netlist` of, and the `differences`
  from what a simulator sees.
"""
