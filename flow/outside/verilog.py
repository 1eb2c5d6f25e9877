"""Read the ports of a Verilog or SystemVerilog module, with slang, and write its wrapper."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pyslang import ast

from ...golden import InputError
from ...golden.errors import quoted, suggestion
from .literals import BITS_PER_DIGIT, Number, parse_number
from .module import MAX_PORT_BITS, TOP, Bit, Gate, Glue, Module, ModulePort, Pin, Shape, runs
from .parsing import parse_any_standard
from .rtl import IDENTIFIER
from .sources import Sources

_PROBE = "eccforge_probe"
_BOOLEANS = {"false": "0", "true": "1"}


def _expression(bit: Bit) -> str:
    if isinstance(bit, Pin):
        return f"{bit.wire}[{bit.place}]"
    if not isinstance(bit, Gate):
        return f"1'b{bit:d}"
    operands = [_expression(operand) for operand in bit.operands]
    if bit.operator == "~":
        return f"(~{operands[0]})"
    return "(" + f" {bit.operator} ".join(operands) + ")"


def _concatenation(bits: list[Bit]) -> str:
    parts = []
    for _, length, first in runs(bits):
        if isinstance(first, Pin):
            parts.append(f"{first.wire}[{first.place + length - 1}:{first.place}]")
        else:
            parts.append(_expression(first))
    return "{" + ",\n    ".join(reversed(parts)) + "}"


def _instance(top: str, parameters: dict[str, str], connections: Iterable[str] = ()) -> str:
    overrides = ", ".join(f".{name}({value})" for name, value in parameters.items())
    module = f"{top} #({overrides})" if overrides else top
    return f"{module} theirs({', '.join(connections)});"


@dataclass
class VerilogModule(Module):
    SUFFIX = ".v"

    parameters: dict[str, str] = field(default_factory=dict)

    def wrapper(self, glue: Glue) -> str:
        return "".join(f"{line}\n" for line in self._lines(glue))

    def _lines(self, glue: Glue) -> Iterator[str]:
        our_ports = []
        for port in glue.ports:
            direction = "input" if port.is_input else "output"
            our_ports.append(f"{direction} wire [{port.width - 1}:0] {port.name}")
        yield "`timescale 1ns/1ps"
        yield f"module {TOP}({', '.join(our_ports)});"
        yield from (f"  wire [{port.width - 1}:0] {port.wire};" for port in self.ports)
        # The names are escaped, as one may be a newer keyword.
        connections = [f".\\{port.name} ({port.wire})" for port in self.connected_ports(glue)]
        yield f"  {_instance(self.name, self.parameters, connections)}"
        yield from _delay_lines(glue)
        for wire, bits in glue.drives.items():
            yield f"  assign {wire} = {_concatenation(bits)};"
        yield "endmodule"


def _delay_lines(glue: Glue) -> Iterator[str]:
    """Yield a shift register for each input that is read late. It stalls when the design does."""
    enable = "if (in_ready) " if any(port.name == "in_ready" for port in glue.ports) else ""
    for wire, width in glue.late.items():
        top_bit = width * glue.delay - 1
        yield f"  reg [{top_bit}:0] past_{wire};"
        yield f"  always @(posedge clk) {enable}past_{wire} <= {{past_{wire}, {wire}}};"
        yield f"  wire [{width - 1}:0] late_{wire} = past_{wire}[{top_bit} -: {width}];"


class _Reader:
    """The sources in slang. That is stricter than the simulators, so its errors count only if they hide the ports."""

    def __init__(self, sources: Sources) -> None:
        self.parsed = parse_any_standard(sources)

    def elaborate(self, top: str, parameters: dict[str, str]) -> Any:
        """Return the body of an instance of the module that has these parameters."""
        probe = f"module {_PROBE}; {_instance(top, parameters)} endmodule\n"
        self.compilation: Any = self.parsed.compiled(_PROBE, probe)
        names = [definition.name for definition in self.compilation.getDefinitions() if definition.name != _PROBE]
        if top not in names:
            listed = ", ".join(names[:20]) or "none"
            if len(names) > 20:
                listed += ", ..."
            hint = suggestion(top, names) or f" They have {listed}."
            raise InputError(f"the files have no module {top}.{hint} {self.parsed.problem()}".strip())
        instance = self.compilation.getRoot().topInstances[0].body.find("theirs")
        if instance is None:  # a parameter's value has broken the syntax of the probe
            settings = " ".join(f"{name}={value}" for name, value in parameters.items())
            cause = self.parsed.problem(self.compilation.getAllDiagnostics())
            raise InputError(f"cannot build the module {top} with {quoted(settings)}. {cause}".strip())
        return instance.body

    def literals(self, top: str, body: Any, values: Mapping[str, int | str]) -> dict[str, str]:
        """Return the Verilog for the values that a user has given to the module's parameters."""
        settable = {parameter.name: parameter for parameter in body.parameters if not parameter.isLocalParam}
        literals = {}
        for name, value in values.items():
            if name not in settable:
                hint = suggestion(name, settable) or f" It has {', '.join(settable) or 'none'}."
                raise InputError(f"{top} has no parameter {quoted(name)} that can be set.{hint}")
            literals[name] = self._literal(settable[name], value)
        return literals

    def _literal(self, parameter: Any, value: int | str) -> str:
        """Return one value as Verilog. A bare word is a string where the parameter's default is one."""
        text = value.strip() if isinstance(value, str) else str(int(value))
        if parameter.kind == ast.SymbolKind.TypeParameter:
            return text
        takes_string = parameter.type.isString or '"' in str(parameter.syntax)
        if takes_string and '"' not in text:
            return f'"{text}"'
        number = parse_number(text)
        if number and number.width is None:
            return _unsized_number(number, text)
        if not re.fullmatch(IDENTIFIER, text):
            return text
        for package in self.compilation.getPackages():
            if package.find(text):
                return f"{package.name}::{text}"
        if text.lower() in _BOOLEANS:
            return _BOOLEANS[text.lower()]
        raise InputError(f"the parameter {parameter.name} takes a number or a package's constant, not {quoted(text)}")


