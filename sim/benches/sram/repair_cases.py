"""The cases of an SRAM with `--repair` or `--scrub`. Each returns at once if the design has no such part."""

from collections.abc import Callable
from itertools import product

from ...harness.session import Failure
from .testbench import Access, Cycle, SramTestbench

_DEEPEST_FOR_LONG_BURSTS = 1024  # words


def _keep_busy(bench: SramTestbench, ports: list[str], address: int) -> Cycle:
    """Return a cycle in which these ports read a word, or write it if they cannot read."""
    return {port: Access(address) if port in bench.job.readers else bench.write(address) for port in ports}


async def _two_words(bench: SramTestbench) -> tuple[int, int]:
    """Return a word with a correctable error in each of its lanes, and a clean one."""
    faulty, clean = bench.rng.sample(bench.addresses, 2)
    await bench.play([{bench.job.writers[0]: bench.write(clean)}])
    await bench.store_errors({(faulty, lane): bench.upsets.correctable() for lane in range(bench.job.lanes)})
    return faulty, clean


async def _clean_memory(bench: SramTestbench) -> None:
    await bench.play({bench.job.writers[0]: bench.write(address)} for address in bench.model.written_addresses())


async def reads_are_repaired(bench: SramTestbench) -> None:
    """One read on any port is enough, given two idle cycles on any port that writes, however far apart they are."""
    job = bench.job
    if not job.has_repair or job.depth < 2:
        return
    bench.title = "a corrected read is written back"
    await _clean_memory(bench)
    for reader, idle_port, delay, writing in product(job.readers, job.writers, (0, 1, 9), (False, True)):
        faulty, clean = await _two_words(bench)
        all_busy = _keep_busy(bench, job.ports, clean)
        if writing:
            all_busy = {**all_busy, **{port: bench.write(clean) for port in job.writers}}
        one_idle = {port: access for port, access in all_busy.items() if port != idle_port}
        until_decoded = [{**all_busy, reader: Access(faulty)}, *[all_busy] * job.latency]
        room_for_repair = [*[all_busy] * delay, one_idle]
        await bench.play([*until_decoded, *room_for_repair * 2, all_busy], settle=False)
        if bench.model.needs_repair(faulty):
            raise Failure(
                f"a corrected read on port {reader} was not repaired on port {idle_port}", {"address": faulty}
            )
    await bench.play()


async def writes_overtake_repairs(bench: SramTestbench) -> None:
    """A write comes in each cycle from a corrected read to its repair. It stays, and the other lanes are repaired."""
    job = bench.job
    if not job.has_repair or job.depth < 2:
        return
    bench.title = "a write between a corrected read and its repair"
    for reader, writer, delay, others_busy in product(job.readers, job.writers, range(job.latency + 4), (True, False)):
        faulty, clean = await _two_words(bench)
        between = _keep_busy(bench, job.ports, clean) if others_busy else {}
        script = [dict(between) for _ in range(delay + 1)]
        script[0][reader] = Access(faulty)
        script[delay][writer] = bench.write(faulty, 1 << bench.rng.randrange(job.lanes))
        await bench.play([*script, {}, {}])
        if bench.model.needs_repair(faulty):
            raise Failure("a write to one lane stopped the repair of the others", {"address": faulty})
        await bench.read_all([faulty])


def _can_wait_for_passes(bench: SramTestbench) -> bool:
    return bench.job.has_scrub and bench.job.depth <= bench.job.MAX_SCRUBBED_DEPTH


def _cycles_of_an_idle_pass(bench: SramTestbench) -> int:
    """Return a little more than the scrubber needs if nothing is in its way."""
    return (bench.job.depth + 2) * (bench.job.latency + 1)


async def _until_a_pass_ends(bench: SramTestbench, traffic: Callable[[], list[Cycle]], cycles_per_word: int) -> None:
    """Keep playing the traffic until `scrub_pass`, which must come in so many cycles for each word."""
    passes = bench.scrub_events["scrub_pass"]
    deadline = bench.drivers[0].rising_edges + cycles_per_word * (bench.job.depth + 2)
    while bench.scrub_events["scrub_pass"] == passes:
        if bench.drivers[0].rising_edges > deadline:
            raise Failure(f"{bench.title}: no scrub pass finished in time")
        await bench.play(traffic(), settle=False)


async def _errors_in_reset(bench: SramTestbench, errors: dict[tuple[int, int], int]) -> None:
    """Store errors while a reset holds the scrubber, which then starts its first pass."""
    driver = bench.drivers[0]
    driver.reset_cycles = 1 << 30
    await _clean_memory(bench)
    await bench.store_errors(errors)
    bench.scrub_events.clear()
    driver.reset_cycles = 0


