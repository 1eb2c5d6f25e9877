"""The cases about a bridge's bursts: their shapes, their AxPROT, and the errors that they can meet."""

from itertools import product

from cocotbext.axi import AxiBurstType, AxiResp

from ..parts.drivers.axi_bursts import BYTE_SIZE, Burst, WriteBeat, align_down
from ..parts.steps import check_counts, check_log, upset, upset_correctably
from .channels import record_prots
from .testbench import BridgeTestbench

_RESERVED_BURST_TYPE = 3
_MORE_THAN_THE_LOG_QUEUES = 400  # beats


async def kinds_and_sizes(bench: BridgeTestbench) -> None:
    """Every kind and size of burst is written, and then read back both in the same shape and as whole beats."""
    job = bench.job
    beats = min(32, job.beats)
    # A burst starts in the first half of those beats and is no longer than that half, so it stays among them.
    half = beats * job.lanes // 2
    for kind, size, length in product(AxiBurstType, range(job.beat_size + 1), (1, 2, 4, 16)):
        is_wrap = kind == AxiBurstType.WRAP
        if (is_wrap and length == 1) or (length << size) > half:
            continue
        address = bench.rng.randrange(half)
        if is_wrap:
            address = align_down(address, 1 << size)
        await bench.transfer([bench.bursts.make(address, length, write=True, size=size, kind=kind)])

        whole_beats = bench.bursts.read(align_down(address, job.lanes), length=2 if beats >= 3 else 1)
        same_shape = bench.bursts.make(address, length, write=False, size=size, kind=kind)
        await bench.transfer([same_shape, whole_beats])
        bench.report.passed()


