"""Find where a simulator and a synthesis tool can make different things of one text.

This is a lint for simulation-synthesis mismatches, on the design as slang elaborates it:

- `accesses` says which bits an expression reads and writes.
- `survey` lists the design's `processes`, with what each assignment depends on. `collecting` finds them.
- `order` says, for each process, what it reads before it assigns it. `walk` follows the statements for that, with the
  help of `paths` and `loops`.
- `rules` and `x_tests` find the mismatches in one text.
- `views` compares two texts, where `ifdef or translate_off shows different ones to different tools.
"""
