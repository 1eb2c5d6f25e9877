"""Read the ports of a Verilog or SystemVerilog module, with slang, and write its wrapper."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from pyslang import ast

from ...golden import InputError
from ...golden.errors import quoted, suggestion
from .expressions import number
from .module import MAX_PORT_BITS, TOP, Bit, Gate, Glue, Module, ModulePort, Pin, Shape, runs
from .parsing import parse_any_standard
from .rtl import IDENTIFIER
from .sources import Sources

_PROBE = "eccforge_probe"


def _text(bit: Bit) -> str:
    if isinstance(bit, Gate):
        operands = [_text(operand) for operand in bit.operands]
        return f"(~{operands[0]})" if bit.operator == "~" else f"({f' {bit.operator} '.join(operands)})"
    return f"{bit.wire}[{bit.place}]" if isinstance(bit, Pin) else f"1'b{bit:d}"


def _instance(top: str, parameters: dict[str, str], joints: Iterable[str] = ()) -> str:
    overrides = ", ".join(f".{name}({value})" for name, value in parameters.items())
    return f"{top}{f' #({overrides})' * bool(overrides)} theirs({', '.join(joints)});"


@dataclass
class VerilogModule(Module):
    SUFFIX = ".v"

    parameters: dict[str, str] = field(default_factory=dict)

    def wrapper(self, glue: Glue) -> str:
        return "".join(f"{line}\n" for line in self._lines(glue))

    def _lines(self, glue: Glue) -> Iterator[str]:
        ours = (f"{'input' if p.is_input else 'output'} wire [{p.width - 1}:0] {p.name}" for p in glue.ports)
        yield "`timescale 1ns/1ps"
        yield f"module {TOP}({', '.join(ours)});"
        yield from (f"  wire [{port.width - 1}:0] {port.wire};" for port in self.ports)
        joined = [port for port in self.ports if not port.is_input or port.wire in glue.drives]
        joints = (f".\\{port.name} ({port.wire})" for port in joined)  # escaped, as a name may be a newer keyword
        yield f"  {_instance(self.name, self.parameters, joints)}"
        enable = "if (in_ready) " * any(port.name == "in_ready" for port in glue.ports)
        for wire, width in glue.late.items():
            yield f"  reg [{width * glue.delay - 1}:0] past_{wire};"
            yield f"  always @(posedge clk) {enable}past_{wire} <= {{past_{wire}, {wire}}};"
            yield f"  wire [{width - 1}:0] late_{wire} = past_{wire}[{width * glue.delay - 1} -: {width}];"
        for wire, bits in glue.drives.items():
            parts = [
                f"{bit.wire}[{bit.place + length - 1}:{bit.place}]" if isinstance(bit, Pin) else _text(bit)
                for _, length, bit in runs(bits)
            ]
            yield f"  assign {wire} = {{" + ",\n    ".join(reversed(parts)) + "};"
        yield "endmodule"


class _Reader:
    """slang is stricter than the simulators, so its errors count only where they hide the ports."""

    def __init__(self, sources: Sources) -> None:
        self.parsed = parse_any_standard(sources)

    def elaborate(self, top: str, parameters: dict[str, str]) -> Any:
        """The body of an instance of the module."""
        probe = f"module {_PROBE}; {_instance(top, parameters)} endmodule\n"
        self.compilation: Any = self.parsed.compiled(_PROBE, probe)
        names = [each.name for each in self.compilation.getDefinitions() if each.name != _PROBE]
        if top not in names:
            listed = f" They have {', '.join(names[:20]) or 'none'}{', ...' * (len(names) > 20)}."
            cause = self.parsed.problem()
            raise InputError(f"the files have no module {top}.{suggestion(top, names) or listed} {cause}".strip())
        return self.compilation.getRoot().topInstances[0].body.find("theirs").body

    def literal(self, parameter: Any, value: int | str) -> str:
        """A value as Verilog. A bare word is a string where the parameter's default is one."""
        text = value.strip() if isinstance(value, str) else str(int(value))
        if parameter.kind == ast.SymbolKind.TypeParameter:
            return text
        if (parameter.type.isString or '"' in str(parameter.syntax)) and '"' not in text:
            return f'"{text}"'
        if (found := number(text)) and not found[1]:
            width = {"0x": 4, "0b": 1}.get(text[:2].lower(), 0) * len(text[2:].replace("_", ""))
            width = width or found[0].bit_length() * (found[0] >= 1 << 31)
            return f"{width}'h{found[0]:x}" if width else str(found[0])
        if not re.fullmatch(IDENTIFIER, text):
            return text
        homes = [package.name for package in self.compilation.getPackages() if package.find(text)]
        if not homes and text.lower() not in ("true", "false"):
            raise InputError(
                f"the parameter {parameter.name} takes a number or a package's constant, not {quoted(text)}"
            )
        return f"{homes[0]}::{text}" if homes else str(int(text.lower() == "true"))


