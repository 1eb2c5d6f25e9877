"""Print a module as VHDL-93 that is also VHDL-2008. One bit is a `std_logic`, and more are a `std_logic_vector`."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import cast

from ...golden.errors import printable
from . import vendors
from .layout import Group, Text, around, folded, indented, infix, listed
from .naming import Namespace
from .syntax import Array, Assignment, Choice, Module, Process, Slice, Statement, Submodule, Wire, Word, by_bits
from .vhdl_expressions import Spelling, literal, port_names, type_of

_LIBRARIES = ("library ieee;", "use ieee.std_logic_1164.all;", "use ieee.numeric_std.all;", "")


def _simulated(*lines: str, indent: int = 2) -> list[str]:
    return [f"{' ' * indent}-- synthesis translate_off", *lines, f"{' ' * indent}-- synthesis translate_on"]


def _contents(array: Array, start: int, stop: int) -> Iterator[Text]:
    for words, value in array.runs(start, stop):
        if value is None:
            yield from (f"{at} => {literal(array.contents.words[at], array.width)}" for at in words)
        else:
            yield f"{words.start} to {words.stop - 1} => {literal(value, array.width)}"


class _Unit:
    """An entity and its architecture."""

    def __init__(self, module: Module, top: str) -> None:
        self._module, self._top = module, top
        self._joints: list[Wire] = []
        self._name = f"{top}_{module.path}" if module.path else top
        named: list[Wire | Array] = [*module.ports, *module.wires, *module.arrays]
        self._names = names = Namespace([*(each.name for each in named), *(each.label for each in module.labels)])
        self._ports = port_names(module)
        # VHDL-93 cannot read an output, so a signal stands behind each that is read, and behind each register.
        behind = [port for port in module.ports if port.direction == "output" and (port.read or port.start is not None)]
        self._behind = {port: names.new(f"{port.name}_value") for port in behind}
        self._spelling = Spelling(self._ports | self._behind)
        self._pokes = {each: names.new(f"{each.name}_poke") for each in named if each.reachable}

    def lines(self) -> Iterator[str]:
        body = list(self._body())  # first, to learn which functions it calls
        yield from (*_LIBRARIES, f"entity {self._name} is", "  port (")
        for port in self._module.ports:
            end = ";" * (port is not self._module.ports[-1])
            remark = f"  -- {printable(port.unread)}" if port.unread else ""
            yield f"    {self._ports[port]} : {port.direction.removesuffix('put')} {type_of(port.width)}{end}{remark}"
        yield from ("  );", "end entity;", "", f"architecture rtl of {self._name} is")
        yield from indented(self._spelling.functions())
        yield from self._declarations()
        yield from ("begin", *body, "end architecture;")

    def _declarations(self) -> Iterator[str]:
        module = self._module
        for label in module.labels:
            yield f"  constant {label.label} : {type_of(label.width)} := {literal(label.value, label.width)};"
        signals = {wire: wire.name for wire in (*module.wires, *self._joints)} | self._behind
        for wire, name in signals.items():
            yield from _signal(wire, name)
            yield from self._poke_signal(wire, "a toggle and a value. Any change stores the value", wire.width)
        for array in module.arrays:
            yield from self._array(array)
        marked = [(f"{name} : signal", each.attributes) for each, name in signals.items()]
        marked += [(f"{array.name} : signal", array.attributes) for array in module.arrays]
        marked += [("rtl : architecture", vendors.KEEP_HIERARCHY)] * module.is_kept
        declared = set()
        for subject, attributes in marked:
            for name, value in vendors.for_vhdl(attributes).items():
                kind, spelled = _attribute_value(value)
                if name.lower() not in declared:
                    declared.add(name.lower())
                    yield f"  attribute {name} : {kind};"
                yield from folded(Group((f"attribute {name} of {subject} is", f"{spelled};")), 2)

    def _array(self, array: Array) -> Iterator[str]:
        kind = self._names.new(f"{array.name}_type")
        yield f"  type {kind} is array (0 to {array.depth - 1}) of {type_of(array.width)};"
        opening, contents = (
            f"signal {array.name} : {kind}",
            around(":= (", listed(_contents(array, 0, array.depth)), ")"),
        )
        if array.contents.needed:
            yield from folded(Group((opening, around("", contents, ";"))), 2)
        else:
            yield from (f"  {opening}", *_simulated(*folded(contents, 4), indent=4), "  ;")
        width = array.address_width + array.width
        yield from self._poke_signal(array, "a toggle, an address and a word. Any change stores the word", width)

    def _poke_signal(self, target: Array | Wire, meaning: str, width: int) -> Iterator[str]:
        """Declare a bench's way into a memory or a register, if it needs one. `width` leaves out the toggle."""
        if poke := self._pokes.get(target):
            purpose = f"  -- For test benches: {meaning} at once."
            yield from _simulated(purpose, f"  signal {poke} : {type_of(1 + width)} := (others => '0');")

    def _body(self) -> Iterator[str]:
        for index, (section, items) in enumerate(self._module.sections.items()):
            yield from [""] * bool(index) + [f"  -- ---- {section}"] * bool(section)
            # A signal may have only one driver, so the processes that write one memory are printed as one.
            for _, alike in groupby(items, lambda item: (isinstance(item, Process) and item.writes) or id(item)):
                first, *others = alike
                if isinstance(first, Process):
                    yield from self._process([first, *cast(list[Process], others)])
                else:
                    assert isinstance(first, Assignment | Submodule)
                    yield from self._item(first)
        yield from [""] * bool(self._behind)
        yield from (f"  {self._ports[port]} <= {name};" for port, name in self._behind.items())

    def _item(self, item: Assignment | Submodule) -> Iterator[str]:
        spelling = self._spelling
        if isinstance(item, Assignment):
            if isinstance(item.target, Slice) and item.target.wire.purpose:
                yield f"  -- {item.target.wire.purpose}"
            for target, value in by_bits(item):
                yield from folded(_assignment(spelling.value(target), spelling.conditional(value)), 2)
        else:
            formals, joints = port_names(item.module), []
            for port, formal in formals.items():
                # VHDL-93 joins a port to a signal, but not to an expression.
                if not isinstance(value := item.connections[port.name], Slice):
                    wire = Wire(self._names.new(f"{item.name}_{port.name}"), port.width)
                    self._joints.append(wire)
                    yield from self._item(Assignment(wire.whole, value))
                    value = wire.whole
                joints.append(around(f"{formal} => ", spelling.value(value)))
            opening = f"{item.name} : entity work.{self._top}_{item.module.path}"
            yield from folded(Group((opening, around("port map (", listed(joints), ");"))), 2)

    def _process(self, parts: Sequence[Process]) -> Iterator[str]:
        """Print one process, with an `if` for each of the parts."""
        signals = dict.fromkeys(each for part in parts for each in (part.clock, part.reset) if each)
        wakers = listed(map(self._spelling.value, signals))
        body = [line for part in parts for line in self._at_edge(part)]
        target = parts[0].writes
        if target and (poke := self._pokes.get(target)):
            yield from (*folded(around("process (", wakers), 2), *_simulated(f"    , {poke}", indent=4), "  ) begin")
            yield from body
            store = folded(_poked(target, poke), 6)
            yield from _simulated(f"    if {poke}'event then", *store, "    end if;", indent=4)
        else:
            yield from (*folded(around("process (", wakers, ") begin"), 2), *body)
        yield "  end process;"

    def _at_edge(self, process: Process) -> Iterator[str]:
        edge = around("rising_edge(" if process.rising else "falling_edge(", self._spelling.value(process.clock), ")")
        arms: list[tuple[Text | None, Sequence[Statement]]] = [(edge, process.body)]
        if process.reset:
            arms.insert(0, (self._spelling.condition(process.reset), process.on_reset))
        return self._choice(arms, 4)

    def _choice(self, arms: Sequence[tuple[Text | None, Sequence[Statement]]], indent: int) -> Iterator[str]:
        for index, (condition, body) in enumerate(arms):
            yield from folded(around("elsif " if index else "if ", condition, " then") if condition else "else", indent)
            for statement in body:
                yield from self._statement(statement, indent + 2)
        yield " " * indent + "end if;"

    def _statement(self, statement: Statement, indent: int) -> Iterator[str]:
        spelling = self._spelling
        if isinstance(statement, Choice):
            yield from self._choice(
                [(test and spelling.condition(test), body) for test, body in statement.arms], indent
            )
            return
        text = _assignment(spelling.value(statement.target), spelling.value(statement.value))
        if guards := [guard for side in statement if isinstance(side, Word) and (guard := spelling.guard(side))]:
            opening = folded(around("if ", infix("and", guards), " then"), indent)
            yield from (*opening, *folded(text, indent + 2), " " * indent + "end if;")
        else:
            yield from folded(text, indent)