def _unsized_number(number: Number, text: str) -> str:
    """Return a number as Verilog. 0x0F is as wide as its digits, and a decimal is sized only if no `int` holds it."""
    width = 0
    if text.lower().startswith(("0x", "0b")):
        digits = text[2:].replace("_", "")
        width = BITS_PER_DIGIT[text[1].lower()] * len(digits)
    if not width and number.value >= 1 << 31:
        width = number.value.bit_length()
    return f"{width}'h{number.value:x}" if width else str(number.value)


def _shape(data_type: Any) -> Shape:
    data_type = data_type.canonicalType
    element = _shape(data_type.arrayElementType) if data_type.isPackedArray else None
    fields = {}
    if data_type.isStruct or data_type.isPackedUnion:
        for member in data_type:
            if member.kind == ast.SymbolKind.Field:
                fields[member.name] = member.bitOffset, _shape(member.type)
    shape = Shape.ranged(data_type.bitWidth, data_type.fixedRange.left, data_type.fixedRange.right, element)
    return replace(shape, fields=fields, signed=data_type.isSigned)


def _no_ports_error(top: str, body: Any) -> InputError:
    """Return the error for a module with no ports. Some CRC generators write one that holds only a function."""
    cause = f"{top} has no ports, so there is nothing to drive"
    functions = [member for member in body if member.kind == ast.SymbolKind.Subroutine and member.returnType.isIntegral]
    if not functions:
        return InputError(f"{cause}; give the design's own module as --top, and not its testbench")
    function = functions[-1]
    inputs = "".join(f"input [{formal.type.bitWidth - 1}:0] {formal.name}, " for formal in function.arguments)
    arguments = ", ".join(formal.name for formal in function.arguments)
    return InputError(
        f"{cause}. Its function {function.name} needs a wrapper. Add this one to the files, with --top wrapper:\n"
        f"module wrapper({inputs}output [{function.returnType.bitWidth - 1}:0] result);\n"
        f"  {top} holder();\n"
        f"  assign result = holder.{function.name}({arguments});\n"
        "endmodule"
    )


def read_module(sources: Sources, top: str) -> Module:
    """Read the ports that a module has with the sources' parameters."""
    reader = _Reader(sources)
    body = reader.elaborate(top, {})
    literals = reader.literals(top, body, sources.parameters)
    if literals:
        body = reader.elaborate(top, literals)
    module = VerilogModule(top, problem=reader.parsed.problem(), parameters=literals)
    if not body.portList and not module.problem:
        raise _no_ports_error(top, body)
    for index, port in enumerate(body.portList):
        if port.kind != ast.SymbolKind.Port:  # such as an interface
            module.leave_open(port.name, is_input=False)
            continue
        if port.type.isError:
            cause = module.problem or reader.parsed.problem(reader.compilation.getAllDiagnostics())
            raise InputError(f"cannot build the module {top}. {cause}")
        is_input = port.direction.name == "In"
        if not port.type.isIntegral or port.direction.name not in ("In", "Out"):
            module.leave_open(port.name, is_input=is_input)
            continue
        if port.type.bitWidth > MAX_PORT_BITS:
            raise InputError(f"{port.name} has {port.type.bitWidth:,} bits; the limit is {MAX_PORT_BITS:,}")
        has_default = is_input and port.initializer is not None
        module.ports.append(ModulePort(port.name, is_input, _shape(port.type), f"port{index}", has_default))
    return module
