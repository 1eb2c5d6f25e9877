"""Read the ports of a VHDL entity, with GHDL, and write its wrapper.

GHDL cannot set every kind of generic from outside. So the generics are declared again as constants and the ports as
signals, in their own words, first in a probe whose dump gives the widths and then in the wrapper.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...golden import InputError
from ...toolchain import ToolFailed, ghdl
from .entity import Entity, read_entity
from .module import MAX_PORT_BITS, TOP, Bit, Gate, Glue, Module, ModulePort, Pin, Shape, runs
from .sources import Sources

_PROBE = "eccforge_probe"
_LOGIC = "ieee.std_logic_1164."
_OPERATORS = {"&": " and ", "|": " or ", "^": " xor "}
_BITS = f"""function eccforge_bits(digits: string; width: natural) return {_LOGIC}std_logic_vector is
  variable bits: {_LOGIC}std_logic_vector(width - 1 downto 0) := (others => '0');
begin
  assert digits'length <= width report "a --param value is too wide for its generic" severity failure;
  for i in digits'range loop if digits(i) = '1' then bits(digits'high - i) := '1'; end if; end loop;
  return bits;
end;"""


class _Kind(NamedTuple):
    """How one element is turned from our std_logic into their type, and back."""

    inward: str
    outward: str


_KINDS = {
    "logic": _Kind("{}", "{}"),
    "bit": _Kind("to_bit({})", "to_stdulogic({})"),
    "boolean": _Kind("{} = '1'", "to_stdulogic(bit'val(boolean'pos({})))"),
}


def _heading(entity: Entity, name: str, ports: str = "") -> Iterator[str]:
    yield "library ieee; use ieee.std_logic_1164.all;"
    yield from entity.context
    yield f"entity {name} is {f'port ({ports});' * bool(ports)} end;"
    yield f"architecture glue of {name} is"


def _declarations(entity: Entity) -> Iterator[str]:
    yield _BITS
    for each in entity.generics:
        value = each.value
        if value.startswith("eccforge_bits"):
            yield f"signal width_of_{each.name}: {each.type};"
            value = f"{each.type.partition('(')[0]}({value})"
        yield f"constant {each.name}: {each.type} := {value};"
    yield from (f"signal their_{each.name}: {each.type};" for each in entity.ports)


@dataclass
class VhdlModule(Module):
    SUFFIX = ".vhd"
    IGNORES_CASE = True

    entity: Entity = field(kw_only=True)
    kinds: dict[str, tuple[_Kind, bool]] = field(default_factory=dict)  # of each port, and whether it is an array

    def wrapper(self, glue: Glue) -> str:
        return "".join(f"{line}\n" for line in self._lines(glue))

    def _lines(self, glue: Glue) -> Iterator[str]:
        def vector(width: int) -> str:
            return f"std_logic_vector({width - 1} downto 0)"

        single = {port.name for port in glue.ports if port.width == 1}

        def part(wire: str, place: int, length: int = 1) -> str:
            span = f"{place + length - 1} downto {place}" if length > 1 else place
            return wire if wire in single else f"{wire}({span})"

        def text(bit: Bit) -> str:
            if isinstance(bit, Gate):
                operands = [text(operand) for operand in bit.operands]
                return f"(not {operands[0]})" if bit.operator == "~" else f"({_OPERATORS[bit.operator].join(operands)})"
            return part(*bit) if isinstance(bit, Pin) else f"std_logic'('{bit:d}')"

        types = {port: vector(port.width) if port.width > 1 else "std_logic" for port in glue.ports}
        ours = (f"{port.name}: {'in' if port.is_input else 'buffer'} {kind}" for port, kind in types.items())
        yield from _heading(self.entity, TOP, "; ".join(ours))
        yield from (f"signal {port.wire}: {vector(port.width)} := (others => '0');" for port in self.ports)
        for wire, width in glue.late.items():
            yield f"signal late_{wire}: {vector(width)}; signal past_{wire}: {vector(width * glue.delay)};"
        yield "begin"
        enable = " and in_ready = '1'" * ("in_ready" in single)
        for wire, width in glue.late.items():
            kept = width * (glue.delay - 1)
            yield f"past_{wire} <= past_{wire}({kept - 1} downto 0) & {wire} when rising_edge(clk){enable};"
            yield f"late_{wire} <= past_{wire}({kept + width - 1} downto {kept});"
        for wire, bits in glue.drives.items():
            for place, length, bit in runs(bits):
                yield f"{part(wire, place, length)} <= {part(*bit, length) if isinstance(bit, Pin) else text(bit)};"
        yield from self._block(glue)
        yield "end;"

    def _block(self, glue: Glue) -> Iterator[str]:
        """Their names are declared in a block, where they may hide ours."""
        yield "inside: block"
        yield from _declarations(self.entity)
        yield "begin"
        joined = [port for port in self.ports if not port.is_input or port.wire in glue.drives]
        for port in joined:
            (kind, is_array), theirs = self.kinds[port.name], f"their_{port.name}"
            there = f"{theirs}(i)" if is_array else theirs
            here = f"{port.wire}(abs (i - {theirs}'right))" if is_array else f"{port.wire}(0)"
            copy = (
                f"{there} <= {kind.inward.format(here)};"
                if port.is_input
                else f"{here} <= {kind.outward.format(there)};"
            )
            loop = f"for i in {theirs}'range loop {copy} end loop;" if is_array else copy
            yield f"process ({port.wire if port.is_input else theirs}) begin {loop} end process;"
        wired = {port.name.partition(".")[0] for port in joined}
        ports = [each.name for each in self.entity.ports if each.name in wired or not each.value]
        generics = ", ".join(f"{each.name} => {each.name}" for each in self.entity.generics if each.given)
        yield f"theirs: entity work.{self.entity.name} {f'generic map ({generics})' * bool(generics)}"
        yield f"port map ({', '.join(f'{name} => their_{name}' for name in ports)});"
        yield "end block;"


def _resolved(kind: str, dump: str) -> str:
    """A type's text, followed by that of the types from which it is made."""
    texts = [kind]
    while len(texts) < 8 and (found := re.search(rf"rtik_(?:sub)?type_\w+: {texts[-1].split()[0]} is (.+)", dump)):
        texts.append(re.sub(r"[^\w\s()-]", " ", found[1]).lstrip("( "))
    return " ".join(texts)


