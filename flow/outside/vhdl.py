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
from .entity import Declaration, Entity, read_entity
from .module import MAX_PORT_BITS, TOP, Bit, Gate, Glue, Module, ModulePort, Pin, Shape, runs
from .sources import Sources

_PROBE = "eccforge_probe"
_LOGIC = "ieee.std_logic_1164."
_OPERATORS = {"&": " and ", "|": " or ", "^": " xor "}
# A function that pads the digits of a generic's value to its width.
_BITS = f"""function eccforge_bits(digits: string; width: natural) return {_LOGIC}std_logic_vector is
  variable bits: {_LOGIC}std_logic_vector(width - 1 downto 0) := (others => '0');
begin
  assert digits'length <= width report "a --param value is too wide for its generic" severity failure;
  for i in digits'range loop if digits(i) = '1' then bits(digits'high - i) := '1'; end if; end loop;
  return bits;
end;"""


class _Conversion(NamedTuple):
    """How one bit is turned from our std_logic into their type, and back."""

    inward: str
    outward: str


_STD_LOGIC = _Conversion("{}", "{}")
_BIT = _Conversion("to_bit({})", "to_stdulogic({})")
_BOOLEAN = _Conversion("{} = '1'", "to_stdulogic(bit'val(boolean'pos({})))")


class _PortType(NamedTuple):
    conversion: _Conversion
    is_array: bool


def _heading(entity: Entity, name: str, ports: str = "") -> Iterator[str]:
    """Yield the start of a design unit that sees what their entity sees, up to its architecture's declarations."""
    port_clause = f"port ({ports});" if ports else ""
    yield "library ieee; use ieee.std_logic_1164.all;"
    yield from entity.context
    yield f"entity {name} is {port_clause} end;"
    yield f"architecture glue of {name} is"


def _declarations(entity: Entity) -> Iterator[str]:
    """Yield a constant for each of their generics, and a signal for each of their ports."""
    yield _BITS
    for generic in entity.generics:
        value = generic.value
        if value.startswith("eccforge_bits"):
            yield f"signal width_of_{generic.name}: {generic.type};"
            base_type = generic.type.partition("(")[0]
            value = f"{base_type}({value})"
        yield f"constant {generic.name}: {generic.type} := {value};"
    for port in entity.ports:
        yield f"signal their_{port.name}: {port.type};"


def _vector(width: int) -> str:
    return f"std_logic_vector({width - 1} downto 0)"


def _slice(wire: str, place: int, length: int, scalars: set[str]) -> str:
    """Return some bits of a wire. The wires in `scalars` are no vectors, and take no index."""
    if wire in scalars:
        return wire
    if length == 1:
        return f"{wire}({place})"
    return f"{wire}({place + length - 1} downto {place})"


def _expression(bit: Bit, scalars: set[str]) -> str:
    if isinstance(bit, Pin):
        return _slice(bit.wire, bit.place, 1, scalars)
    if not isinstance(bit, Gate):
        return f"std_logic'('{bit:d}')"
    operands = [_expression(operand, scalars) for operand in bit.operands]
    if bit.operator == "~":
        return f"(not {operands[0]})"
    return f"({_OPERATORS[bit.operator].join(operands)})"


def _glue_statements(glue: Glue) -> Iterator[str]:
    """Yield a shift register for each input that is read late, and then the assignments of the port map."""
    scalars = {port.name for port in glue.ports if port.width == 1}
    enable = " and in_ready = '1'" if "in_ready" in scalars else ""
    for wire, width in glue.late.items():
        kept = width * (glue.delay - 1)
        yield f"past_{wire} <= past_{wire}({kept - 1} downto 0) & {wire} when rising_edge(clk){enable};"
        yield f"late_{wire} <= past_{wire}({kept + width - 1} downto {kept});"
    for wire, bits in glue.drives.items():
        for place, length, first in runs(bits):
            if isinstance(first, Pin):
                source = _slice(first.wire, first.place, length, scalars)
            else:
                source = _expression(first, scalars)
            yield f"{_slice(wire, place, length, scalars)} <= {source};"


@dataclass
class VhdlModule(Module):
    SUFFIX = ".vhd"
    IGNORES_CASE = True

    entity: Entity = field(kw_only=True)
    port_types: dict[str, _PortType] = field(default_factory=dict)

    def wrapper(self, glue: Glue) -> str:
        return "".join(f"{line}\n" for line in self._lines(glue))

    def _lines(self, glue: Glue) -> Iterator[str]:
        our_ports = []
        for port in glue.ports:
            mode = "in" if port.is_input else "buffer"
            port_type = _vector(port.width) if port.width > 1 else "std_logic"
            our_ports.append(f"{port.name}: {mode} {port_type}")
        yield from _heading(self.entity, TOP, "; ".join(our_ports))
        yield from (f"signal {port.wire}: {_vector(port.width)} := (others => '0');" for port in self.ports)
        for wire, width in glue.late.items():
            yield f"signal late_{wire}: {_vector(width)}; signal past_{wire}: {_vector(width * glue.delay)};"
        yield "begin"
        yield from _glue_statements(glue)
        yield from self._block(glue)
        yield "end;"

    def _block(self, glue: Glue) -> Iterator[str]:
        """Yield the instance of their entity. Their names are declared in a block, where they may hide ours."""
        yield "inside: block"
        yield from _declarations(self.entity)
        yield "begin"
        connected = self.connected_ports(glue)
        yield from map(self._converting_process, connected)
        generics = ", ".join(f"{generic.name} => {generic.name}" for generic in self.entity.generics if generic.given)
        generic_map = f"generic map ({generics})" if generics else ""
        yield f"theirs: entity work.{self.entity.name} {generic_map}"
        # A record is connected if any field is. A port that is not connected is left out if it has a default.
        connected_names = {port.name.partition(".")[0] for port in connected}
        mapped = [port.name for port in self.entity.ports if port.name in connected_names or not port.value]
        yield f"port map ({', '.join(f'{name} => their_{name}' for name in mapped)});"
        yield "end block;"

    def _converting_process(self, port: ModulePort) -> str:
        """Return a process that copies, bit by bit, between a port's wire and the signal that has their type."""
        conversion, is_array = self.port_types[port.name]
        signal = f"their_{port.name}"
        their_bit = f"{signal}(i)" if is_array else signal
        our_bit = f"{port.wire}(abs (i - {signal}'right))" if is_array else f"{port.wire}(0)"
        if port.is_input:
            source = port.wire
            statement = f"{their_bit} <= {conversion.inward.format(our_bit)};"
        else:
            source = signal
            statement = f"{our_bit} <= {conversion.outward.format(their_bit)};"
        if is_array:
            statement = f"for i in {signal}'range loop {statement} end loop;"
        return f"process ({source}) begin {statement} end process;"


