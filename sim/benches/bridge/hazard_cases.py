"""The cases about a bridge's hazard checks, in front of a memory that reorders reads and writes.

Accesses to the same word must wait for each other, and accesses to different words must not.
"""

from collections.abc import Sequence
from itertools import product

from ..parts.drivers.axi_bursts import Burst
from ..parts.steps import check_counts, upset, upset_correctably, wait
from .reordering import HELD
from .testbench import BridgeTestbench

_SETTLING_CYCLES = 20  # beyond the latency, for all that the bridge can do without the memory
_SLOW = 0.2  # a speed of the memory's
_MORE_THAN_FIT = 80  # runs; no bridge keeps track of so many in flight
_PLACES = 16  # in each ring, unless it takes more to have `_BEATS_IN_FLIGHT`
_BEATS_IN_FLIGHT = 64
_CYCLES_TO_CLAIM = 8  # in which a write gets ahead of any later read
_OVERLAPPED = 4  # partial writes whose reads must all be in flight


async def _let_run(bench: BridgeTestbench) -> None:
    await wait(bench, bench.job.latency + _SETTLING_CYCLES)


def _accesses_to(bench: BridgeTestbench, word: int, kinds: Sequence[str]) -> list[Burst]:
    bursts = bench.bursts
    makers = {"read": bursts.word_read, "write": bursts.word_write, "part": bursts.partial_write}
    return [makers[kind](word) for kind in kinds]


async def _finish(bench: BridgeTestbench, bursts: Sequence[Burst], *, speed: float | None = None) -> None:
    """Let the memory go on, and check that the bursts leave it as they leave the model."""
    bench.memory.set_speeds(reads=speed, writes=speed)
    await bench.driver.finish(*bursts)
    await bench.await_repairs()
    bench.memory.set_speeds()
    bench.burst_scoreboard.clear_history()
    bench.report.passed()


async def same_word(bench: BridgeTestbench) -> None:
    """An access follows another to the same word, in any cycle, and the memory carries both out in any order."""
    kinds = ("read", "write", "part")
    for first, second, delay in product(kinds, kinds, (0, 1, 2, 3, 4, 5, 12)):
        if first == second == "read":
            continue
        word = bench.stimulus.address()
        earlier, later = _accesses_to(bench, word, (first, second))
        bench.memory.set_speeds(reads=_SLOW, writes=_SLOW)
        bench.send(earlier)
        await wait(bench, delay)
        bench.send(later)
        await _check_kept_apart(bench, [earlier, later])
        await _finish(bench, [earlier, later], speed=_SLOW)
        await bench.transfer([bench.bursts.word_read(word)])
    await check_counts(bench)


async def _check_kept_apart(bench: BridgeTestbench, bursts: Sequence[Burst]) -> None:
    """Whether a race gives a wrong answer is a matter of luck, so look for the race itself."""
    for _ in range(bench.driver.timeout):
        if all(burst.answered.is_set() for burst in bursts):
            return
        await wait(bench, 1)
        if bench.memory.has_both_directions:
            raise bench.report.failure("the memory had a read and a write of the word at once")


async def repair_after_write(bench: BridgeTestbench) -> None:
    """A repair does not bring the old data back if a write to its word is still in the memory's hands."""
    word = bench.stimulus.address()
    await upset_correctably(bench, [word])
    bench.memory.set_speeds(reads=HELD, writes=HELD)
    sent = []
    for burst in _accesses_to(bench, word, ("read", "write")):
        sent.append(bench.send(burst))
        await _let_run(bench)
    bench.memory.set_speeds(writes=HELD)
    await _let_run(bench)
    await _let_run(bench)
    await _finish(bench, sent)


async def many_in_flight(bench: BridgeTestbench) -> None:
    """The oldest access is still waited for when the bridge has as many in flight as it can take."""
    bursts, word, other_word = bench.bursts, 0, bench.job.depth - 1
    for _ in range(2):
        bench.memory.set_speeds(reads=HELD)
        sent = bench.send_all([bursts.word_read(word)] + [bursts.word_read(other_word) for _ in range(_MORE_THAN_FIT)])
        await wait(bench, 2 * _MORE_THAN_FIT)
        await _check_waits(bench, bursts.word_write(word), sent)

    # A repair is the only write that the limit on the user's bursts does not count.
    await upset_correctably(bench, [other_word])
    bench.memory.set_speeds(writes=HELD)
    sent = [bench.send(bursts.word_write(word))]
    await bench.transfer([bursts.word_read(other_word)])
    sent += bench.send_all([bursts.word_write(other_word) for _ in range(20)])
    await wait(bench, 2 * _MORE_THAN_FIT)
    await _check_waits(bench, bursts.word_read(word), sent)


