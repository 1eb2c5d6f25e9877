"""From somebody's files to the text of their protected design."""

from collections.abc import Sequence
from graphlib import CycleError
from pathlib import Path

from ...golden import InputError
from ...hdl.protection.codecs import FLAGS, Codecs
from ...hdl.protection.hierarchy import Hierarchy, Level
from ...hdl.protection.memories import ProtectedMemory
from ...hdl.protection.rewriting import Rewriting
from ...hdl.text.naming import ExactNamespace
from ...hdl.text.netlist import Name, Net, Nets, UnsupportedError
from ...hdl.text.passes import simplify
from ...hdl.text.structure import arranged
from ...hdl.text.syntax import Module
from ...hdl.text.verilog import module_text, printed
from ..outside.escapes import revealed
from ..outside.module import TOP
from ..outside.rtl import Rtl
from ..outside.sources import stage
from ..outside.synthesis import Synthesis
from ..outside.verilog import read_module
from .bodies import Elaboration
from .choices import Choices, Request
from .constants import Constants
from .netlists import design_of, join_equal_enables

_INSTANCE = "theirs"  # in the wrapper
FLAG_PORTS = {flag: f"ecc_{flag}" for flag in FLAGS}


class Protecting:
    """Reads a design in a `folder`, and protects it. `module` is the result, whose top is called `top`."""

    def __init__(self, rtl: Rtl, request: Request, codecs: Codecs, folder: Path, *, scrub: bool) -> None:
        self.top = f"{rtl.top}_protected"
        self.sources = sources = stage(rtl, folder)
        if sources.language != "verilog":
            raise InputError("protect takes Verilog or SystemVerilog, and not VHDL")
        their_top = read_module(sources, rtl.top)
        wrapper = folder / f"{TOP}.v"
        wrapper.write_bytes(their_top.wrapper(their_top.plain_glue()).encode())
        self.synthesis = synthesis = Synthesis(sources, [*sources.files, wrapper], TOP)
        self.original = Elaboration(synthesis.text, _INSTANCE)
        self._check_ports(their_top.unusable)

        self.design = design_of(self.original, _inside(synthesis.blocking_variables))
        self.constants = self._settle_constants() if request.registers else {}
        join_equal_enables(Hierarchy(self.design.top))
        self.hierarchy = hierarchy = Hierarchy(self.design.top)
        self.choices = choices = Choices(self.design, hierarchy, request, _inside(synthesis.arrays), self.constants)
        self.rewriting = Rewriting(hierarchy, codecs, choices.memories, choices.tripled, scrub=scrub)
        if self.rewriting.memories:
            self._add_flag_ports()
        try:
            self.module = arranged(self.design.top)
        except CycleError:
            raise InputError("the design has a loop of logic with no register in it") from None
        except UnsupportedError as error:
            raise InputError(f"the design cannot be protected, as {error}") from None
        _share_equal_modules(self.module)

    def _settle_constants(self) -> dict[Net, int]:
        hierarchy = Hierarchy(self.design.top)
        constants = Constants(hierarchy)
        constants.give_to_readers()
        for level in hierarchy.levels:
            simplify(level.netlist)
        return constants.flip_flops

    def _check_ports(self, unusual: Sequence[str]) -> None:
        ports = self.original.top.json["ports"]
        if refused := [name for name in unusual if ports.get(name, {}).get("direction") != "inout"]:
            raise InputError(
                f"the port {refused[0]} is an interface or an unpacked array, which a Verilog-2005 module cannot have."
                " Put a wrapper with plain ports round the design"
            )

    def _add_flag_ports(self) -> None:
        top = self.hierarchy.top
        for flag, port in FLAG_PORTS.items():
            if port in top.netlist.order:
                raise InputError(f"the design has a port {port} already. Is it protected, or can that port be renamed?")
            for name in top.netlist.names:
                name.is_ours |= name.text == port  # so an inner wire of that name gives way
            nets = _flags_below(top, flag, self.rewriting.memories)
            top.netlist.order.append(port)
            top.netlist.outputs[port] = nets
            top.netlist.names.append(Name(port, nets, {}, (), indices=range(len(nets))))

    def text(self) -> str:
        return printed(self.module, self.top)


def _inside(paths: Sequence[str]) -> set[str]:
    return {revealed(path).removeprefix(f"{_INSTANCE}.") for path in paths}


def _flags_below(level: Level, flag: str, memories: Sequence[ProtectedMemory]) -> Nets:
    """Return one flag of each memory in a module and below it, in the order of the levels."""
    nets = tuple(memory.flags[flag] for memory in memories if memory.level is level)
    for child in level.children:
        if inner := _flags_below(child, flag, memories):
            outer = child.add_output(FLAG_PORTS[flag], inner)
            assert child.instance
            level.netlist.names.append(Name(f"{child.instance.name}_{FLAG_PORTS[flag]}", outer, {}, (), is_ours=True))
            nets += outer
    return nets


def _share_equal_modules(top: Module) -> None:
    """Each instance has a module of its own so far. Give equal ones the same name, and a number to one that differs."""
    names = ExactNamespace([])
    by_text: dict[str, str] = {}
    done: set[Module] = set()

    def name(module: Module) -> None:
        done.add(module)
        for submodule in module.submodules:
            if submodule.module not in done:
                name(submodule.module)
        if module is not top:
            text = module_text(module, "")
            if text not in by_text:
                by_text[text] = names.new(module.path)
            module.path = by_text[text]

    name(top)
