"""Put a bridge between a LiteX SoC and its DRAM. LiteX is not imported until `add_ecc_sdram` is called."""

import importlib.util
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .. import golden
from ..golden import InputError, LinearCode
from ..golden.blocks.inband import BUS_WIDTHS, bus_width
from ..golden.errors import check_range, note, quoted
from ..hdl import Design

_NAME = "ecc"  # of the registers' region and the interrupt; the Verilog module is ecc_bridge
_REGISTER_BYTES = 0x1000
_QUEUE_CYCLES = 12  # a generous allowance for LiteDRAM's queues and refreshes, at each beat
_BYPASSES = {
    "l2_cache_size": "LiteX's L2 cache drops bus errors, and would write an uncorrectable word back as a good one",
    "with_bist": "LiteDRAM's BIST writes past the bridge",
}
_DERIVED = {"size": "give size= to the call itself", "id_width": "LiteX's bus has no IDs"}


def add_ecc_sdram(
    soc: Any,
    code: LinearCode | str = "secded:32",
    *,
    phy: Any,
    module: Any,
    origin: int | None = None,
    size: int | None = None,
    options: Mapping[str, Any] | None = None,
    **sdram: Any,
) -> Design:
    """Add DRAM with ECC to a LiteX SoC, in place of `soc.add_sdram`, and return the bridge's design.

    This adds LiteDRAM as `sdram`, and a bridge whose usable bytes are `main_ram`. The bridge's registers are the region
    `ecc`, and its interrupt is `ecc`. The build gets `ecc_bridge.v` and `generated/ecc_bridge_registers.h`.

    `size` limits the raw bytes that are used, check bits included. `options` are the bridge's options. Any other
    keyword is passed to `add_sdram`.
    """
    missing = [package for package in ("migen", "litex", "litedram") if not importlib.util.find_spec(package)]
    if missing:
        raise InputError(f"add_ecc_sdram needs LiteX and LiteDRAM: pip install {' '.join(missing)}")
    from .litex_gateware import DRAIN_CYCLES, BridgedDram

    _check_soc(soc, sdram)
    design = _design(soc, code, phy, module, size, options)
    usable = design.component.usable_bytes
    main_ram = _main_ram_region(soc, origin, usable)

    with _csrs_reserved(soc):
        soc.add_sdram("sdram", phy=phy, module=module, with_soc_interconnect=False, **sdram)
        whole = design.settings["size"] == _capacity(phy, module)
        bridged = BridgedDram(soc, design, whole=whole)
        soc.add_module(_NAME, bridged)
        soc.bus.add_slave("main_ram", bridged.memory, main_ram)
        soc.bus.add_slave(_NAME, bridged.registers, _register_region(soc))
    _note_shared_origin(soc)
    if not design.settings["log"]:
        note("without the log, only a bus error marks an uncorrectable word, and many of LiteX's CPUs ignore those")
    elif soc.irq.enabled:
        soc.irq.add(_NAME, use_loc_if_exists=True)
    else:
        note("the SoC has no interrupts, so software must read IRQ_PENDING to learn of an uncorrectable word")
    if soc.bus.timeout is not None:
        # An access waits for the fill. If it timed out, LiteX would drop a write and make up a read's data.
        soc.bus.timeout += DRAIN_CYCLES
        if design.settings["fill"]:
            soc.bus.timeout += _longest_fill(design, phy, module)
    return design


def _check_soc(soc: Any, sdram: Mapping[str, Any]) -> None:
    """Refuse a SoC, or an argument for `add_sdram`, that the bridge cannot work with."""
    if not all(hasattr(soc, part) for part in ("add_sdram", "bus", "cpu")):
        raise InputError(f"the first argument is a LiteX SoC after SoCCore.__init__, not {quoted(soc)}")
    if soc.finalized:
        raise InputError("the SoC is finalized already; add the bridge before it is built")
    if hasattr(soc, "sdram") or "main_ram" in soc.bus.regions:
        raise InputError("the SoC has a main RAM already; leave out add_sdram and integrated_main_ram_size")
    if hasattr(soc, _NAME) or _NAME in soc.bus.regions:
        raise InputError(f"the SoC has something called {_NAME} already, and the bridge needs that name")
    if getattr(soc.cpu, "memory_buses", None) or hasattr(soc.cpu, "add_memory_buses"):
        raise InputError(f"{soc.cpu.name} has its own bus to the DRAM, which would go past the bridge")
    if not soc.cpu.csr_decode:
        raise InputError(f"{soc.cpu.name} gives its whole bus to the CSRs, which leaves no room for a main RAM")
    for keyword, reason in _BYPASSES.items():
        if sdram.get(keyword):
            raise InputError(f"leave out {keyword}: {reason}")
    for keyword in ("name", "with_soc_interconnect"):
        if keyword in sdram:
            raise InputError(f"leave out {keyword}: add_ecc_sdram sets it")


def _port_width(phy: Any) -> int:
    """Return the width in bits of the DRAM controller's native port."""
    return int(phy.settings.dfi_databits * phy.settings.nphases)


