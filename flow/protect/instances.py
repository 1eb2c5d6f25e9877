"""What slang knows of each instance and Yosys does not: the order of its ports, and all about a black box.

Yosys refuses a module that has no definition. So each gets an empty one here, with the parameters and the pins that its
instances name. Every pin is an input, since nothing says which way it goes, and nothing needs to know.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import pyslang
from pyslang import ast, syntax

from ...golden import InputError
from ...golden.errors import printable
from ...hdl.text.verilog_expressions import string
from ..outside.differences.accesses import KIND, Node, digits_of, nodes_of_kinds
from ..outside.escapes import revealed
from ..outside.netlist import Text
from ..outside.parsing import Parsed, examine
from .open_values import refuse_weak_drivers, released_variables, settle_in_the_text

MAX_ARRAY_BITS = 1 << 24
MAX_ARRAY_WORDS = 1 << 20

_SYMBOL = ast.SymbolKind
_STUBS = "eccforge_black_boxes.sv"
_BY_ORDER = "eccforge_by_order_"  # and a number: the name, in a stub, of a parameter or a pin that has none
_BLACK_BOX_MARKS = {"blackbox", "black_box", "syn_black_box"}
_SCOPES = (_SYMBOL.InstanceArray, _SYMBOL.GenerateBlockArray, _SYMBOL.GenerateBlock)
_WIDENING = ("Add", "Subtract", "Multiply", "LogicalShiftLeft", "ArithmeticShiftLeft")
_DECLARATIONS = (_SYMBOL.Port, _SYMBOL.Parameter, _SYMBOL.Net, _SYMBOL.Variable, _SYMBOL.SpecifyBlock)


class Box(NamedTuple):
    """A black box. Its `parameters` are as Verilog, and `widths` has its pins. It may have no definition at all."""

    module_name: str
    parameters: list[tuple[str, str]]
    widths: dict[str, int]
    is_defined: bool


class Facts(NamedTuple):
    module_name: str
    ports: list[str]
    signed_ports: list[str]
    box: Box | None


def spelled(name: str) -> str:
    """Return the name of a black box's parameter or pin, which is empty if it is given by its order."""
    return "" if name.startswith(_BY_ORDER) else name


@dataclass
class _Stub:
    parameters: dict[str, None] = field(default_factory=dict)
    widths: dict[str, int] = field(default_factory=dict)

    def text(self, name: str) -> str:
        parameters = ", ".join(f"parameter \\{each} = 0" for each in self.parameters)
        pins = ", ".join(f"input [{max(1, width) - 1}:0] \\{pin} " for pin, width in self.widths.items())
        return f"module \\{name} #({parameters}) ({pins}); endmodule\n"


