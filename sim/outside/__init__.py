"""The steps from somebody else's RTL to a verdict, which `verify` and `prove` share.

`adapting.py` fits the module to a block's ports, and measures its latency. After the check, `coverage.py` adds what was
left unchecked to the verdict. If the module has failed, `remapping.py` looks for a port map with which it passes.
"""
