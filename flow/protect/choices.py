"""Decide which memories and flip-flops of a design are protected, and give a reason for each that is not."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...golden import InputError
from ...golden.errors import quoted, suggestion
from ...hdl.protection.hierarchy import Hierarchy, Level
from ...hdl.protection.memories import early_clock, may_be_block_ram
from ...hdl.protection.read_registers import ReadRegister, address_clock, read_registers
from ...hdl.text.netlist import Memory, Net
from ...hdl.text.passes import cone
from ..outside.globs import matches
from .constants import Constants, holes_in
from .design import Design, WordBit
from .synchronisers import Synchronisers

# A constant table with a register at its address or its data is a ROM to synthesis, from about this size on.
_FEWEST_ROM_BITS = 1024
_UNOBSERVED = "no output depends on it, so synthesis removes it"


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the user has asked for. With `only`, nothing else is protected. `excepted` goes before that."""

    memories: bool = True
    registers: bool = False
    only: Sequence[str] = ()
    excepted: Sequence[str] = ()

    def reason_to_leave(self, name: str) -> str:
        if any(matches(name, pattern) for pattern in self.excepted):
            return "--except names it"
        return "--only does not name it" if self.only and not any(matches(name, each) for each in self.only) else ""


class Skipped(NamedTuple):
    """A part of the design that is left as it was, with the reason."""

    name: str
    reason: str