class Instances:
    """The `facts` of each instance in a text, by its path. `text` is the same with its stubs.

    Each x that the text assigns is made 0, and `open_values` has its line. `released` has the variables that may be
    given a z.
    """

    def __init__(self, text: Text, *, has_a_limit: bool) -> None:
        self._has_a_limit = has_a_limit
        self.text = text
        self.facts: dict[str, Facts] = {}
        self.open_values: list[str] = []
        self.released: dict[str, str] = {}
        self._widths: dict[str, dict[str, int]] = {}  # of the pins of each instance that has no definition
        self._trees: list[Parsed] = []
        examine(self._examine, self._trees)

    def _compiled(self) -> Any:
        text = self.text
        self._trees.append(Parsed(text.sources, [text.folder / file for file in text.files], text.folder, text.macros))
        compilation = self._trees[-1].compiled(text.top)
        if not compilation.getRoot().topInstances:
            raise InputError(f"cannot read the Verilog. {self._trees[-1].problem(compilation.getAllDiagnostics())}")
        return compilation

    def _examine(self) -> None:
        compilation = self._compiled()
        if stubs := self._stubs(compilation.getRoot().topInstances):
            (self.text.folder / _STUBS).write_bytes("".join(stub.text(name) for name, stub in stubs.items()).encode())
            self.text = replace(self.text, files=[*self.text.files, Path(_STUBS)])
            compilation = self._compiled()
        (root,) = compilation.getRoot().topInstances
        defparams = {
            each.target.hierarchicalPath: each for each in _built([root], _SYMBOL.DefParam) if each.target is not None
        }
        for instance in nodes_of_kinds(root, _SYMBOL.Instance):
            self.facts[revealed(instance.hierarchicalPath)] = self._facts(instance, compilation, defparams)
            self._hide_the_mark(instance, compilation)
        if self._has_a_limit:
            _check_size(root)
        refuse_weak_drivers(self._trees[-1], root)
        self.released = {revealed(path): line for path, line in released_variables(self._trees[-1], root).items()}
        self.open_values = settle_in_the_text(self._trees[-1], root)

    def _hide_the_mark(self, instance: Node, compilation: Any) -> None:
        """Yosys refuses a real number for a parameter of a module that it knows to be a black box, such as a PLL."""
        for mark in compilation.getAttributes(instance.definition):
            if mark.name == "blackbox" and _is_empty(instance):
                path, offset = self._trees[-1].offset_of(mark.location)
                with path.open("r+b") as file:
                    file.seek(offset)
                    file.write(b"_")

    def _stubs(self, top: Iterable[Node]) -> dict[str, _Stub]:
        stubs: dict[str, _Stub] = defaultdict(_Stub)
        overridden = defaultdict(list)  # by `defparam`, for each name of an instance
        for defparam in _built(top, _SYMBOL.DefParam):
            *_, instance, parameter = ["", *str(defparam.syntax.name).split(".")]
            overridden[instance.split()[-1] if instance.strip() else ""].append(parameter.strip())
        for instance in _built(top, _SYMBOL.UninstantiatedDef):
            if len(instance.syntax.decl.dimensions) if instance.syntax.decl else True:
                raise self._refusal(instance, "an array of them, or one with no name,")
            stub = stubs[instance.definitionName]
            stub.parameters |= dict.fromkeys([*_parameter_names(instance), *overridden[instance.name]])
            widths = self._widths[instance.hierarchicalPath] = self._pin_widths(instance)
            stub.widths |= {pin: max(width, stub.widths.get(pin, 0)) for pin, width in widths.items()}
        for name, stub in stubs.items():
            for names in (stub.parameters, stub.widths):
                if len({bool(spelled(each)) for each in names}) > 1:
                    raise InputError(
                        f"{printable(name)} has no definition, and is connected both by name and by order."
                        " Add an empty module of that name, with its ports"
                    )
        return stubs

    def _pin_widths(self, instance: Node) -> dict[str, int]:
        connections = [each for each in instance.syntax.connections if isinstance(each, syntax.SyntaxNode)]
        if len(connections) != len(instance.portConnections):
            raise self._refusal(instance, "a .* or a gap among its ports")
        widths = {}
        for number, (pin, connection) in enumerate(zip(instance.portNames, instance.portConnections, strict=True)):
            kind = getattr(getattr(connection, "expr", None), "type", None)
            if kind is None or not (kind.isIntegral or kind.isVoid):
                raise self._refusal(instance, f"the port {pin or number}, which is not plain bits,")
            if _depends_on_the_ports_width(connection.expr):
                raise self._refusal(instance, f"the port {pin or number}, whose value depends on its width,")
            widths[pin or f"{_BY_ORDER}{number}"] = 0 if kind.isVoid else kind.bitWidth
        return widths

    def _refusal(self, instance: Node, what: str) -> InputError:
        name = printable(instance.definitionName)
        return InputError(
            f"{self._trees[-1].line_of(instance.location)}: {name} has no definition, and {what} needs one."
            f" Give its file, or an empty module {name} with its ports"
        )

    def _facts(self, instance: Node, compilation: Any, defparams: dict[str, Node]) -> Facts:
        name = revealed(instance.definition.name)
        ports = [port for port in instance.body.portList if port.kind == _SYMBOL.Port]
        widths = self._widths.get(instance.hierarchicalPath)
        box = None
        if widths is not None or _is_black_box(instance, ports, compilation):
            settings = [each for each in instance.body.parameters if each.kind == _SYMBOL.Parameter]
            given = [(each, defparams.get(each.hierarchicalPath, each)) for each in settings]
            parameters = [
                (revealed(each.name), _literal(by)) for each, by in given if each.isOverridden or by is not each
            ]
            declared = {port.name: port.type.bitWidth for port in ports}
            pins = {revealed(pin): width for pin, width in (declared if widths is None else widths).items()}
            box = Box(name, parameters, pins, is_defined=widths is None)
        signed = [revealed(port.name) for port in ports if port.type.isSigned]
        return Facts(name, [revealed(port.name) for port in instance.body.portList], signed, box)


