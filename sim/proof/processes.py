"""The `if` and `case` statements of a process, as multiplexers.

Yosys's own pass for this would build whatever is cheapest for a cycle in which a `full_case`, `parallel_case`, `unique`
or `priority` is false. Here all that the statement assigns is unknown in such a cycle, since each tool chooses anew.
"""

from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ...flow.outside.patterns import Pattern, cover_every_value, never_overlap
from ...flow.outside.promises import Promise, start_of
from .cells import Word
from .graph import Graph, fold
from .rtlil import Bit, Branch, Switch

Values = ChainMap[int, int]  # what each bit of a wire has been given so far


@dataclass
class Lowering:
    """`word` gives the literals of some bits, and `unknown` a new unknown for a cause at a place in the source."""

    graph: Graph
    word: Callable[[list[Bit], str], Word]
    unknown: Callable[[str, str], int]
    has_x: Callable[[Word], int]
    promises: Mapping[str, Promise]

    def of(self, process: Branch) -> dict[int, int]:
        return self._branch(process, ChainMap())

    def _branch(self, branch: Branch, before: Values, source: str = "") -> dict[int, int]:
        """The bits that a branch assigns, with their values."""
        values, source = before.new_child(), branch.source or source
        for left, right in branch.assignments:
            values.update(zip(self.word(left, source), self.word(right, source), strict=True))
        for switch in branch.switches:
            values.update(self._switch(switch, values, switch.source or source))
        return dict(values.maps[0])

    def _switch(self, switch: Switch, before: Values, source: str) -> dict[int, int]:
        graph, tested = self.graph, [branch for branch in switch.branches if branch.patterns]
        defaults = [branch for branch in switch.branches if not branch.patterns]
        matches = [self._matches(switch, branch) for branch in tested]
        results = [self._branch(branch, before, source) for branch in tested]
        is_complete = _is_complete(switch)
        merged = {} if is_complete or not defaults else self._branch(defaults[0], before, source)
        if is_complete:  # the last branch is then as good as a default, and no latch is left behind it
            merged = results.pop()
        for match, result in reversed(list(zip(matches, results, strict=False))):
            for wire in dict.fromkeys([*result, *merged]):
                taken, passed = result.get(wire, before.get(wire)), merged.get(wire, before.get(wire))
                # A wire with no value so far is a temporary of one branch, which nothing reads in the others.
                if taken is not None and passed is not None:
                    merged[wire] = graph.select(match, taken, passed)
                elif taken is not None:
                    merged[wire] = taken
        for broken, cause in self._broken_promises(switch, matches, is_complete):
            for wire, value in merged.items() if broken else ():
                merged[wire] = graph.select(broken, self.unknown(cause, source), value)
        return merged

    def _matches(self, switch: Switch, branch: Branch) -> int:
        alternatives = []
        for pattern in branch.patterns:
            pairs = [pair for pair in zip(switch.signal, pattern, strict=True) if "-" not in pair]
            if any(bit in ("x", "z") for _, bit in pairs):  # such an item matches no value that hardware has
                continue
            signal, wanted = (self.word([pair[side] for pair in pairs], switch.source) for side in (0, 1))
            equal = (self.graph.xor(a, b) ^ 1 for a, b in zip(signal, wanted, strict=True))
            alternatives.append(fold(self.graph.both, equal, 1))
        return fold(self.graph.either, alternatives, 0)

    def _broken_promises(self, switch: Switch, matches: Word, is_complete: bool) -> list[tuple[int, str]]:
        promise = self.promises.get(start_of(switch.source), Promise())
        last = switch
        for _ in range(promise.tests - 1):  # each `else if` is a switch in the default of the one before
            inner = [each for each in last.branches[-1].switches if each.signal]
            if last.branches[-1].patterns or not inner:
                break
            last = inner[0]
            matches = matches + [self._matches(last, branch) for branch in last.branches if branch.patterns]
        some = several = 0
        for match in matches:
            some, several = self.graph.either(some, match), self.graph.either(several, self.graph.both(some, match))
        broken = []
        if is_complete:  # an x matches none of the items all the same
            broken.append((self.has_x(self.word(switch.signal, switch.source)), "a case whose selector is x"))
        has_default = is_complete or any(not branch.patterns for branch in last.branches)
        if (promise.full or "\\full_case" in switch.attributes) and not has_default:
            broken.append((some ^ 1, "a full_case, unique or priority with no branch that matches"))
        if (promise.parallel or "\\parallel_case" in switch.attributes) and (
            last is not switch or _can_overlap(switch)
        ):
            broken.append((several, "a parallel_case or unique with two branches that match"))
        return broken


def _patterns(switch: Switch) -> list[Pattern | None]:
    """Each item that can match, over the distinct bits of the selector; None for one that is not constant."""
    places = {bit: place for place, bit in enumerate(switch.signal)}
    found: list[Pattern | None] = []
    for pattern in (pattern for branch in switch.branches for pattern in branch.patterns):
        tests = {(bit, digit) for bit, digit in zip(switch.signal, pattern, strict=True) if digit != "-"}
        if any(not isinstance(digit, str) or bit in ("x", "z", "-") for bit, digit in tests):
            found.append(None)
            continue
        levels = dict(tests)
        is_possible = len(levels) == len(tests) and levels.pop("0", "0") == "0" and levels.pop("1", "1") == "1"
        if is_possible and set(levels.values()) <= {"0", "1"}:
            cared = sum(1 << places[bit] for bit in levels)
            found.append(Pattern(cared, sum(1 << places[bit] for bit, digit in levels.items() if digit == "1")))
    return found


def _is_complete(switch: Switch) -> bool:
    return cover_every_value([pattern for pattern in _patterns(switch) if pattern is not None])


def _can_overlap(switch: Switch) -> bool:
    patterns = _patterns(switch)
    return None in patterns or not never_overlap([pattern for pattern in patterns if pattern is not None])