class _Signal(NamedTuple):
    """A port, or a field of one, as GHDL's dump has it. Its initial value shows its width and its kind of bit."""

    name: str
    type: str = ""
    value: str = ""


def _probe_dump(sources: Sources, entity: Entity, top: str) -> str:
    """Elaborate a probe that has a signal for each port, and return GHDL's dump of it."""
    probe = sources.folder / f"{_PROBE}.vhd"
    probe.write_bytes("\n".join([*_heading(entity, _PROBE), *_declarations(entity), "begin end;\n"]).encode())
    try:
        return ghdl.elaborated([*sources.files, probe], _PROBE, sources.folder)
    except ToolFailed as error:
        cause = re.sub(rf"{_PROBE}\.vhd:\d+:\d+:|their_", "", sources.cause(str(error)))
        raise InputError(f"cannot build the entity {top}. {cause}") from None


def _signals_of(port: Declaration, dump: str) -> list[_Signal]:
    """Return the signal of a port, or one for each field if it is a record with no record in it."""
    match = re.search(rf"rtik_signal, .*; their_{re.escape(port.name.lower())}: (.*) := (.*)", dump)
    whole = _Signal(port.name, match[1], match[2]) if match else _Signal(port.name)
    elements = r"((?:\s*ghdl_rtik_element: .*\n)+)"
    record = re.search(rf"rtik_type_record: {re.escape(whole.type)} is record\n{elements}", dump)
    if not record or whole.value.count("(") > 1:
        return [whole]
    values = dict(re.findall(r"(\w+) => ([^,)]+)", whole.value))
    fields = re.findall(r"element: (\w+): (.*)", record[1])
    return [_Signal(f"{port.name}.{name}", field_type, values.get(name, "")) for name, field_type in fields]


def _with_base_types(type_text: str, dump: str) -> str:
    """Return a type's text, followed by that of the types from which it is made."""
    texts = [type_text]
    while len(texts) < 8:
        type_name = texts[-1].split()[0]
        definition = re.search(rf"rtik_(?:sub)?type_\w+: {type_name} is (.+)", dump)
        if not definition:
            break
        texts.append(re.sub(r"[^\w\s()-]", " ", definition[1]).lstrip("( "))
    return " ".join(texts)


def _port_type(signal: _Signal) -> _PortType | None:
    """Return how a signal holds its bits, or None if it is not plain bits."""
    if not re.fullmatch(r"""'[U0]'|"U+"|"0+"|false""", signal.value.strip()):
        return None
    is_array = signal.value.startswith('"')
    if "U" in signal.value:
        return _PortType(_STD_LOGIC, is_array)
    if "0" in signal.value:
        return _PortType(_BIT, is_array)
    return _PortType(_BOOLEAN, is_array)


def _array_shape(signal: _Signal, dump: str) -> Shape:
    width = len(signal.value.strip()) - 2  # without the quotes
    if width > MAX_PORT_BITS:
        raise InputError(f"{signal.name} has {width:,} bits; the limit is {MAX_PORT_BITS:,}")
    ends = re.search(r"\((-?\d+) (?:down)?to (-?\d+)\)", _with_base_types(signal.type, dump))
    if ends:
        return Shape.ranged(width, int(ends[1]), int(ends[2]))
    return Shape.ranged(width, width - 1, 0)


def read_module(sources: Sources, top: str) -> Module:
    """Read the ports that an entity has with the sources' parameters as its generics."""
    entity = read_entity(sources, top)
    dump = _probe_dump(sources, entity, top)
    module = VhdlModule(top, entity=entity)
    for port in entity.ports:
        is_input = port.mode == "in"
        has_default = is_input and bool(port.value)
        for signal in _signals_of(port, dump):
            port_type = _port_type(signal)
            if port_type is None or port.mode not in ("in", "out", "buffer"):
                module.leave_open(signal.name, is_input=is_input)
                continue
            shape = _array_shape(signal, dump) if port_type.is_array else Shape(1)
            module.port_types[signal.name] = port_type
            module.ports.append(ModulePort(signal.name, is_input, shape, f"port{len(module.ports)}", has_default))
    return module
