"""Logic that synthesis must keep as a module of its own."""

import hashlib
from typing import Any

from amaranth import Elaboratable, Instance
from amaranth.lib import wiring

from . import verilog
from .elaboration import TextOutput
from .ports import members
from .structure import module_of
from .syntax import Module


def add_as_file(platform: Any, module: Module, *, kept: bool = False) -> str:
    """Give a platform a module's Verilog, and return the module's name, which is a digest of its text."""
    name = "eccforge_" + hashlib.sha256(verilog.printed(module, "").encode()).hexdigest()[:12]
    platform.add_file(f"{name}.v", verilog.printed(module, name, kept=kept))
    return name


class Fence(Elaboratable):
    """A combinational component that is marked `keep_hierarchy` wherever it is built.

    Amaranth cannot mark a module, so on a platform the component is a Verilog file. A simulator gets it as it is.
    """

    def __init__(self, component: wiring.Component) -> None:
        self._component = component

    def elaborate(self, platform: object) -> Elaboratable | Instance:
        if isinstance(platform, TextOutput):
            name = platform.add_module(self._component)
        elif hasattr(platform, "add_file"):
            name = add_as_file(platform, module_of(self._component, clocked=False), kept=True)
        else:
            return self._component
        return Instance(
            name, *(("io"[not port.is_input], port.name, value) for port, value in members(self._component))
        )
