"""What was done to a design, as plain data and sentences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...golden.errors import first_few
from ...hdl.protection.memories import ProtectedMemory
from ...hdl.text.netlist import DIVISIONS
from .protecting import Protecting

_MOST_NAMES = 8  # in a note


@dataclass(frozen=True, kw_only=True)
class CodedMemory:
    """A memory that has been given a code: `depth` words of `width` bits, each in so many `lanes`.

    `code` names the code of the lanes, or each of them if they differ. `stored_bits` has the check bits too. `scrub`
    says how the memory is repaired, if that was asked for.
    """

    name: str
    depth: int
    width: int
    lanes: int
    code: str
    lane_widths: list[int]
    bits: int
    stored_bits: int
    scrub: str | None


def coded_memory(protecting: Protecting, memory: ProtectedMemory) -> CodedMemory:
    array = protecting.design.arrays.get(memory.memory)
    depth = array.last + 1 - array.first if array else len(memory.memory.contents.words)
    codes = [lane.code for lane in memory.lanes]
    names = [code.name for code in codes]
    return CodedMemory(
        name=memory.level.path(memory.memory.name),
        depth=depth,
        width=memory.memory.width,
        lanes=len(codes),
        code=" + ".join(names) if len(set(names)) > 1 else names[0],
        lane_widths=[code.k for code in codes],
        bits=depth * memory.memory.width,
        stored_bits=depth * sum(code.n for code in codes),
        scrub=memory.scrubbing or None,
    )


def open_values(protecting: Protecting) -> Iterator[tuple[str, Sequence[str]]]:
    """Yield each choice that was made where the source leaves a value open, with every place that it applies to."""
    design, text, choices = protecting.design, protecting.original.text, protecting.choices
    arrays = {
        array.full_name: array
        for body in protecting.original.top.family()
        for array in body.arrays.values()
        if not array.is_table
    }
    registers = dict.fromkeys(register for register, _ in protecting.hierarchy.registers.values())
    yield "An x is made 0", protecting.original.open_values
    yield (
        "A unique, priority, full_case or parallel_case takes the first branch that matches, as in a simulator",
        [text.line_of(place) for place in text.promises],
    )
    yield "A wire that nothing drives is made 0", design.undriven
    yield (
        "A register with no start value starts at 0 in a simulator",
        choices.names_of(net for register in registers if register.start_is_open for net in register.output),
    )
    yield "A word with no start value starts at 0", [name for name, array in arrays.items() if array.has_open_words]
    yield "A write outside an array does nothing, as in a simulator", design.may_write_outside
    yield (
        "A read outside an array drops the address bits that it has too many, and then gives 0",
        design.may_read_outside,
    )
    yield (
        "If two blocks write one word at once, the later in the source wins",
        [
            name
            for name, array in arrays.items()
            if not array.is_flip_flops
            and len({write.process for write in array.writes}) > len({write[:2] for write in array.writes})
        ],
    )
    dividing = [
        level.netlist.name
        for level in protecting.hierarchy.levels
        if any(cell.operator in DIVISIONS and max(cell.operands[1]) > 1 for cell in level.netlist.cells)
    ]
    yield "A division by zero gives 0", dividing


def notes(protecting: Protecting, *, registers: bool) -> Iterator[str]:
    """Yield what a user must know beyond the lists of what is protected and what is not."""
    choices = protecting.choices
    yield from dict.fromkeys(protecting.sources.search.notes)
    for place in protecting.synthesis.all_differences:
        yield f"Simulation and synthesis can differ at {place}. The protected design follows synthesis."
    if not registers and (left := len(choices.flip_flops - protecting.rewriting.merged)):
        yield f"The {left:,} flip-flops are not protected; --registers triples them."
    if doubtful := choices.names_of(
        net for net in choices.synchronisers.doubtful if net in protecting.rewriting.tripled
    ):
        yield (
            "These are tripled, and would be synchronisers if their inputs are asynchronous:"
            f" {first_few(doubtful, _MOST_NAMES)}."
            " If so, mark them with ASYNC_REG, or name them in --except."
        )
    if choices.synchronisers.makes_clocks:
        yield (
            "A register makes a clock. If data changes at the same edge as that clock, a simulator with no delays"
            " has a race, and may settle it otherwise than in the original."
        )
    for choice, places in open_values(protecting):
        if places:
            yield f"{choice}: {first_few(places, _MOST_NAMES)}."