async def a_pass_repairs_every_word(bench: SramTestbench) -> None:
    """When `scrub_pass` first rises after a reset, no correctable error is left, and every error has been reported."""
    job = bench.job
    rng = bench.rng
    if not _can_wait_for_passes(bench):
        return
    bench.title = "words after a scrub pass"
    lost_error = bench.upsets.uncorrectable()

    def idle() -> list[Cycle]:
        return [{}]

    def mostly_busy() -> list[Cycle]:
        """Reads of faulty words offer repairs of their own, and each port is idle in one cycle of the three."""
        cycles: list[dict[str, Access]] = [{}, {}, {}]
        for port in job.ports:
            for cycle in rng.sample(cycles, 2):
                address = bench.random_address()
                cycle[port] = Access(address) if port in job.readers else bench.write(bench.addresses[0], 1)
        return [*cycles]

    def one_port_busy() -> list[Cycle]:
        return [{"a": Access(bench.addresses[0])}]

    def long_bursts() -> list[Cycle]:
        """Each repair must wait, and the user's reads repair no word for the scrubber."""
        return [*[_keep_busy(bench, job.ports, bench.addresses[0])] * (job.latency + 3), {}]

    traffics = [(idle, 2 * (job.latency + 2)), (mostly_busy, 6 * (job.latency + 4))]
    if job.depth <= _DEEPEST_FOR_LONG_BURSTS:
        traffics.append((long_bursts, 6 * (job.latency + 4)))
    if len(job.writers) > 1:
        traffics.append((one_port_busy, 2 * (job.latency + 4)))
    for traffic, cycles_per_word in traffics:
        errors = {(address, rng.randrange(job.lanes)): bench.upsets.correctable() for address in bench.addresses}
        lost = rng.choice(list(errors)) if lost_error and len(errors) > 1 else None
        if lost:
            errors[lost] = lost_error
        await _errors_in_reset(bench, errors)
        await _until_a_pass_ends(bench, traffic, cycles_per_word)
        _check_all_repaired(bench)
        if traffic is idle:
            _check_reports(bench, corrected=len(errors) - bool(lost), uncorrectable=int(bool(lost)))
        await bench.read_all(bench.addresses)


async def later_passes_repair_too(bench: SramTestbench) -> None:
    """With no reset, errors come at any point of a pass. The rest of that pass and one more must repair them."""
    job = bench.job
    if not _can_wait_for_passes(bench):
        return
    bench.title = "words after later scrub passes"
    await _clean_memory(bench)
    errors = {(address, bench.rng.randrange(job.lanes)): bench.upsets.correctable() for address in bench.addresses}
    await bench.store_errors(errors)
    for _ in range(3):  # one more, for a pass that has ended but not yet been reported
        await _until_a_pass_ends(bench, lambda: [{}], 2 * (job.latency + 2))
    _check_all_repaired(bench)

    # The memory is now clean, so a pass has nothing to report, and nothing to wait for.
    bench.scrub_events.clear()
    start = bench.drivers[0].rising_edges
    await _until_a_pass_ends(bench, lambda: [{}], 2 * (job.latency + 2))
    cycles = bench.drivers[0].rising_edges - start
    promised = job.depth * (job.latency + 1)
    if cycles > promised:
        raise Failure("a pass over a clean, idle memory", expected={"cycles": promised}, actual={"cycles": cycles})
    _check_reports(bench, corrected=0, uncorrectable=0)
    await bench.read_all(bench.addresses)


def _check_all_repaired(bench: SramTestbench) -> None:
    for address in bench.addresses:
        if bench.model.needs_repair(address):
            raise Failure("a scrub pass left a correctable error", {"address": address})


def _check_reports(bench: SramTestbench, *, corrected: int, uncorrectable: int) -> None:
    """With two ports that only read, each has a scrubber, so an error may be reported more than once."""
    expected = {"scrub_corrected": corrected, "scrub_uncorrectable": uncorrectable}
    actual = {name: bench.scrub_events[name] for name in expected}
    if bench.job.readers == ["b", "c"]:
        is_right = all(actual[name] >= count and bool(actual[name]) == bool(count) for name, count in expected.items())
    else:
        is_right = actual == expected
    if not is_right:
        raise Failure("the scrubber's pulses in a pass", expected={**expected}, actual={**actual})


async def no_pass_without_idle_cycles(bench: SramTestbench) -> None:
    """`scrub_pass` stays low while some copy of the words cannot be read."""
    job = bench.job
    if not _can_wait_for_passes(bench):
        return
    bench.title = "reads that leave the scrubber no room"
    blocking_sets = [[port] for port in job.readers] if len(job.writers) == 1 else [job.readers]
    for ports in blocking_sets:
        await _errors_in_reset(bench, {})
        cycles = _cycles_of_an_idle_pass(bench)
        await bench.play([_keep_busy(bench, ports, bench.random_address())] * cycles, settle=False)
        if bench.scrub_events["scrub_pass"]:
            raise Failure(f"scrub_pass rose although port {' and '.join(ports)} was never idle")
        await bench.play()


async def no_pass_without_its_repairs(bench: SramTestbench) -> None:
    """`scrub_pass` stays low while a repair waits for a port that only writes, however idle the other ports are."""
    job = bench.job
    if not _can_wait_for_passes(bench) or "a" in job.readers or job.depth < 2:
        return
    bench.title = "writes that leave a repair no room"
    faulty, written = bench.rng.sample(bench.addresses, 2)
    await _errors_in_reset(bench, {(faulty, 0): bench.upsets.correctable()})
    await bench.play([_keep_busy(bench, ["a"], written)] * _cycles_of_an_idle_pass(bench), settle=False)
    if bench.scrub_events["scrub_pass"]:
        raise Failure("scrub_pass rose although a repair could not be written", {"address": faulty})
    await bench.play()


async def a_stuck_bit_does_not_stop_the_scrubber(bench: SramTestbench) -> None:
    """The user keeps storing one error and reading it, so that there is always a repair to take the idle cycle."""
    job = bench.job
    if not _can_wait_for_passes(bench) or not job.has_inject:
        return
    bench.title = "reads of a word whose error keeps coming back"
    address = bench.random_address()

    def traffic() -> list[Cycle]:
        reads = dict.fromkeys(job.readers, Access(address))
        write = {**reads, job.writers[0]: bench.write(address, error=bench.upsets.correctable())}
        return [write, *[reads] * (job.latency + 1), {}]

    await _errors_in_reset(bench, {})
    await _until_a_pass_ends(bench, traffic, 4 * (job.latency + 3))
    await bench.play()
