# amaranth: UnusedElaboratable=no
"""A table of the words that the runs in flight have claimed."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..memory.counters import count_up_and_down
from ..text.fences import Fence
from ..wires import named
from .geometry import Geometry


def _half(width: int) -> int:
    return (width + 1) // 2


def _folded(m: Module, name: str, bits: Value) -> Value:
    """Return the OR of the two halves of a value, which is zero only if the value is."""
    wire = named(m, name, bits)
    return wire[: _half(len(wire))] | wire[_half(len(wire)) :]


class _Comparators(wiring.Component):
    """The first level of LUTs that compare a claim with each entry. A LUT takes two bits of each of the two.

    `differs` of an entry is zero if the groups are the same, and `shared` is zero if the masks have no word in common.
    """

    def __init__(self, geometry: Geometry, depth: int) -> None:
        group_width, word_count = geometry.group_width, geometry.words_per_group
        super().__init__(
            {
                "group": In(group_width),
                "words": In(word_count),
                "entry_group": In(group_width).array(depth),
                "entry_words": In(word_count).array(depth),
                "differs": Out(_half(group_width)).array(depth),
                "shared": Out(_half(word_count)).array(depth),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for index, (group, words) in enumerate(zip(self.entry_group, self.entry_words, strict=True)):
            m.d.comb += self.differs[index].eq(_folded(m, f"different_bits{index}", group ^ self.group))
            m.d.comb += self.shared[index].eq(_folded(m, f"shared_words{index}", words & self.words))
        return m


class ClaimTable(wiring.Component):
    """A ring of `depth` claims, which are released in the order in which they were added.

    A claim is a `group` and a mask of its `words`. Every entry is compared with the one at the inputs, all at once, and
    `overlaps` has a bit for each that shares a word with it. `held` says which entries are in use.

    `add` stores the claim at the inputs, and `release` frees the oldest. `depth` is a power of two.
    """

    def __init__(self, geometry: Geometry, depth: int) -> None:
        self._geometry = geometry
        self._depth = depth
        super().__init__(
            {
                "group": In(geometry.group_width),
                "words": In(geometry.words_per_group),
                "add": In(1),
                "release": In(1),
                "overlaps": Out(depth),
                "held": Out(depth),
                "full": Out(1),
                "empty": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._track_entries(m)

        # The comparisons are the largest part of the bridge. Without the fence, Yosys gives them a third more LUTs.
        comparators = _Comparators(self._geometry, self._depth)
        m.submodules.comparators = Fence(comparators) if self._geometry.features.target == "lut4" else comparators
        m.d.comb += comparators.group.eq(self.group)
        m.d.comb += comparators.words.eq(self.words)

        for index in range(self._depth):
            group = Signal.like(self.group, name=f"group{index}", reset_less=True)
            words = Signal.like(self.words, name=f"words{index}", reset_less=True)
            # Every free entry follows the inputs, so the one that is added keeps the claim of that cycle.
            with m.If(~self.held[index]):
                m.d.sync += group.eq(self.group)
                m.d.sync += words.eq(self.words)
            m.d.comb += [
                comparators.entry_group[index].eq(group),
                comparators.entry_words[index].eq(words),
                self.overlaps[index].eq(~comparators.differs[index].any() & comparators.shared[index].any()),
            ]
        return m

    def _track_entries(self, m: Module) -> None:
        # Each pointer is a Johnson counter, in which one more bit flips with each step. So the entries between the two
        # are those in which they differ.
        added = Signal(self._depth)
        released = Signal(self._depth)
        for pointer, steps in ((added, self.add), (released, self.release)):
            with m.If(steps):
                m.d.sync += pointer.eq(Cat(~pointer[-1], pointer))
        m.d.comb += self.held.eq(added ^ released)

        count = Signal(range(self._depth + 1))
        count_up_and_down(m, count, up=self.add, down=self.release)
        m.d.comb += self.full.eq(count[-1])
        m.d.comb += self.empty.eq(count == 0)
