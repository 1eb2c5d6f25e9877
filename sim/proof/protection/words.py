"""Arithmetic on words of literals, the lowest bit first."""

from collections.abc import Sequence

from ..graph import Graph, fold

Word = list[int]


def resized(word: Word, width: int) -> Word:
    return word[:width] + [0] * (width - len(word))


def choose(graph: Graph, select: int, when_set: Sequence[int], when_clear: Sequence[int]) -> Word:
    return [graph.select(select, *ways) for ways in zip(when_set, when_clear, strict=True)]


def differs(graph: Graph, a: Sequence[int], b: Sequence[int]) -> int:
    return fold(graph.either, (graph.xor(*pair) for pair in zip(a, b, strict=True)), 0)


def difference(graph: Graph, a: Word, b: Word) -> Word:
    result, borrow = [], 0
    for first, second in zip(a, b, strict=True):
        differ = graph.xor(first, second)
        result.append(graph.xor(differ, borrow))
        borrow = graph.select(differ, second, borrow)
    return result


def below(graph: Graph, word: Word, limit: int) -> int:
    if limit >> len(word):
        return 1
    is_below = 0
    for place, bit in enumerate(word):
        is_below = graph.either(bit ^ 1, is_below) if limit >> place & 1 else graph.both(bit ^ 1, is_below)
    return is_below


def table_word(graph: Graph, words: Sequence[Word], index: Word) -> Word:
    """Return the word at an index, or zeros past the end."""
    level = [*words, *[[0] * len(words[0])] * ((1 << len(index)) - len(words))]
    for select in index:
        pairs = zip(level[::2], level[1::2], strict=False)
        level = [
            odd if select == 1 else even if not select else choose(graph, select, odd, even) for even, odd in pairs
        ]
    return level[0]