def _leaves(name: str, kind: str, value: str, dump: str) -> Iterator[tuple[str, str, str]]:
    """The name, type and first value of a port, or of each field if it is a record."""
    record = re.search(rf"rtik_type_record: {re.escape(kind)} is record\n((?:\s*ghdl_rtik_element: .*\n)+)", dump)
    if not record or value.count("(") > 1:
        yield name, kind, value
        return
    values = dict(re.findall(r"(\w+) => ([^,)]+)", value))
    for member, its_kind in re.findall(r"element: (\w+): (.*)", record[1]):
        yield f"{name}.{member}", its_kind, values.get(member, "")


def read_module(sources: Sources, top: str) -> Module:
    entity = read_entity(sources, top)
    probe = sources.folder / f"{_PROBE}.vhd"
    probe.write_bytes("\n".join([*_heading(entity, _PROBE), *_declarations(entity), "begin end;\n"]).encode())
    try:
        dump = ghdl.elaborated([*sources.files, probe], _PROBE, sources.folder)
    except ToolFailed as error:
        cause = re.sub(rf"{_PROBE}\.vhd:\d+:\d+:|their_", "", sources.cause(str(error)))
        raise InputError(f"cannot build the entity {top}. {cause}") from None
    module = VhdlModule(top, entity=entity)
    for port in entity.ports:
        found = re.search(rf"rtik_signal, .*; their_{re.escape(port.name.lower())}: (.*) := (.*)", dump)
        for name, kind, value in _leaves(port.name, found[1], found[2], dump) if found else [(port.name, "", "")]:
            is_bits = re.fullmatch(r"""'[U0]'|"U+"|"0+"|false""", value.strip())
            if not is_bits or port.mode not in ("in", "out", "buffer"):
                module.leave_open(name, is_input=port.mode == "in")
                continue
            is_array = value.startswith('"')
            if (width := len(value.strip()) - 2 if is_array else 1) > MAX_PORT_BITS:
                raise InputError(f"{name} has {width:,} bits; the limit is {MAX_PORT_BITS:,}")
            ends = re.search(r"\((-?\d+) (?:down)?to (-?\d+)\)", _resolved(kind, dump)) if is_array else None
            shape = Shape.ranged(width, *((int(ends[1]), int(ends[2])) if ends else (width - 1, 0)))
            is_input = port.mode == "in"
            module.kinds[name] = _KINDS["logic" if "U" in value else "bit" if "0" in value else "boolean"], is_array
            module.ports.append(
                ModulePort(name, is_input, shape, f"port{len(module.ports)}", is_input and bool(port.value))
            )
    return module
