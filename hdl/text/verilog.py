"""Print a module as Verilog-2005."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from amaranth.lib import wiring

from ...golden.errors import printable
from . import keywords, vendors
from .layout import Text, around, folded, indented, listed
from .netlist import UnsupportedError
from .structure import module_of
from .syntax import (
    BlackBoxInstance,
    Item,
    LatchProcess,
    Module,
    Process,
    Slice,
    Submodule,
    Wire,
    by_bits,
)
from .verilog_arrays import array_lines
from .verilog_expressions import attribute_lines, declared_range, expression_text, identifier, literal
from .verilog_processes import assignment_text, latch_lines, process_lines, with_copies_joined

# Verilator's warnings about what somebody's own RTL has chosen: its names, its indices, its resets and its wiring.
_THEIR_WARNINGS = ("ASCRANGE", "MULTIDRIVEN", "SYMRSVDWORD", "SYNCASYNCNET", "UNOPTFLAT", "VARHIDDEN")


def _joints(pins: Iterable[tuple[str, Text]]) -> list[str]:
    """Those with no names are given by their order."""
    joints = [around(f".{identifier(pin)}(", value, ")") if pin else value for pin, value in pins]
    return folded(listed(joints, stacked=True), 4, hanging=0) if joints else []


def _module_name(module: Module, top: str) -> str:
    return identifier(f"{top}__{module.path}" if module.path else top)


def _submodule(item: Submodule, top: str) -> list[str]:
    joints = _joints((port, expression_text(value)) for port, value in item.connections.items())
    opening = f"  {_module_name(item.module, top)} {identifier(item.name)} ("
    return [*attribute_lines(item.attributes), opening, *joints, "  );"]


def _black_box(box: BlackBoxInstance) -> list[str]:
    kind, name = identifier(box.module_name), identifier(box.name)
    opening = [f"  {kind} #(", *_joints(box.parameters), f"  ) {name} ("] if box.parameters else [f"  {kind} {name} ("]
    joints = _joints((pin, expression_text(value) if value else "") for pin, value in box.pins)
    return [*attribute_lines(box.attributes), *opening, *joints, "  );"]


def _item(item: Item, top: str) -> list[str]:
    if isinstance(item, Process):
        return process_lines(item)
    if isinstance(item, LatchProcess):
        return latch_lines(item)
    if isinstance(item, Submodule):
        return _submodule(item, top)
    if isinstance(item, BlackBoxInstance):
        return _black_box(item)
    assert isinstance(item.target, Slice)
    wire, gates = item.target.wire, by_bits(item)
    lines = [f"  // {wire.purpose}"] * bool(wire.purpose)
    if len(gates) == 1:
        return lines + folded(around("assign ", assignment_text(item, "=")), 2)
    # One driver, because Icarus resolves a wire with several anew for each of its readers.
    lines.append(f"  assign {expression_text(item.target)} = {{")
    for target, value in gates:
        lines += folded(around("", expression_text(value), "," * (target.low > item.target.low)), 4)
        indices = (wire.indices or range(wire.width))[target.low : target.low + target.width]
        lines[-1] += f"  // [{indices[-1]}:{indices[0]}]" if target.width > 1 else f"  // [{indices[0]}]"
    return [*lines, "  };"]


def _declarations(wires: Sequence[Wire], ends: Sequence[str]) -> Iterator[str]:
    def waived(pair: tuple[Wire, str]) -> list[str]:
        return ["UNUSED"] * bool(pair[0].unread) + ["SYNCASYNCNET"] * pair[0].both_resets

    for warnings, alike in groupby(zip(wires, ends, strict=True), waived):
        yield from (f"  // verilator lint_off {warning}" for warning in warnings)
        for wire, end in alike:
            words = [wire.direction, "wire" if wire.start is None else "reg", "signed" * wire.is_signed]
            words += [declared_range(wire), identifier(wire.name)]
            if wire.start is not None and not wire.start_is_open:
                words += ["=", literal(wire.start, wire.width)]
            remark = f"  // {printable(wire.unread)}" if wire.unread else ""
            yield from attribute_lines(wire.attributes)
            yield f"  {' '.join(filter(None, words))}{end}{remark}"
        yield from (f"  // verilator lint_on {warning}" for warning in warnings)


def _scopes_of(item: Item) -> list[str]:
    """Return the generate blocks that an instance such as `with_csr.csr` was in, if they can be written again.

    One turn of a loop cannot be, so `lane[0].csr` is an escaped name instead.
    """
    if not isinstance(item, Submodule | BlackBoxInstance):
        return []
    names = item.name.split(".")
    return names[:-1] if all(identifier(name) == name for name in names) else []


def _generate_blocks(items: Sequence[Item], top: str, depth: int) -> Iterator[str]:
    inner: dict[str, list[Item]] = defaultdict(list)
    for item in items:
        assert isinstance(item, Submodule | BlackBoxInstance)
        if scopes := _scopes_of(item)[depth:]:
            inner[scopes[0]].append(item)
        else:
            yield from _item(item._replace(name=item.name.rpartition(".")[2]), top)
    for scope, within in inner.items():
        yield from (f"  if (1) begin : {scope}", *indented(_generate_blocks(within, top, depth + 1)), "  end")


def _module(module: Module, top: str, kept: bool) -> Iterator[str]:
    if kept or module.is_kept:
        yield from attribute_lines(vendors.KEEP_HIERARCHY, indent=0)
    yield f"module {_module_name(module, top)}("
    yield from _declarations(module.ports, [*"," * (len(module.ports) - 1), ""][: len(module.ports)])
    yield ");"
    for label in module.labels:
        yield f"  localparam [{label.width - 1}:0] {label.label} = {literal(label.value, label.width)};"
    yield from _declarations(module.wires, ";" * len(module.wires))
    yield from array_lines(module)
    for section, items in module.sections.items():
        yield from [""] * bool(module.wires or section) + [f"  // ---- {section}"] * bool(section)
        for item in with_copies_joined(items):
            if not _scopes_of(item):
                yield from _item(item, top)
    if scoped := [item for items in module.sections.values() for item in items if _scopes_of(item)]:
        yield from ("", "  generate", *indented(_generate_blocks(scoped, top, 0)), "  endgenerate")
    yield "endmodule"


def module_text(module: Module, top: str, *, kept: bool = False) -> str:
    """One module of the design `top`, without those inside it."""
    return "\n".join(_module(module, top, kept)) + "\n"


def printed(module: Module, name: str, *, kept: bool = False) -> str:
    """The module `name`, and those inside it as `name__...`. Synthesis keeps a `kept` one."""
    family = module.family()
    ports = [port.name for each in family for port in each.ports if not each.is_verbatim]
    if reserved := [port for port in ports if port in keywords.VERILOG]:
        raise UnsupportedError(f"the port {reserved[0]} has the name of a Verilog keyword")
    *inner, outer = (module_text(each, name, kept=kept) for each in family)
    # No delay is used, and a `timescale of ours would reach into the files after it.
    waived = ("TIMESCALEMOD", *(_THEIR_WARNINGS if module.is_verbatim else ()))
    waivers, ends = ("".join(f"// verilator lint_{switch} {each}\n" for each in waived) for switch in ("off", "on"))
    return "\n".join([waivers + outer, *inner]) + ends


def convert(component: wiring.Component, name: str, *, clocked: bool) -> str:
    """The same text on every run."""
    return printed(module_of(component, clocked=clocked), name)