def _capacity(phy: Any, module: Any) -> int:
    """Return the size of the DRAM in bytes."""
    geometry = module.geom_settings
    address_bits = geometry.bankbits + geometry.rowbits + geometry.colbits
    bits = (phy.settings.nranks * phy.settings.databits) << address_bits
    return int(bits // 8)


def _longest_fill(design: Design, phy: Any, module: Any) -> int:
    """Return the cycles that the fill takes if every beat has to open a row.

    That can happen, because data and check bits are written in turn, and can share a bank.
    """
    timing = module.timing_settings
    width = design.settings["data_width"]
    beats = design.settings["size"] * 8 // width
    row_change = timing.tWR + timing.tRP + timing.tRCD + (timing.tRAS or 0)
    transfer = 2 * width // _port_width(phy)
    return int(beats * (row_change + _QUEUE_CYCLES + transfer))


def _design(
    soc: Any, code: LinearCode | str, phy: Any, module: Any, size: int | None, options: Mapping[str, Any] | None
) -> Design:
    """Return the bridge's design, with a width and a size that suit the SoC's bus and the DRAM."""
    if not hasattr(phy, "dfi") or not hasattr(module, "geom_settings"):
        raise InputError("phy is a LiteDRAM PHY, and module a chip such as MT48LC16M16(sys_clk_freq, '1:1')")
    for _, pads in soc.platform.constraint_manager.matched:
        if hasattr(pads, "dq") and hasattr(pads, "cas_n") and not hasattr(pads, "dm"):
            raise InputError("the board's DRAM has no dm pins, and the bridge needs them to write single bytes")
    requested = Design(golden.code(code) if isinstance(code, str) else code, "bridge", _NAME, options or {})
    for option in sorted(_DERIVED):
        if option in requested.options:
            raise InputError(f"leave {option} out of the options: {_DERIVED[option]}")
    assert isinstance(requested.code, LinearCode)

    # LiteDRAM's converter to a wider port takes write data early, and its AXI port would then answer too soon.
    port = _port_width(phy)
    widest = BUS_WIDTHS[-1]
    if port not in (8, 16, *BUS_WIDTHS):
        raise InputError(f"the DRAM controller's port has {port} bits; a bridge needs a power of two up to {widest}")
    if soc.bus.data_width > widest:
        raise InputError(f"the SoC's bus has {soc.bus.data_width} bits; a bridge has at most {widest}")
    narrowest = max(port, soc.bus.data_width, bus_width(requested.code))
    width = requested.options.get("data_width", narrowest)
    if width < narrowest:
        raise InputError(f"data_width is {width}; this code, bus and DRAM controller need at least {narrowest}")

    if requested.code.k > soc.bus.data_width:
        note(
            f"{requested.code.name} is wider than the SoC's {soc.bus.data_width}-bit bus, so every write reads first,"
            " and none can heal an uncorrectable word"
        )

    capacity = _capacity(phy, module)
    raw = capacity if size is None else min(capacity, check_range("the size in bytes", size, 1, 1 << 64))
    return Design(
        requested.code, "bridge", _NAME, {**requested.options, "data_width": width, "size": raw, "id_width": 1}
    )


def _csr_region(soc: Any) -> Any:
    from litex.soc.integration.soc import SoCRegion

    return SoCRegion(origin=soc.mem_map["csr"], size=4 << soc.csr.address_width, cached=False)


@contextmanager
def _csrs_reserved(soc: Any) -> Iterator[None]:
    """Reserve the CSRs' addresses for a while.

    LiteX adds the CSRs' region last. Until then, it would give their addresses to any region without an origin.
    """
    soc.bus.regions["csr"] = _csr_region(soc)
    try:
        yield
    finally:
        del soc.bus.regions["csr"]


def _main_ram_region(soc: Any, origin: int | None, size: int) -> Any:
    """Return the region for `main_ram`. One without an origin goes wherever LiteX finds room."""
    from litex.soc.integration.soc import SoCRegion

    region = SoCRegion(origin=soc.mem_map.get("main_ram", origin), size=size, mode="rwx")
    if region.origin is None:
        return region
    if region.origin % region.size_pow2:
        raise InputError(f"main_ram's origin, {region.origin:#x}, is not a multiple of {region.size_pow2:#x}")

    # LiteX allows no cached region in a CPU's I/O region, and a Zynq reaches its FPGA through no other.
    if soc.bus.io_regions_check and soc.bus.check_region_is_io(region):
        region.cached = False

    csrs = _csr_region(soc)
    if not soc.bus.check_regions_overlap({"main_ram": region, "csr": csrs}):
        return region
    # The Zynq-7000 puts its CSRs at SoCCore's default for main_ram, and names no other place for that.
    if soc.cpu_type is not None and region.origin == csrs.origin:
        note(f"{soc.cpu.name} has its CSRs at main_ram's origin, {region.origin:#x}, so main_ram is moved")
        region.origin = None
        return region
    raise InputError(f"main_ram at {region.origin:#x} would cover the CSRs at {csrs.origin:#x}; move one in mem_map")


def _register_region(soc: Any) -> Any:
    """Return the region for the bridge's registers.

    It goes where `mem_map` says. Failing that, in a SoC without a CPU, it goes just after the CSRs if that place is
    free. Otherwise it goes wherever LiteX finds room.
    """
    from litex.soc.integration.soc import SoCRegion

    def at(origin: int | None) -> Any:
        return SoCRegion(origin=origin, size=_REGISTER_BYTES, cached=False)

    if _NAME in soc.mem_map:
        return at(soc.mem_map[_NAME])
    if soc.cpu_type is None:
        csrs = _csr_region(soc)
        after_csrs = at(csrs.origin + csrs.size)
        if not soc.bus.check_regions_overlap({**soc.bus.regions, _NAME: after_csrs}):
            return after_csrs
    return at(None)


def _note_shared_origin(soc: Any) -> None:
    """Note anything else that `mem_map` puts at the registers' address.

    LiteX finds room among the regions that exist. It overlooks what is only in `mem_map`, such as a CPU's own RAM.
    """
    origin = soc.bus.regions[_NAME].origin
    for name, other in soc.mem_map.items():
        if name != _NAME and other == origin:
            note(f"the registers are at {origin:#x}, which mem_map gives to {name}; set mem_map['ecc'] to move them")