class Choices:
    """The `memories` that get a code, each with its read registers, and the flip-flops that are to be `tripled`.

    `arrays` are the names of the source's unpacked arrays. No flip-flop among the `constants` is read any more.
    """

    def __init__(
        self,
        design: Design,
        hierarchy: Hierarchy,
        request: Request,
        arrays: Collection[str],
        constants: Collection[Net],
    ) -> None:
        self._design = design
        self._hierarchy = hierarchy
        self._request = request
        self._arrays = arrays
        self.memories: dict[Memory, Sequence[ReadRegister]] = {}
        self.tripled: set[Net] = set()
        self.skipped: list[Skipped] = []
        self.names: dict[Net, str] = {}  # of the stored nets
        for level in hierarchy.levels:
            stored = [name for name in level.netlist.names if name.is_stored]
            self.names |= {net: level.path(name.text) for name in stored for net in name.nets if net > 1}

        self.flip_flops = hierarchy.registers.keys() & self.names.keys()
        self._observed = cone(Constants(hierarchy, may_be_upset=True).fan_in(), hierarchy.observed())
        self._constants = constants
        self.synchronisers = Synchronisers(hierarchy)
        self._reasons = dict(self.synchronisers.reasons)  # for each flip-flop that is left
        self._read_registers = read_registers(
            hierarchy, barred=self._reasons.keys() | hierarchy.registers.keys() - self._observed
        )
        for level in hierarchy.levels:
            for memory in level.netlist.memories:
                self._choose_memory(level, memory)
        unread = [array for memory, array in design.arrays.items() if not memory.reads and not array.is_table]
        self.skipped += [Skipped(array.full_name, _UNOBSERVED) for array in unread]
        self._check_patterns()
        self._choose_registers()
        for level in hierarchy.levels:
            self._list_the_rest(level)

    def _memory_names(self) -> list[str]:
        levels = self._hierarchy.levels
        return [level.path(memory.name) for level in levels for memory in level.netlist.memories if not memory.is_table]

    def _check_patterns(self) -> None:
        """A pattern that matches nothing is a mistake, by which something would be protected, or not, unnoticed."""
        boxes = [level.path(box.name) for level in self._hierarchy.levels for box in level.netlist.black_boxes]
        names = list(dict.fromkeys([*self._memory_names(), *self.names.values(), *boxes]))
        for option, patterns in (("--only", self._request.only), ("--except", self._request.excepted)):
            for pattern in patterns:
                if not any(matches(name, pattern) for name in names):
                    hint = suggestion(pattern, names) or f" Its names are like {', '.join(names[:5])}." * bool(names)
                    raise InputError(f"{option} {quoted(pattern)} matches no memory or register of the design.{hint}")

    def _choose_memory(self, level: Level, memory: Memory) -> None:
        registers = self._read_registers.get(memory, [])
        if memory.is_table and not self._make_a_rom(level, memory, registers):
            return
        name = level.path(memory.name)
        reason = "--no-memories was given" if not self._request.memories else self._request.reason_to_leave(name)
        if not reason and not any(net in self._observed for port in memory.reads for net in port.output):
            reason = _UNOBSERVED
        if reason:
            self.skipped.append(Skipped(name, reason))
            self._leave_block_ram(name, memory, registers)
            return
        self.memories[memory] = registers
        for port in memory.reads:
            address = self._hierarchy.sources(port.address)
            if self._is_read_by_address_alone(memory, address) and not early_clock(memory, address, self._hierarchy):
                reason = (
                    f"it is the read address of {name}, on another clock than its writes, and a part of its block RAM"
                )
                self._reasons = dict.fromkeys(address, reason) | self._reasons

    def _make_a_rom(self, level: Level, table: Memory, registers: Sequence[ReadRegister]) -> bool:
        """Name a table after the register at its data or its address, if it has one and is large."""
        ends = [bit.output for register in registers for bit in register.bits.values()]
        for port in table.reads:
            address = self._hierarchy.sources(port.address)
            ends += [net for net in address if net > 1 and address_clock(address, self._hierarchy)]
        if not ends or table.width * len(table.contents.words) < _FEWEST_ROM_BITS:
            return False
        register_name = self.names.get(ends[0], "table").rpartition(".")[2]
        table.name = level.unused_name(f"{register_name}_rom")
        table.is_table = False
        return True

    def _is_read_by_address_alone(self, memory: Memory, address: Sequence[Net]) -> bool:
        """Whether a block RAM has taken in the flip-flops of an address, so that none of them is left outside it."""
        if not may_be_block_ram(memory) or not address_clock(tuple(address), self._hierarchy):
            return False
        return not any(self.synchronisers.feeds_logic(net) for net in address if net > 1)

    def _leave_block_ram(self, name: str, memory: Memory, registers: Sequence[ReadRegister]) -> None:
        """A memory that is left as it is needs its own registers left too, or it would be block RAM no more."""
        if not may_be_block_ram(memory):
            return
        nets = [bit.output for register in registers for bit in register.bits.values()]
        registered = {register.address for register in registers}
        for address in (self._hierarchy.sources(port.address) for port in memory.reads):
            if address not in registered and address_clock(address, self._hierarchy):
                nets += address
        self._reasons = (
            dict.fromkeys(nets, f"it is a part of the block RAM of {name}, which has no code") | self._reasons
        )

    def _choose_registers(self) -> None:
        by_name = {name: self._request.reason_to_leave(name) for name in set(self.names.values())}
        # A register is not cut into pieces for an unused bit in its middle.
        for level in self._hierarchy.levels:
            for name in (name for name in level.netlist.names if name.is_stored):
                self._observed.update(holes_in(name.nets, self._observed.__contains__))
        for net in self._hierarchy.registers:
            if net not in self.names:
                continue
            if net in self._constants:
                self._reasons[net] = "it never changes, so its value is used in its place"
            elif net not in self._observed:
                self._reasons[net] = _UNOBSERVED
            elif by_name[self.names[net]]:
                self._reasons[net] = by_name[self.names[net]]
            if self._request.registers and net not in self._reasons:
                self.tripled.add(net)

    def _list_the_rest(self, level: Level) -> None:
        body = self._design.bodies[level.netlist]
        latches = [net for latch in level.netlist.latches if not latch.is_full_case for net in latch.output]
        self.skipped += self._by_name(dict.fromkeys(latches, "it is a latch"))
        for box in level.netlist.black_boxes:
            kind = (
                "a black box" if body.boxes[box.name].is_defined else "a primitive, or a module whose file is missing"
            )
            reason = f"{box.module_name} is {kind}, so nothing in it can be protected"
            self.skipped.append(Skipped(level.path(box.name), reason))

    def skipped_registers(self, merged: Collection[Net]) -> list[Skipped]:
        """Return the flip-flops that are left, once it is known which have been `merged` into memories.

        With no `registers` asked for, these are only the ones that a user may have taken for a memory.
        """
        left = [net for net in self._hierarchy.registers if net in self.names and net not in merged]
        if self._request.registers:
            return self._by_name({net: self._reasons[net] for net in left if net in self._reasons})
        arrays = dict.fromkeys(filter(None, map(self._array_of, left)))
        return [Skipped(name, "it is an array of flip-flops and no RAM; --registers protects it") for name in arrays]

    def _array_of(self, net: Net) -> str:
        bit = self._design.origins[net].bit
        if isinstance(bit, WordBit):
            return bit.array.full_name
        return self.names[net] if self.names[net] in self._arrays else ""

    def _by_name(self, reasons: Mapping[Net, str]) -> list[Skipped]:
        widths = Counter(self.names.values())
        counts = Counter((self.names[net], reason) for net, reason in reasons.items() if net in self.names)
        return [
            Skipped(name, reason if count == widths[name] else f"{reason} (true of only some of its bits)")
            for (name, reason), count in counts.items()
        ]

    def names_of(self, nets: Iterable[Net]) -> list[str]:
        return list(dict.fromkeys(self.names[net] for net in nets if net in self.names))
