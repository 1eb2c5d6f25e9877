"""A script of accesses to a memory behind a bus, with what a plain memory would answer."""

import random
from collections.abc import Iterator
from typing import NamedTuple

CYCLES_FOR_EACH_WORD = 16  # of the traffic, so that the words in use are each read and written several times
_LINE_WORDS = 8  # a burst stays inside one aligned line, and so never crosses 4 KiB
_BYTE_WRITES = 0.25  # of the writes


class Access(NamedTuple):
    """A burst from the word `address` on. `words` are those that it writes, or that it must read."""

    is_write: bool
    address: int
    words: list[int]
    byte: int | None = None  # the one byte that it writes, if it does not write whole words


class Script(NamedTuple):
    accesses: list[Access]
    warm_up: int  # how many of them give the words their first values


def access_script(
    rng: random.Random, *, depth: int, width: int, cycles: int, bursts: bool, byte_writes: bool
) -> Script:
    """Write some words, use them at random for about `cycles` cycles at half load, and then read each once more."""
    line_words = _LINE_WORDS if bursts else 1
    starts = range(0, depth, line_words)
    line_count = min(len(starts), max(1, cycles // CYCLES_FOR_EACH_WORD // line_words))
    lines = [range(start, min(depth, start + line_words)) for start in rng.sample(starts, line_count)]
    stored: dict[int, int] = {}

    def write(addresses: range) -> Access:
        stored.update((address, rng.getrandbits(width)) for address in addresses)
        return Access(True, addresses[0], [stored[address] for address in addresses])

    def write_byte(address: int) -> Access:
        byte, word = rng.randrange((width + 7) // 8), rng.getrandbits(width)
        stored[address] ^= (stored[address] ^ word) & (0xFF << 8 * byte)
        return Access(True, address, [word], byte)

    def read(addresses: range) -> Access:
        return Access(False, addresses[0], [stored[address] for address in addresses])

    def at_random() -> Iterator[Access]:
        beats = 0
        while beats < cycles // 2:
            line = rng.choice(lines)
            first = rng.randrange(len(line))
            addresses = line[first : rng.randint(first + 1, len(line))]
            if rng.getrandbits(1):
                access = read(addresses)
            elif byte_writes and rng.random() < _BYTE_WRITES:
                access = write_byte(addresses[0])
            else:
                access = write(addresses)
            beats += len(access.words)
            yield access

    return Script([*map(write, lines), *at_random(), *map(read, lines)], len(lines))
