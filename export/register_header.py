"""A C header with the register map of one ECC memory."""

from ..golden import InputError
from ..golden.errors import quoted
from ..hdl import Design
from ..hdl.memory.register_map import Addressing
from .c_header import guarded


def register_header(design: Design) -> str:
    """Return a C header with the registers of a RAM, a controller or a bridge.

    On a bus, each register is given as a byte offset from the bus's base. On the native port, it is given as an index.
    """
    if not isinstance(design, Design):
        raise InputError(f"a register header is made from a Design, not from {quoted(design)}")
    if not design.kind.has_registers:
        raise InputError(f"the {design.block} block has no registers; a ram, a controller and a bridge do")
    component = design.component
    prefix = design.top.upper()
    addressing: Addressing = component.addressing
    lines = [f"#define {prefix}_{name} {value}u" for name, value in addressing.sizes.items()]
    lines.append(f"#define {prefix}_STRIDE {addressing.stride}u")
    for name, register in component.address_map.registers.items():
        lines += ["", f"/* {register.access.capitalize()}. {register.meaning.replace('`', '')} */"]
        lines.append(f"#define {prefix}_{name} 0x{component.register_addresses[name] * addressing.stride:X}u")
        if register.words > 1:
            lines.append(f"#define {prefix}_{name}_WORDS {register.words}u")
        lines += [f"#define {prefix}_{name}_{field} 0x{1 << bit:X}u" for field, bit in register.fields]
    comment = [f"The 32-bit registers of {design.top}, as {addressing.meaning}", f"Made by: {design.command}"]
    return guarded(f"{design.top}_registers", comment, "\n".join(lines) + "\n")