async def narrow_beats(bench: BridgeTestbench) -> None:
    """A burst of bytes reads each word once. It writes a whole word without reading it, even an uncorrectable one."""
    job = bench.job
    length = min(2 * job.lanes, job.layout.usable)
    await upset(bench, [(0, bench.stimulus.upsets.uncorrectable_if_any())])
    for write, expected in ((True, 0), (False, length // job.lanes)):
        with bench.memory.counting_beats() as beats:
            await bench.transfer([bench.bursts.make(0, length, write=write, size=BYTE_SIZE)])
        if beats.of_data != expected:
            raise bench.report.failure(
                expected={"beats read": str(expected)}, actual={"beats read": str(beats.of_data)}
            )
        bench.report.passed()

    # Only the beats that address an uncorrectable word fail.
    for word in range(min(job.words_per_beat + 1, job.depth)):
        await upset(bench, [(word, bench.stimulus.upsets.uncorrectable())])
        await bench.transfer([bench.bursts.make(0, length, write=False, size=BYTE_SIZE)])
        await bench.transfer([bench.bursts.word_write(word)])
        bench.report.passed()


async def refused_bursts(bench: BridgeTestbench) -> None:
    """No burst reaches the gap, the checks or what lies above them. A burst that AXI forbids gets an error too."""
    layout = bench.job.layout
    lanes = bench.job.lanes

    last_beat_of_memory = align_down(layout.size, lanes) - lanes
    for address, write in product((layout.usable, layout.check_base, last_beat_of_memory), (True, False)):
        await bench.transfer([bench.bursts.make(address, write=write)])
        bench.report.passed()

    # These run over the end of the data, and over the top of the address space.
    last_beat_of_data = layout.usable - lanes
    last_addressable_beat = (1 << len(bench.dut.s_axi_awaddr)) - lanes
    for address, write in product((last_beat_of_data, last_addressable_beat), (True, False)):
        await bench.transfer([bench.bursts.make(address, 3, write=write)])
        bench.report.passed()

    await _check_illegal(bench, length=1, size=bench.job.beat_size + 1, kind=AxiBurstType.INCR)  # wider than the bus
    await _check_illegal(bench, length=3, size=BYTE_SIZE, kind=AxiBurstType.WRAP)  # not a power of two
    await _check_illegal(bench, length=2, size=BYTE_SIZE, kind=_RESERVED_BURST_TYPE)
    await check_log(bench)


async def _check_illegal(bench: BridgeTestbench, *, length: int, size: int, kind: int) -> None:
    write_beats = [WriteBeat(data=1, strobes=1)] * length
    await _expect_resp(bench, Burst(0, length, size, kind, write_beats), AxiResp.SLVERR)
    await _expect_resp(bench, Burst(0, length, size, kind), AxiResp.SLVERR)


async def _expect_resp(bench: BridgeTestbench, burst: Burst, resp: int) -> None:
    """Send a burst that the model does not get, and check that each of its answers has this response."""
    await bench.driver.finish(bench.driver.send(burst))
    for answer in burst.answers:
        if answer.resp != resp:
            raise bench.report.failure(
                inputs=burst.described(), expected={"resp": int(resp)}, actual={"resp": answer.resp}
            )
    bench.report.passed()


async def prot_values(bench: BridgeTestbench) -> None:
    """The memory's bursts carry the AxPROT of the access that they serve, or 0 without `--pass-prot` or in a repair."""
    seen: list[int] = []
    recording = bench.session.start_task(record_prots(bench.dut, seen))

    def with_prot(burst: Burst, prot: int) -> Burst:
        burst.prot = prot
        return burst

    async def check(bursts: list[Burst], prots: list[int]) -> None:
        """`prots` has a value for each access to the memory, which is one burst of data and one of checks."""
        await bench.transfer(bursts)
        await bench.await_repairs()
        expected = []
        for prot in prots:
            passed_on = prot if bench.job.passes_prot else 0
            expected += [passed_on, passed_on]
        if seen != expected:
            raise bench.report.failure(expected={"AxPROT": str(expected)}, actual={"AxPROT": str(seen)})
        seen.clear()
        bench.report.passed(len(bursts))

    bench.stalls.set_share(0.3)
    for write in (False, True):
        prots = bench.rng.sample(range(8), 8)
        await check([with_prot(bench.bursts.make(0, write=write), prot) for prot in prots], prots)
    if bench.job.passes_prot and bench.job.depth > 1:  # so these may not share their check bits
        await check([with_prot(bench.bursts.word_read(word), prot) for word, prot in ((0, 3), (1, 6))], [3, 6])
    if bench.job.has_partial_writes:  # each is a read and then a write
        await check([with_prot(bench.bursts.byte_write(0), prot) for prot in (5, 2)], [5, 5, 2, 2])
    await upset_correctably(bench, [0])
    await check([with_prot(bench.bursts.read(0), 7)], [7, 0, 0])  # the repair is a read and then a write too
    bench.stalls.stop()
    recording.cancel()


async def memory_errors(bench: BridgeTestbench) -> None:
    """An error response from the memory, for the data or the checks, is passed on and is not logged as an ECC error."""
    memory = bench.memory
    first_beat = memory.regions(range(bench.job.words_per_beat))
    for region, resp in product((first_beat.data, first_beat.checks), (AxiResp.SLVERR, AxiResp.DECERR)):
        memory.failing_bytes = region
        memory.failure_resp = resp
        await _expect_resp(bench, bench.bursts.read(0), resp)
        if bench.job.has_partial_writes:
            await _expect_resp(bench, bench.bursts.byte_write(0), resp)
        bench.check_memory()  # a partial write whose read has failed must store nothing
        await _expect_resp(bench, bench.bursts.write(0), resp)

        memory.failing_bytes = range(0)
        await bench.transfer([bench.bursts.write(0)])  # the failed write may have stored half of each codeword
    await check_log(bench)


async def errors_in_every_word(bench: BridgeTestbench) -> None:
    """With an error in every word of many beats, and each read twice at once, each is counted once and repaired."""
    job = bench.job
    many_beats = min(max(8, 80 // job.words_per_beat), job.beats)
    for beats in (1, many_beats):
        upsets = await upset_correctably(bench, range(beats * job.words_per_beat))
        first_reads = bench.bursts.first_beats(beats, write=False)
        second_reads = bench.bursts.first_beats(beats, write=False)
        await bench.transfer(first_reads + second_reads)
        await bench.await_repairs()
        await check_counts(bench)
        bench.check_memory()
        bench.report.passed(upsets)


async def errors_faster_than_the_log(bench: BridgeTestbench) -> None:
    """The log takes one word a cycle, so it falls behind a long read with an error in each beat. It loses none."""
    job = bench.job
    beats = min(_MORE_THAN_THE_LOG_QUEUES, job.beats)
    words = range(0, beats * job.words_per_beat, job.words_per_beat)
    upsets = await upset(bench, ((word, bench.stimulus.upsets.uncorrectable_if_any()) for word in words))
    await bench.transfer(bench.bursts.first_beats(beats, write=False))
    await check_counts(bench)
    await bench.transfer(bench.bursts.first_beats(beats, write=True))
    bench.report.passed(upsets)
