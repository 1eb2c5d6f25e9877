"""Print a module as Verilog-2005. Operands are as wide as their result, so no rule of widths comes into play."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import isqrt

from amaranth.lib import wiring

from ...golden.errors import printable
from . import keywords, vendors
from .layout import Group, Text, around, folded, indented, infix, listed
from .netlist import Attributes, UnsupportedError
from .structure import module_of
from .syntax import (
    Array,
    Assignment,
    Choice,
    Constant,
    Expression,
    Item,
    Module,
    Operation,
    Process,
    Slice,
    Statement,
    Wire,
    Word,
    by_bits,
    is_a,
)
from .vendors import LONGEST_LOOP

_INFIX = {"and": "&", "or": "|", "xor": "^", "add": "+", "sub": "-", "mul": "*", "shl": "<<", "shr": ">>"}
_INFIX |= {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_PREFIX = {"not": "~", "any": "|", "all": "&", "parity": "^"}
_LOGICAL = {"not": "!", "and": "&&", "or": "||"}
_COUNTERS = ("at", "at_1k", "at_1m")  # of nested loops, from the innermost
_LONGEST_INITIAL = 256  # words; the time that Yosys takes over one block grows with the square of its length


def _number(value: int, width: int) -> str:
    return f"1'b{value}" if width == 1 else f"{width}'d{value}" if value < 10 else f"{width}'h{value:x}"


def _range(low: int, width: int, whole: int) -> str:
    return "" if width == whole else f"[{low}]" if width == 1 else f"[{low + width - 1}:{low}]"


def _operand(value: Expression, *, condition: bool = False) -> Text:
    text = _expression(value, condition=condition)
    bare = not isinstance(value, Operation) or value.operator in ("concat", "repeat")
    inverted = isinstance(value, Operation) and value.operator == "not" and not _is_reduction(value.operands[0])
    return text if bare or inverted else around("(", text, ")")


def _is_reduction(value: Expression) -> bool:
    return isinstance(value, Operation) and value.operator in ("any", "all", "parity")


def _expression(value: Expression, *, condition: bool = False) -> Text:
    if isinstance(value, Constant):
        return value.label or _number(value.value, value.width)
    if isinstance(value, Slice):
        return value.wire.name + _range(value.low, value.width, value.wire.width)
    if isinstance(value, Word):
        bits = _range(value.low, value.width, value.array.width)
        return around(f"{value.array.name}[", _expression(value.address), f"]{bits}")
    operator, operands, width = value
    if operator == "concat":
        return around("{", listed(map(_expression, operands)), "}")
    if operator == "repeat":
        return around(f"{{{width}{{", _expression(operands[0]), "}}")
    if operator == "mux":
        ways = []
        while isinstance(value, Operation) and value.operator == "mux":
            select, taken, value = value.operands
            ways.append(infix("?", [_operand(select, condition=True), _operand(taken)]))
        return Group((ways[0], *(around(": ", way) for way in (*ways[1:], _operand(value)))), stacked=True)
    if operator == "not" and _is_reduction(operands[0]):
        return around("~", _expression(operands[0]))
    condition &= operator in _LOGICAL
    symbol = (_LOGICAL if condition else _PREFIX | _INFIX)[operator]
    texts = [_operand(operand, condition=condition) for operand in operands]
    if operator in _PREFIX:
        return around(f"{symbol}(", texts[0], ")") if is_a("not", operands[0]) else around(symbol, texts[0])
    if operator in ("eq", "ne") and is_a("concat", operands[0]) and isinstance(pattern := operands[1], Constant):
        texts[1] = f"{pattern.width}'b{pattern.value:0{pattern.width}b}"
    return infix(symbol, texts)


def _assignment(assignment: Assignment, symbol: str) -> Text:
    return around(
        "", Group((around("", _expression(assignment.target), f" {symbol}"), _expression(assignment.value))), ";"
    )


def _body(opening: Text, body: Sequence[Statement], indent: int, *, alone: bool = False) -> list[str]:
    """Statements after their `if`, `else` or `always`. One `if` needs no `begin` where it is `alone`."""
    if len(body) == 1 and isinstance(body[0], Assignment):
        return folded(Group((opening, _assignment(body[0], "<="))), indent, hanging=2)
    inner = [line for statement in body for line in _statement(statement, indent + 2)]
    if len(body) == 1 and alone:
        return folded(opening, indent) + inner
    return [*folded(around("", opening, " begin"), indent), *inner, " " * indent + "end"]


def _statement(statement: Statement, indent: int) -> list[str]:
    if isinstance(statement, Assignment):
        return folded(_assignment(statement, "<="), indent)
    lines: list[str] = []
    for condition, body in statement.arms:
        closing = lines.pop().strip() + " " if lines and lines[-1].strip() == "end" else ""
        start = f"{closing}else" if lines else ""
        test = condition and around(f"{start} if (".lstrip(), _expression(condition, condition=True), ")")
        lines += _body(test or start, body, indent)
    return lines


def _item(item: Item, top: str) -> list[str]:
    if isinstance(item, Process):
        edges, body = [around("posedge " if item.rising else "negedge ", _expression(item.clock))], item.body
        if item.reset:
            edges.append(around("posedge ", _expression(item.reset)))
            body = [Choice([(item.reset, item.on_reset), (None, body)])]
        return _body(around("always @(", infix("or", edges), ")"), body, 2, alone=True)
    if not isinstance(item, Assignment):
        joints = [around(f".{port}(", _expression(value), ")") for port, value in item.connections.items()]
        return [
            f"  {top}__{item.module.path} {item.name} (",
            *folded(listed(joints, stacked=True), 4, hanging=0),
            "  );",
        ]
    assert isinstance(item.target, Slice)
    wire, gates = item.target.wire, by_bits(item)
    lines = [f"  // {wire.purpose}"] * bool(wire.purpose)
    if len(gates) == 1:
        return lines + folded(around("assign ", _assignment(item, "=")), 2)
    # One driver, because Icarus resolves a wire with several anew for each of its readers.
    lines.append(f"  assign {wire.name} = {{")
    for target, value in gates:
        lines += folded(around("", _expression(value), "," * bool(target.low)), 4)
        lines[-1] += f"  // {_range(target.low, target.width, 0)}"
    return [*lines, "  };"]


def _attributes(attributes: Attributes, indent: int = 2) -> list[str]:
    """The lines that stand above a declaration."""
    pairs = [
        f'{name} = "{value}"' if isinstance(value, str) else f"{name} = {value:d}"
        for name, value in vendors.for_verilog(attributes).items()
    ]
    return folded(around("(* ", listed(pairs), " *)"), indent, hanging=3) if pairs else []


def _declarations(wires: Sequence[Wire], ends: Sequence[str]) -> Iterator[str]:
    def waived(pair: tuple[Wire, str]) -> list[str]:
        return ["UNUSED"] * bool(pair[0].unread) + ["SYNCASYNCNET"] * pair[0].both_resets

    for warnings, alike in groupby(zip(wires, ends, strict=True), waived):
        yield from (f"  // verilator lint_off {warning}" for warning in warnings)
        for wire, end in alike:
            words = [wire.direction, "wire" if wire.start is None else "reg", _range(0, wire.width, 1), wire.name]
            if wire.start is not None and not wire.from_memory:
                words += ["=", _number(wire.start, wire.width)]
            remark = f"  // {printable(wire.unread)}" if wire.unread else ""
            yield from _attributes(wire.attributes)
            yield f"  {' '.join(filter(None, words))}{end}{remark}"
        yield from (f"  // verilator lint_on {warning}" for warning in warnings)


def _start_up(array: Array, start: int, stop: int) -> Iterator[str]:
    name, width = array.name, array.width
    for words, value in array.runs(start, stop):
        if value is None:
            for first in words[::_LONGEST_INITIAL]:
                some = range(first, min(first + _LONGEST_INITIAL, words.stop))
                stores = tuple(f"{name}[{at}] = {_number(array.contents.words[at], width)};" for at in some)
                yield from ("  initial begin", *folded(Group(stores), 4, hanging=0), "  end")
            continue
        label, store = f"{name}__from_{words.start}", f"{name}[at] = {_number(value, width)};"
        part = _words_of_a_part(len(words))
        if len(words) <= part or start >= array.contents.needed:
            yield from (f"  initial begin : {label}", *_loops(words.start, len(words), words.stop, store), "  end")
            continue
        yield f"  generate for (part = {words.start}; part < {words.stop}; part = part + {part}) begin : {label}"
        yield from ("    initial begin : fill", *indented(_loops("part", part, words.stop, store)), "    end")
        yield "  end endgenerate"


def _words_of_a_part(words: int) -> int:
    """For one initial block: few enough for Yosys, in no more parts than a loop may have."""
    part = max(_LONGEST_INITIAL, isqrt(words), -(-words // LONGEST_LOOP))
    return part if part <= LONGEST_LOOP else part + -part % LONGEST_LOOP


def _loops(first: int | str, count: int, stop: int, statement: str) -> list[str]:
    """`at` takes `count` values from `first`, short of `stop`, in loops nested so that none is too long."""
    levels = next(levels for levels in range(1, len(_COUNTERS) + 1) if count <= LONGEST_LOOP**levels)
    lines = [f"    integer {', '.join(_COUNTERS[:levels])};"]
    for level in reversed(range(levels)):
        counter, stride = _COUNTERS[level], LONGEST_LOOP**level
        limits = [stop] if isinstance(first, int) else [f"{first} + {count}", stop]
        test = " && ".join(f"{counter} < {limit}" for limit in limits)
        lines.append(f"{'  ' * len(lines)}  for ({counter} = {first}; {test}; {counter} = {counter} + {stride})")
        first, count = counter, stride
    return [*lines, f"{'  ' * len(lines)}  {statement}"]


def _memories(module: Module) -> Iterator[str]:
    simulated = [
        f"  initial {wire.name} = {_number(0, wire.width)};"
        for wire in (*module.ports, *module.wires)
        if wire.from_memory
    ]
    needed: list[str] = []
    for array in module.arrays:
        words = filter(None, ["reg", _range(0, array.width, 1), array.name, f"[0:{array.depth - 1}];"])
        yield from ["  // verilator lint_off MULTIDRIVEN"] * array.two_clocks
        yield from _attributes(array.attributes)
        yield f"  {' '.join(words)}"
        yield from ["  // verilator lint_on MULTIDRIVEN"] * array.two_clocks
        needed += _start_up(array, 0, array.contents.needed)
        simulated += _start_up(array, array.contents.needed, array.depth)
    yield from ["  genvar part;"] * ("  end endgenerate" in needed) + needed
    if simulated:
        # Quartus and Gowin do not define the macro, and Yosys warns of the comment.
        yield from ("`ifndef SYNTHESIS", "  // synthesis translate_off")
        yield "  // Nothing depends on these values, which only spare a simulation X."
        yield from (*simulated, "  // synthesis translate_on", "`endif")


def _module(module: Module, top: str, kept: bool) -> Iterator[str]:
    if kept or module.path:
        yield from _attributes(vendors.KEEP_HIERARCHY, indent=0)
    yield f"module {top}__{module.path}(" if module.path else f"module {top}("
    yield from _declarations(module.ports, [*"," * (len(module.ports) - 1), ""])
    yield ");"
    for label in module.labels:
        yield f"  localparam [{label.width - 1}:0] {label.label} = {_number(label.value, label.width)};"
    yield from _declarations(module.wires, ";" * len(module.wires))
    yield from _memories(module)
    for section, items in module.sections.items():
        yield from [""] * bool(module.wires or section) + [f"  // ---- {section}"] * bool(section)
        for item in items:
            yield from _item(item, top)
    yield "endmodule"


def printed(module: Module, name: str, *, kept: bool = False) -> str:
    """The module `name`, and those inside it as `name__...`. Synthesis keeps the inner ones, and a `kept` one."""
    if reserved := [port.name for each in module.family() for port in each.ports if port.name in keywords.VERILOG]:
        raise UnsupportedError(f"the port {reserved[0]} has the name of a Verilog keyword")
    *inner, outer = ("\n".join(_module(each, name, kept)) + "\n" for each in module.family())
    # No delay is used, and a `timescale of ours would reach into the files after it.
    return "\n".join(["// verilator lint_off TIMESCALEMOD\n" + outer, *inner]) + "// verilator lint_on TIMESCALEMOD\n"


def convert(component: wiring.Component, name: str, *, clocked: bool) -> str:
    """The same text on every run."""
    return printed(module_of(component, clocked=clocked), name)
