"""Protect the chosen memories and registers of a design."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from ..text.netlist import Memory, Net, Nets
from ..text.passes import cone, fan_in, needed_nets, sources
from .codecs import Codecs
from .hierarchy import Hierarchy
from .lanes import Context
from .memories import Demand, ProtectedMemory, Use, remove_flip_flops
from .read_registers import ReadRegister
from .relations import Relations
from .tripling import triple
from .write_lanes import Structures


class Rewriting:
    """Changes a design's netlists in place.

    `memories` has the read registers of each memory that is to get a code. Every other flip-flop that drives one of the
    nets in `registers` is tripled.
    """

    def __init__(
        self,
        hierarchy: Hierarchy,
        codecs: Codecs,
        memories: Mapping[Memory, Sequence[ReadRegister]],
        registers: Collection[Net],
        *,
        scrub: bool = False,
    ) -> None:
        self.relations = Relations()
        context = Context(hierarchy, Structures(hierarchy), codecs, self.relations, [])
        uses = [
            Use.of(context, level, memory, memories[memory])
            for level in hierarchy.levels
            for memory in level.netlist.memories
            if memory in memories
        ]
        self.merged = {net for use in uses for net in use.flip_flops}  # the read registers
        self.tripled = set(registers) - self.merged
        demand = self._demand(hierarchy, uses)
        self.memories = [ProtectedMemory(context, use, demand, scrub=scrub) for use in uses]
        for level in hierarchy.levels:
            remove_flip_flops(level, self.merged)
        hierarchy.rewire()

        chosen = self.tripled | {net for _, register in context.control for net in register.output}
        for level in hierarchy.levels:
            self.relations.tripled += triple(level, chosen)

    def _demand(self, hierarchy: Hierarchy, uses: Sequence[Use]) -> Demand:
        """A read register will load from the array itself, so it no longer needs the data of the port before it."""
        through_ports = hierarchy.fan_in()
        within_modules = fan_in(part for level in hierarchy.levels for part in sources(level.netlist))
        for use in uses:
            for register in (register for parts in use.registers.values() for register in parts):
                written = [net for port in use.memory.writes for net in (*port.address, *port.data, *port.enables)]
                clocks = [port.clock.net for port in use.memory.writes]
                needs: list[Callable[[], Nets]] = [partial(tuple, [*register.controls(), *written, *clocks])]
                for bit in register.bits.values():
                    through_ports[bit.output] = within_modules[bit.output] = needs
        needed = (net for level in hierarchy.levels for net in needed_nets(level.netlist))
        return Demand(
            cone(within_modules, needed), cone(through_ports, hierarchy.observed()), self.tripled, self.merged
        )
