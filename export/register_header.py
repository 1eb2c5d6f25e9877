"""A C header with the register map of one ECC memory."""

from ..golden import InputError
from ..hdl import Design
from .c_header import guarded


def register_header(design: Design) -> str:
    """On a bus each register is given as a byte offset from the memory's base; on the native port, as an index."""
    if not design.kind.has_registers:
        raise InputError(f"the {design.block} block has no registers; a ram and a controller do")
    layout, prefix = design.component.address_map, design.top.upper()
    on_bus = design.settings["bus"] != "native"
    stride = layout.bus_width // 8 if on_bus else 1
    lines = [f"#define {prefix}_DEPTH {design.settings['depth']}u", f"#define {prefix}_STRIDE {stride}u"]
    for name, register in layout.registers.items():
        lines += ["", f"/* {register.access.capitalize()}. {register.meaning.replace('`', '')} */"]
        lines.append(f"#define {prefix}_{name} 0x{design.component.register_addresses[name] * stride:X}u")
        lines += [f"#define {prefix}_{name}_WORDS {register.words}u"] * (register.words > 1)
        lines += [f"#define {prefix}_{name}_{field} 0x{1 << bit:X}u" for field, bit in register.fields]
    unit = "byte offsets from the start of the memory" if on_bus else "values of reg_addr"
    comment = [f"The 32-bit registers of {design.top}, as {unit}. Words and registers are STRIDE apart."]
    return guarded(f"{design.top}_registers", [*comment, f"Made by: {design.command}"], "\n".join(lines) + "\n")
