"""Traffic for the RAM, the controller and the bridge, and the memories that stand behind the last two.

Those memories are outside the block, so they are not upset.
"""

from typing import cast

from amaranth import Signal
from amaranth.lib import memory

from ....golden import LinearCode
from ....golden.blocks.inband import InbandLayout
from .accesses import Access, Script, access_script
from .buses import MANAGERS
from .channels import Offer
from .harness import Harness

_BOTH_INTERRUPTS = 0b11  # for corrected errors and for uncorrectable ones


def _drive(harness: Harness, bus: str, depth: int, width: int, *, byte_writes: bool) -> None:
    script = access_script(
        harness.random, depth=depth, width=width, cycles=harness.cycles, bursts=bus == "axi", byte_writes=byte_writes
    )
    MANAGERS[bus](harness, _with_interrupts(harness, bus, script), width)
    harness.notices.append(harness.pins["irq"])


def _with_interrupts(harness: Harness, bus: str, script: Script) -> Script:
    """Enable `irq` before the upsets begin. On a standard bus, nothing else shows that an error was corrected."""
    m, pins = harness.m, harness.pins
    address = harness.built.registers.get("IRQ_ENABLE")
    if address is None:
        return script
    if bus == "native":
        m.d.comb += [pins["reg_addr"].eq(address), pins["reg_wdata"].eq(_BOTH_INTERRUPTS)]
        m.d.comb += pins["reg_write"].eq(~harness.is_warm)
        return script
    if bus == "axi":  # the registers have a port of their own
        for channel, fields in (("aw", {"addr": 4 * address}), ("w", {"data": _BOTH_INTERRUPTS, "strb": 0b1111})):
            name = f"s_axil_{channel}"
            source = harness.source(harness.group(name, fields), [Offer(fields)], ready=pins[f"{name}ready"])
            m.d.comb += pins[f"{name}valid"].eq(source.valid)
        m.d.comb += pins["s_axil_bready"].eq(1)
        return script
    return Script([Access(True, address, [_BOTH_INTERRUPTS]), *script.accesses], script.warm_up + 1)


def ram_traffic(harness: Harness) -> None:
    settings = harness.design.settings
    code = cast(LinearCode, harness.design.code)
    _drive(harness, settings["bus"], settings["depth"], code.k, byte_writes=settings["byte_writes"])


def controller_traffic(harness: Harness) -> None:
    """The memory is always ready, and answers in the next cycle."""
    ram_traffic(harness)
    m, pins = harness.m, harness.pins
    m.submodules.outside = cells = memory.Memory(
        shape=len(pins["mem_req_data"]), depth=harness.design.settings["depth"], init=[]
    )
    write = cells.write_port()
    read = cells.read_port(domain="comb")
    m.d.comb += [
        pins["mem_req_ready"].eq(1),
        write.addr.eq(pins["mem_req_addr"]),
        write.data.eq(pins["mem_req_data"]),
        write.en.eq(pins["mem_req_valid"] & pins["mem_req_write"]),
        read.addr.eq(pins["mem_req_addr"]),
    ]
    m.d.sync += pins["mem_rsp_valid"].eq(pins["mem_req_valid"] & ~pins["mem_req_write"])
    with m.If(pins["mem_req_valid"]):
        m.d.sync += pins["mem_rsp_data"].eq(read.data)


def bridge_traffic(harness: Harness) -> None:
    """The memory serves one burst at a time in each direction."""
    m, pins = harness.m, harness.pins
    size = harness.design.settings["size"]
    lanes = len(pins["m_axi_wstrb"])
    usable = InbandLayout(cast(LinearCode, harness.design.code), size).usable
    _drive(harness, "axi", usable // lanes, 8 * lanes, byte_writes=True)

    m.submodules.outside = cells = memory.Memory(shape=8 * lanes, depth=-(-size // lanes), init=[])
    write = cells.write_port(granularity=8)
    read = cells.read_port(domain="comb")
    for request, address, is_open, beat, is_free in (
        ("m_axi_aw", write.addr, pins["m_axi_wready"], pins["m_axi_wvalid"], ~pins["m_axi_bvalid"]),
        ("m_axi_ar", read.addr, pins["m_axi_rvalid"], pins["m_axi_rready"], 1),
    ):
        beats_after = Signal(8)  # in the burst, after the one at hand
        m.d.comb += pins[f"{request}ready"].eq(~is_open & is_free)
        with m.If(pins[f"{request}valid"] & pins[f"{request}ready"]):
            m.d.sync += [address.eq(pins[f"{request}addr"][lanes.bit_length() - 1 :]), is_open.eq(1)]
            m.d.sync += beats_after.eq(pins[f"{request}len"])
        with m.Elif(is_open & beat):
            m.d.sync += [address.eq(address + 1), beats_after.eq(beats_after - 1), is_open.eq(beats_after != 0)]
        if request == "m_axi_ar":
            m.d.comb += [pins["m_axi_rdata"].eq(read.data), pins["m_axi_rlast"].eq(beats_after == 0)]
            continue
        m.d.comb += write.data.eq(pins["m_axi_wdata"])
        with m.If(is_open & beat):
            m.d.comb += write.en.eq(pins["m_axi_wstrb"])
            m.d.sync += pins["m_axi_bvalid"].eq(beats_after == 0)
        with m.Elif(pins["m_axi_bready"]):
            m.d.sync += pins["m_axi_bvalid"].eq(0)
