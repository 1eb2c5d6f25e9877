"""Plant faults in each block's netlist, and see how many `verify` reports. docs/mutation.md has the method."""
