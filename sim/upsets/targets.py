"""The registers and memories that a campaign upsets, and the places for an upset in each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from ...flow.outside.dimensions import Dimensions, plain_dimensions
from ...flow.outside.globs import matches
from ...golden import InputError
from ...golden.errors import quoted, suggestion
from .circuit import HIGH, LOW, Circuit, Net, Read, Write

KINDS = ("flops", "memories")


@dataclass(frozen=True)
class Target:
    """A register, which is one word, or a memory. A site is `flips` neighbouring bits of one word."""

    name: str
    kind: str
    places: Sequence[int]  # of the stored bits of a word, from the right
    dimensions: Dimensions  # of a word
    addresses: range = range(1)
    memory: int | None = None  # its place among the circuit's memories
    flops: Sequence[Net] = ()
    most_flips: int = 1

    @property
    def bits(self) -> int:
        return len(self.places) * len(self.addresses)

    @property
    def flips(self) -> int:
        return min(self.most_flips, len(self.places))

    @property
    def sites_per_word(self) -> int:
        return len(self.places) - self.flips + 1

    @property
    def sites(self) -> int:
        return self.sites_per_word * len(self.addresses)

    def site_name(self, site: int) -> str:
        """Name a site by its rightmost bit, as the source would select that: `count[3]` or `ram.words[17][3]`."""
        word, first = divmod(site, self.sites_per_word)
        place = self.places[first]
        selects = ""
        for dimension in reversed(self.dimensions):
            place, position = divmod(place, len(dimension))
            selects = f"[{dimension[position]}]{selects}"
        address = "" if self.memory is None else f"[{self.addresses[word]}]"
        return f"{self.name}{address}{selects}"

    def site_named(self, text: str) -> int | None:
        """Return the site that `site_name` gives this name, if there is one."""
        dimensions = self.dimensions if self.memory is None else (self.addresses, *self.dimensions)
        match = re.fullmatch(re.escape(self.name) + r"\[(-?[0-9]{1,12})\]" * len(dimensions), text)
        if not match:
            return None
        bit = 0
        for dimension, index in zip(dimensions, map(int, match.groups()), strict=True):
            if index not in dimension:
                return None
            bit = bit * len(dimension) + dimension.index(index)
        word, place = divmod(bit, _bit_count(self.dimensions))
        if place not in self.places[: self.sites_per_word]:
            return None
        return word * self.sites_per_word + self.places.index(place)


def _bit_count(dimensions: Dimensions) -> int:
    return prod(map(len, dimensions))


def _word_dimensions(declared: Dimensions, width: int) -> Dimensions:
    """Return the innermost dimensions that make up a word. What Yosys has renamed has none, and counts from 0."""
    endings = (declared[start:] for start in range(len(declared)))
    return next((ending for ending in endings if _bit_count(ending) == width), plain_dimensions(width))


def all_targets(circuit: Circuit, flips: int) -> list[Target]:
    """Return everything that is stored in the design under test, in the order of the names."""
    targets = []
    for name, width, flops in circuit.registers:
        dimensions = _word_dimensions(circuit.dimensions.get(name, ()), width)
        targets.append(Target(name, "flops", list(flops), dimensions, flops=list(flops.values()), most_flips=flips))
    ports: list[Read | Write] = [*circuit.writes, *(node for node in circuit.logic.values() if isinstance(node, Read))]
    addressed = {port.memory for port in ports if not set(port.address) <= {LOW, HIGH}}
    for number, memory in enumerate(circuit.memories):
        # An array whose indices are all constant, such as a delay line, is flip-flops on any chip.
        kind = "memories" if number in addressed else "flops"
        addresses = range(memory.first_address, memory.first_address + memory.depth)
        dimensions = _word_dimensions(circuit.dimensions.get(memory.name, ())[1:], memory.width)
        targets.append(Target(memory.name, kind, range(memory.width), dimensions, addresses, number, most_flips=flips))
    return sorted((target for target in targets if target.name), key=lambda target: target.name)


def chosen(targets: Sequence[Target], kind: str | None, patterns: Sequence[str], design: str) -> list[Target]:
    """Return the targets of one kind, or of both, that match any of the patterns. Each pattern must match some."""
    of_kind = [target for target in targets if kind in (None, target.kind)]
    if not of_kind:
        missing = {"flops": "flip-flops", "memories": "memories", None: "flip-flops and no memories"}[kind]
        raise InputError(f"{design} has no {missing} to upset")
    names = [target.name for target in of_kind]
    for pattern in patterns:
        if not any(matches(name, pattern) for name in names):
            hint = suggestion(pattern, names) or f" Its names are like {', '.join(names[:5])}."
            among = f" among the {kind}" if kind else ""
            raise InputError(f"--only {quoted(pattern)} matches nothing{among} in {design}.{hint}")
    return [target for target in of_kind if not patterns or any(matches(target.name, each) for each in patterns)]