def _attribute_value(value: bool | int | str) -> tuple[str, str]:
    """Its type and its literal."""
    if isinstance(value, bool):
        return "boolean", str(value).lower()
    return ("string", f'"{value}"') if isinstance(value, str) else ("integer", str(value))


def _assignment(target: Text, value: Text) -> Text:
    return Group((around("", target, " <="), around("", value, ";")))


def _poked(target: Array | Wire, poke: str) -> Text:
    """Return the assignment that stores what a bench has put on the signal `poke`."""
    value = f"{poke}({target.width - 1} downto 0)" if target.width > 1 else f"{poke}(0)"
    if isinstance(target, Wire):
        return _assignment(target.name, value)
    address = f"to_integer(unsigned({poke}({target.width + target.address_width - 1} downto {target.width})))"
    return _assignment(f"{target.name}({address})", value)


def _signal(wire: Wire, name: str) -> list[str]:
    opening = f"  signal {name} : {type_of(wire.width)}"
    if wire.start is None:
        return [f"{opening};"]
    start = f":= {literal(wire.start, wire.width)}"
    return [opening, *_simulated(f"    {start}", indent=4), "  ;"] if wire.start_is_open else [f"{opening} {start};"]


def printed(module: Module, name: str) -> str:
    """The entity `name`, after those inside it, which are `name_...`."""
    return "\n".join("\n".join(_Unit(each, name).lines()) + "\n" for each in module.family())