def _shape(kind: Any) -> Shape:
    kind = kind.canonicalType
    element = _shape(kind.arrayElementType) if kind.isPackedArray else None
    shape = Shape.ranged(kind.bitWidth, kind.fixedRange.left, kind.fixedRange.right, element)
    members = (
        [each for each in kind if each.kind == ast.SymbolKind.Field] if kind.isStruct or kind.isPackedUnion else []
    )
    fields = {member.name: (member.bitOffset, _shape(member.type)) for member in members}
    return Shape(shape.width, shape.indices, element, fields, kind.isSigned)


def _needs_a_wrapper(top: str, body: Any) -> InputError:
    """Some CRC generators write a module that holds a function and nothing else."""
    cause = f"{top} has no ports, so there is nothing to drive"
    functions = [each for each in body if each.kind == ast.SymbolKind.Subroutine and each.returnType.isIntegral]
    if not functions:
        return InputError(f"{cause}; give the design's own module as --top, and not its testbench")
    function = functions[-1]
    inputs = "".join(f"input [{each.type.bitWidth - 1}:0] {each.name}, " for each in function.arguments)
    arguments = ", ".join(each.name for each in function.arguments)
    return InputError(
        f"{cause}. Its function {function.name} needs a wrapper. Add this one to the files, with --top wrapper:\n"
        f"module wrapper({inputs}output [{function.returnType.bitWidth - 1}:0] result);\n"
        f"  {top} holder();\n"
        f"  assign result = holder.{function.name}({arguments});\n"
        "endmodule"
    )


def read_module(sources: Sources, top: str) -> Module:
    reader = _Reader(sources)
    body, literals = reader.elaborate(top, {}), {}
    known = {each.name: each for each in body.parameters if not each.isLocalParam}
    for name, value in sources.parameters.items():
        if name not in known:
            hint = suggestion(name, known) or f" It has {', '.join(known) or 'none'}."
            raise InputError(f"{top} has no parameter {quoted(name)} that can be set.{hint}")
        literals[name] = reader.literal(known[name], value)
    body = reader.elaborate(top, literals) if literals else body
    module = VerilogModule(top, problem=reader.parsed.problem(), parameters=literals)
    if not body.portList and not module.problem:
        raise _needs_a_wrapper(top, body)
    for index, port in enumerate(body.portList):
        plain = port.kind == ast.SymbolKind.Port
        if plain and port.type.isError:
            cause = module.problem or reader.parsed.problem(reader.compilation.getAllDiagnostics())
            raise InputError(f"cannot build the module {top}. {cause}")
        if not (plain and port.type.isIntegral and port.direction.name in ("In", "Out")):
            module.leave_open(port.name, is_input=plain and port.direction.name == "In")
            continue
        if port.type.bitWidth > MAX_PORT_BITS:
            raise InputError(f"{port.name} has {port.type.bitWidth:,} bits; the limit is {MAX_PORT_BITS:,}")
        is_input = port.direction.name == "In"
        has_default = is_input and port.initializer is not None
        module.ports.append(ModulePort(port.name, is_input, _shape(port.type), f"port{index}", has_default))
    return module
