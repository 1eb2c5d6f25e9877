"""Protect the memories and the registers of somebody's RTL.

- `bodies` has Yosys elaborate a text into one body for each instance. `instances` adds what slang knows of each, and
  `arrays` and `tristate` read the memories and the shared nets. A proof reads the protected text in the same way.
- `open_values` settles each x and z, and `recovery` finds the memories that Yosys has missed.
- `netlists` turns the bodies into a `design` of our netlists, with `wires`, `operators` and `storage`.
- `choices` decides what is protected, with the help of `constants` and `synchronisers`. `hdl.protection` then rewrites
  the netlists.
- `protecting` does all of this in order, and prints the result. `report` says what was done.
"""