async def every_claim(bench: BridgeTestbench) -> None:
    """The bridge notes its accesses in two rings. Each round moves on by one place in both, and tries that place."""
    job, bursts = bench.job, bench.bursts
    beats_per_group = job.words_per_line // job.words_per_beat
    for _ in range(_PLACES):
        word = bench.stimulus.address()
        bench.memory.set_speeds(writes=HELD)
        held = bench.send(bursts.word_write(word))
        await wait(bench, _CYCLES_TO_CLAIM)
        await _check_waits(bench, bursts.word_read(word), [held])
    for _ in range(max(_PLACES, _BEATS_IN_FLIGHT // beats_per_group)):
        word = bench.stimulus.address()
        bench.memory.set_speeds(reads=HELD)
        held = bench.send(bursts.word_read(word))
        await _check_waits(bench, bursts.word_write(word), [held])


async def _check_waits(bench: BridgeTestbench, burst: Burst, held: Sequence[Burst]) -> None:
    bench.send(burst)
    await _let_run(bench)
    await _let_run(bench)
    if burst.answered.is_set():
        raise bench.report.failure("an access overtook an earlier one to the same word", inputs=burst.described())
    await _finish(bench, [*held, burst])


async def other_words(bench: BridgeTestbench) -> None:
    """While the memory holds one access up, one in the other direction gets through to any other word."""
    job = bench.job
    for word in (0, job.depth - 1):
        # The words whose addresses differ from this one's in a single bit.
        others = [word ^ (1 << bit) for bit in range(job.depth.bit_length())]
        others = [other for other in others if any(other in window for window in job.windows)]
        for held_kind in ("write", "part"):
            bench.memory.set_speeds(writes=HELD)
            held = bench.send_all(_accesses_to(bench, word, [held_kind, held_kind]))
            await _let_run(bench)
            await bench.transfer([bench.bursts.word_read(other) for other in others])
            await _finish(bench, held)

        bench.memory.set_speeds(reads=HELD)
        held = [bench.send(bench.bursts.word_read(word))]
        await _let_run(bench)
        await bench.transfer([bench.bursts.word_write(other) for other in others])
        await _finish(bench, held)

        # The repair's write is held up.
        await upset_correctably(bench, [word])
        bench.memory.set_speeds(writes=HELD)
        await bench.transfer([bench.bursts.word_read(word)])
        await _let_run(bench)
        await bench.transfer([bench.bursts.word_read(other) for other in others])
        await _finish(bench, [])


async def overlapped_partial_writes(bench: BridgeTestbench) -> None:
    """Partial writes to different words have their reads in flight together, and their writes wait for those."""
    words = range(min(_OVERLAPPED, bench.job.depth))
    bench.memory.set_speeds(reads=HELD)
    with bench.memory.counting_beats() as beats:
        sent = bench.send_all([bench.bursts.partial_write(word) for word in words])
        await wait(bench, bench.job.beats_per_read * len(words))
        await _let_run(bench)
    if beats.of_data < len(words):
        raise bench.report.failure(expected={"reads": str(len(words))}, actual={"reads": str(beats.of_data)})
    await _finish(bench, sent)


async def errors_met_twice(bench: BridgeTestbench) -> None:
    """An error counts once if a read and a partial write both meet it, and if another is waiting for repair."""
    read_word = 0
    next_group = bench.job.words_per_line % bench.job.depth
    for written_word in (read_word, read_word + 1, next_group):
        await upset_correctably(bench, {read_word, written_word})
        # The partial write gets ahead of the repair that the read asks for.
        bench.memory.set_speeds(reads=HELD)
        sent = [bench.send(bench.bursts.word_read(read_word))]
        await _let_run(bench)
        sent.append(bench.send(bench.bursts.partial_write(written_word)))
        await _let_run(bench)
        await _finish(bench, sent)
        await check_counts(bench)

    # A later error in the same word is another one.
    await upset_correctably(bench, [read_word])
    await _finish(bench, [bench.send(bench.bursts.partial_write(read_word))])
    await check_counts(bench)


async def repairs_pile_up(bench: BridgeTestbench) -> None:
    """No repair is lost while the memory takes no writes, however many reads find an error."""
    job = bench.job
    words = range(0, min(job.beats, 2 * _MORE_THAN_FIT) * job.words_per_beat, job.words_per_beat)
    await upset_correctably(bench, words)
    bench.memory.set_speeds(writes=HELD)
    sent = bench.send_all([bench.bursts.word_read(word) for word in words])
    await wait(bench, job.beats_per_read * len(words))
    await _let_run(bench)
    await _finish(bench, sent)
    await check_counts(bench)


async def shared_check_lines(bench: BridgeTestbench) -> None:
    """Reads in flight together share the check bits of their group, but never when those may have changed."""
    bursts, memory = bench.bursts, bench.memory
    await bench.await_repairs()
    for words, lines in (((0, 1), 1), ((0, 1, 0), 2)):
        with memory.counting_beats() as beats:
            await bench.transfer([bursts.word_read(word) for word in words])
        expected = lines * (bench.job.beats_per_read - 1)
        if beats.of_checks != expected:
            raise bench.report.failure(
                expected={"beats of check bits": str(expected)}, actual={"beats of check bits": str(beats.of_checks)}
            )

    # The memory has read the first word's check line, and has not returned it, when the second word is written.
    for write_first in (False, True):
        memory.r.pause = True
        memory.set_speeds(writes=HELD)
        first_read, write = bursts.word_read(0), bursts.word_write(1)
        for burst in (write, first_read) if write_first else (first_read, write):
            bench.send(burst)
            await _let_run(bench)
        memory.set_speeds()
        await bench.driver.finish(write)
        second_read = bench.send(bursts.word_read(1))
        await _let_run(bench)
        memory.r.pause = False
        await _finish(bench, [first_read, second_read])

    # An upset comes between two reads.
    for bit in bench.job.layout.check_positions[:2]:
        await bench.transfer([bursts.word_read(0)])
        await upset(bench, [(1, 1 << bit)])
        await _finish(bench, [bench.send(bursts.word_read(1))])
    await check_counts(bench)
