"""cocotb tests that use a RAM as its user would: each cocotbext manager is bound by its prefix, with no option.

`test_buses.py` runs them on a RAM of 300 words of `secded:32`. They use nothing of eccforge's own bench.
"""

import random

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, Timer
from cocotbext.ahb import AHBBus, AHBLiteMaster, AHBMonitor, AHBResp
from cocotbext.apb import ApbBus, ApbMaster
from cocotbext.axi import AxiBurstType, AxiBus, AxiLiteBus, AxiLiteMaster, AxiMaster, AxiResp

DEPTH = 300
REGISTERS = 4 * 512  # their byte address, on a bus that has the words too
CORRECTED_COUNT = 4 * 3
INJECT = 4 * 11
INJECT_MASK = 4 * 14
PERIOD_NS = 10


async def power_up(dut):
    Clock(dut.clk, PERIOD_NS, unit="ns").start(start_high=False)
    dut.rst.value = 1
    await ClockCycles(dut.clk, 3)
    dut.rst.value = 0
    await ClockCycles(dut.clk, DEPTH + 10)  # for the fill


async def timed(transfer):
    """Return the transfer's result, and the cycles that it took."""
    start = get_sim_time("ns")
    result = await transfer
    return result, (get_sim_time("ns") - start) / PERIOD_NS


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def axi(dut):
    memory = AxiMaster(AxiBus.from_prefix(dut, "s_axi"), dut.clk, dut.rst)
    registers = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst)
    await power_up(dut)

    data = bytearray(random.Random(1).randbytes(4 * DEPTH))
    _, write_cycles = await timed(memory.write(0, data))
    answer, read_cycles = await timed(memory.read(0, len(data)))
    assert answer.data == data
    assert max(write_cycles, read_cycles) <= DEPTH + 14

    data[5:12] = b"unalign"
    await memory.write(5, data[5:12])
    data[21:26] = b"bytes"
    await memory.write(21, data[21:26], size=0)
    assert (await memory.read(0, 32, size=1)).data == data[:32]
    assert (await memory.read(8, 16, burst=AxiBurstType.WRAP)).data == data[8:16] + data[:8]
    assert (await memory.read(4 * DEPTH, 4)).resp == AxiResp.SLVERR

    for mask, resp in ((0b01, AxiResp.OKAY), (0b11, AxiResp.SLVERR)):
        await registers.write_dword(INJECT_MASK, mask)
        await registers.write_dword(INJECT, 1)
        await memory.write(0, data[:8])
        assert (await memory.read(0, 8)).resp == resp
    assert await registers.read_dword(CORRECTED_COUNT) == 1


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def ahb_lite(dut):
    await Timer(1, unit="ns")  # Icarus 11 loses a port for good if it is set at time 0 as this manager sets it
    signals = {name: name for name in AHBBus._signals} | {"hready": "hreadyout"}
    optional_signals = {"hsel": "hsel", "hburst": "hburst", "hready_in": "hready"}
    bus = AHBBus.from_prefix(dut, "ahb", signals=signals, optional_signals=optional_signals)
    manager = AHBLiteMaster(bus, dut.clk, dut.rst)
    AHBMonitor(bus, dut.clk, dut.rst)  # which raises if the protocol is broken
    await power_up(dut)

    def data_of(answers):
        assert all(answer["resp"] == AHBResp.OKAY for answer in answers)
        return [int(answer["data"], 16) for answer in answers]

    addresses = list(range(0, 4 * DEPTH, 4))
    words = random.Random(1).sample(range(1 << 32), DEPTH)
    _, write_cycles = await timed(manager.write(addresses, words, pip=True))
    answers, read_cycles = await timed(manager.read(addresses, pip=True))
    assert data_of(answers) == words
    assert write_cycles <= DEPTH + 2
    assert read_cycles <= DEPTH + 7

    await manager.write([0, 1, 2], [0x11, 0x22, 0x4433], size=[1, 1, 2], pip=True, format_amba=True)
    assert data_of(await manager.read(0)) == [0x44332211]
    assert (await manager.read(4 * DEPTH))[0]["resp"] == AHBResp.ERROR

    for mask, resp in ((0b01, AHBResp.OKAY), (0b11, AHBResp.ERROR)):
        await manager.write([REGISTERS + INJECT_MASK, REGISTERS + INJECT, 8], [mask, 1, 0], pip=True)
        answers = await manager.read([0, 4, 8, 12], pip=True)
        assert [answer["resp"] for answer in answers] == [AHBResp.OKAY, AHBResp.OKAY, resp, AHBResp.OKAY]
    assert data_of(await manager.read(REGISTERS + CORRECTED_COUNT)) == [1]


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def apb(dut):
    """The manager itself fails if the data or pslverr is not what it was told to expect."""
    manager = ApbMaster(ApbBus.from_prefix(dut, "apb"), dut.clk)
    await power_up(dut)

    await manager.write(8, 0x44332211)
    await manager.write(8, 0xDDCCBBAA, strb=0b1010)
    await manager.read(8, 0xDD33BB11)
    await manager.read(4 * DEPTH, error_expected=True)

    for mask, fails in ((0b01, False), (0b11, True)):
        await manager.write(REGISTERS + INJECT_MASK, mask)
        await manager.write(REGISTERS + INJECT, 1)
        await manager.write(0, 7)
        await manager.read(0, error_expected=fails)
    await manager.read(REGISTERS + CORRECTED_COUNT, 1)
