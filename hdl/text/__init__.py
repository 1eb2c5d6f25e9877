"""From a component to Verilog and VHDL.

`elaboration` and `reading` give a `netlist`, which `passes` simplify. `naming`, `inlining` and `structure` arrange it
as the module of `syntax`, and `verilog` and `vhdl` spell that.
"""
