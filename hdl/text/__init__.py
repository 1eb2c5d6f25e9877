"""From a component to Verilog and VHDL."""