def _check_size(top: Node) -> None:
    """Yosys would run out of memory, and only after a long time."""
    bits = words = 0
    for variable in nodes_of_kinds(top, _SYMBOL.Variable):
        if variable.type.isUnpackedArray:
            word = variable.type.canonicalType
            while word.kind == _SYMBOL.FixedSizeUnpackedArrayType:
                word = word.elementType.canonicalType
            bits += variable.type.bitstreamWidth
            words += variable.type.bitstreamWidth // max(1, word.bitstreamWidth)
        if bits > MAX_ARRAY_BITS or words > MAX_ARRAY_WORDS:
            limits = f"{MAX_ARRAY_BITS:,} bits in {MAX_ARRAY_WORDS:,} words"
            raise InputError(f"with {printable(variable.name)}, the design's arrays are past the limit of {limits}")


def _built(scope: Node, kind: object) -> Iterator[Node]:
    """Yield the symbols of one kind, but not those in a generate block whose condition is false."""
    for member in scope:
        if member.kind == kind:
            yield member
        elif member.kind == _SYMBOL.Instance:
            yield from _built(member.body, kind)
        elif member.kind in _SCOPES and not getattr(member, "isUninstantiated", False):
            yield from _built(member, kind)


def _depends_on_the_ports_width(value: Node) -> bool:
    """A sum keeps its carry only in a port that is wider than its operands."""
    if value.kind == KIND.UnbasedUnsizedIntegerLiteral:
        return bool(digits_of(value.value) == "1")
    return bool(value.kind == KIND.BinaryOp and value.op.name in _WIDENING and value.type.bitWidth < 32)


def _parameter_names(instance: Node) -> list[str]:
    given = instance.syntax.parent.parameters
    settings: list[Node] = [each for each in given.parameters if isinstance(each, syntax.SyntaxNode)] if given else []
    return [
        each.name.valueText if each.kind == syntax.SyntaxKind.NamedParamAssignment else f"{_BY_ORDER}{number}"
        for number, each in enumerate(settings)
    ]


def _is_black_box(instance: Node, ports: list[Node], compilation: Any) -> bool:
    """Synthesis takes a module for one if it is marked so, or if it has outputs and nothing in it."""
    if _BLACK_BOX_MARKS.intersection(each.name for each in compilation.getAttributes(instance.definition)):
        return True
    has_outputs = any(port.direction != ast.ArgumentDirection.In for port in ports)
    return instance.isModule and has_outputs and _is_empty(instance)


def _is_empty(instance: Node) -> bool:
    members = [member for member in instance.body if member.kind != _SYMBOL.Parameter]
    return all(member.kind in _DECLARATIONS and getattr(member, "initializer", None) is None for member in members)


def _literal(setting: Node) -> str:
    """Return the value of a parameter or a defparam as Verilog. Vendors' primitives tell a string from a number."""
    value = setting.value.value
    if isinstance(value, str) or (setting.initializer is not None and setting.initializer.isImplicitString):
        return string(setting.value.convertToStr().value)
    if isinstance(value, float):
        return repr(value)
    if not isinstance(value, pyslang.SVInt):
        raise InputError(
            f"a parameter of the black box in {printable(setting.hierarchicalPath)} is no number or string"
        )
    width = value.bitWidth
    if value.hasUnknown:
        return f"{width}'b{digits_of(value)}"
    if value.isSigned and width == 32:
        return str(int(value))
    return f"{width}'{'s' * value.isSigned}h{int(value) % (1 << width):x}"
