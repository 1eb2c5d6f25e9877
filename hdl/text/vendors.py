"""What the vendors' synthesis tools need to be told, each in its own spelling. docs/vendors.md has the sources.

A component carries a mark for each thing that it means. A mark has every tool's spelling, so that it also works in
Amaranth's own `platform.build`. A tool passes over the attributes that it does not know.
"""

from collections.abc import Mapping

from .netlist import Attributes

Spelled = Mapping[str, bool | int | str]

# Lattice's LSE stops a loop after 1,950 turns, Gowin and Synplify after 2,000, and Quartus after 5,000.
LONGEST_LOOP = 1024

_PRESERVE: Spelled = {
    "preserve": True,  # Quartus
    "dont_merge": True,  # Quartus
    "syn_preserve": 1,  # Synplify, Radiant, Gowin and Efinity; Gowin takes no boolean
}
# For an attribute in Yosys's or AMD's spelling, the others that mean the same.
_ALSO: dict[str, Spelled] = {
    "no_rw_check": {
        "ramstyle": "no_rw_check",  # Quartus
        "syn_ramstyle": "no_rw_check",  # Synplify, Radiant and Gowin
    },
    "ASYNC_REG": {
        "async_reg": "true",  # Efinity
        "shreg_extract": "no",  # Vivado
        "altera_attribute": "-name SYNCHRONIZER_IDENTIFICATION FORCED_IF_ASYNCHRONOUS",  # Quartus
        "syn_srlstyle": "registers",  # Synplify, Radiant, Gowin and Efinity
        **_PRESERVE,
    },
    "dont_touch": _PRESERVE,
    "keep_hierarchy": {"syn_hier": "hard"},  # Synplify and Radiant
}
_BOOLEAN_IN_VHDL = ("async_reg", "dont_touch")  # which Verilog gives as strings


def is_marked(attributes: Attributes, mark: Attributes) -> bool:
    return mark.items() <= attributes.items()


def for_verilog(attributes: Attributes) -> Spelled:
    """Every spelling, in the order and with the types of the table above, both of which a netlist forgets."""
    others = {name: value for first in attributes for name, value in _ALSO.get(first, {}).items()}
    return {name: value for name, value in attributes.items() if name not in others} | others


def for_vhdl(attributes: Attributes) -> Spelled:
    """VHDL's names have no case, so of two that differ only in that, the first is kept."""
    spelled: dict[str, tuple[str, bool | int | str]] = {}
    for name, value in for_verilog(attributes).items():
        if name.lower() in _BOOLEAN_IN_VHDL:
            value = str(value).lower() == "true"
        spelled.setdefault(name.lower(), (name, value))
    return dict(spelled.values())


# A memory of which no word is used that was read as it was written.
ANY_READ_DURING_WRITE = for_verilog({"no_rw_check": 1})
# A register of a synchroniser.
SYNCHRONISER = for_verilog({"ASYNC_REG": "TRUE"})
# A register that must stay as it is and keep its name: one that feeds a synchroniser, or one with redundant bits.
KEEP_REGISTER = for_verilog({"dont_touch": "true"})
# A module whose logic synthesis must not merge with its neighbours'.
KEEP_HIERARCHY = for_verilog({"keep_hierarchy": "yes"})
