"""The Migen wiring round a bridge: LiteX's Wishbone on one side, and LiteDRAM's crossbar on the other."""

from pathlib import Path
from types import SimpleNamespace
from typing import Any

from litedram.common import LiteDRAMNativePort
from litedram.frontend.adapter import LiteDRAMNativePortConverter
from litedram.frontend.axi import LiteDRAMAXI2Native
from litex.gen.genlib.misc import WaitTimer
from litex.soc.interconnect import axi, wishbone
from migen import ClockSignal, If, Instance, Module, Mux, ResetInserter, ResetSignal, Signal, log2_int

from ..golden import InputError
from ..golden.errors import note
from ..hdl import Design
from .litex_frontend.sequencer import Sequencer
from .register_header import register_header

DRAIN_CYCLES = 1024  # for the controller to finish the commands of a bridge that was reset
_MEMTEST_BYTES = 2 << 20  # MEMTEST_DATA_SIZE in LiteX's memtest.h, unless the SoC has a constant of that name
_CHANNELS = ("aw", "ar", "w", "b", "r")


def _signal(bus: Any, name: str) -> Any:
    """Return the LiteX signal for an AXI port's name, such as `bus.aw.valid` for `awvalid`."""
    channel = next(channel for channel in _CHANNELS if name.startswith(channel))
    return getattr(getattr(bus, channel), name.removeprefix(channel))


class WishboneToAxiLite(Module):
    """Each access on `bus` becomes one on `lite`. One that fails ends with `ack` and `err`, and reads as zero.

    LiteX's adapter makes `ack` wait for the response code. That code leaves the bridge's block RAM late in the cycle,
    and `ack` goes on to stall a CPU's whole pipeline, which would be the SoC's slowest path. So that adapter is not
    shown the code, and `err` is made beside it.
    """

    def __init__(self, bus: Any) -> None:
        self.lite = lite = axi.AXILiteInterface(data_width=bus.data_width, address_width=32)
        always_okay = axi.AXILiteInterface(data_width=bus.data_width, address_width=32)
        inner = wishbone.Interface(data_width=bus.data_width, address_width=32, addressing="word")
        self.submodules += axi.Wishbone2AXILite(inner, always_okay)
        failed = Mux(bus.we, lite.b.resp, lite.r.resp) != axi.RESP_OKAY
        self.comb += [
            *bus.connect(inner, omit={"err", "dat_r"}),
            *always_okay.connect(lite, omit={"resp"}),
            bus.err.eq(inner.ack & failed),
            bus.dat_r.eq(Mux(failed, 0, inner.dat_r)),
        ]


class WishboneBridge(Module):
    """The bridge `design`, with Wishbone buses for its `memory` and its `registers`, in front of the AXI bus `dram`."""

    def __init__(self, design: Design, *, memory: Any, registers: Any, dram: Any, reset: Any, irq: Any) -> None:
        self.submodules.sequencer = sequencer = Sequencer(memory, registers, design)
        self.submodules.to_registers = to_registers = WishboneToAxiLite(sequencer.ordered_registers)
        buses = {"s_axi": sequencer.axi, "s_axil": to_registers.lite, "m_axi": dram}
        plain = {"clk": ClockSignal(), "rst": reset, "irq": irq}
        connections = {}
        for port in design.ports:
            bus, _, name = port.name.rpartition("_")
            signal = _signal(buses[bus], name)[: port.width] if bus else plain[name]
            connections[("i_" if port.is_input else "o_") + port.name] = signal
        self.specials += Instance(design.top, **connections)


class BridgedDram(Module):
    """A bridge, with the adapters that join it to the SoC's bus and to LiteDRAM.

    `memory` and `registers` are Wishbone subordinates. Both wait until software has initialised the DRAM. `whole` says
    that the bridge covers all of the DRAM.
    """

    def __init__(self, soc: Any, design: Design, *, whole: bool) -> None:
        self._soc = soc
        self._design = design
        self._whole = whole
        self.memory = wishbone.Interface(data_width=soc.bus.data_width, address_width=32, addressing="word")
        self.registers = wishbone.Interface(data_width=32, address_width=32, addressing="word")
        self.ev = SimpleNamespace(irq=Signal(name="ecc_irq"))  # where LiteX looks for a module's interrupt

        held = self._held()
        # Everything that remembers a transaction is reset with the bridge.
        adapters = ResetInserter()(Module())
        self.submodules.adapters = adapters
        self.comb += adapters.reset.eq(held)
        adapters.submodules += WishboneBridge(
            design,
            memory=self.memory,
            registers=self.registers,
            dram=self._dram_port(adapters),
            reset=ResetSignal() | held,
            irq=self.ev.irq,
        )

    def _held(self) -> Any:
        """Return a reset for the bridge, which is high until the DRAM has been initialised.

        To initialise it, software takes control of the DRAM's pins and then hands them back.
        """
        hardware_control = self._soc.sdram.dfii._control.fields.sel
        taken = Signal(name="ecc_taken")
        held = Signal(name="ecc_held", reset=1)
        self.submodules.drained = drained = WaitTimer(DRAIN_CYCLES)
        self.comb += drained.wait.eq(taken & hardware_control)
        self.sync += If(~hardware_control, taken.eq(1))
        self.sync += held.eq(~drained.done)
        return held

    def _dram_port(self, adapters: Any) -> Any:
        """Return an AXI bus into LiteDRAM's crossbar.

        LiteDRAM responds to a write when the controller takes its last data, so a later read sees that write.
        """
        width = self._design.settings["data_width"]
        native = self._soc.sdram.crossbar.get_port()
        wide = LiteDRAMNativePort("both", native.address_width - log2_int(width // native.data_width), width)
        full = axi.AXIInterface(data_width=width, address_width=(self._design.settings["size"] - 1).bit_length())
        adapters.submodules += [LiteDRAMAXI2Native(full, wide), LiteDRAMNativePortConverter(wide, native)]
        return full

    def do_finalize(self) -> None:
        """Do what must wait for the finished SoC, whose author may add ports and constants after the bridge."""
        self._check_other_ports()
        self._limit_memtest()
        self._write_files()

    def _check_other_ports(self) -> None:
        if len(self._soc.sdram.crossbar.masters) > 1:
            problem = "another port of LiteDRAM's crossbar goes past the bridge"
            if self._whole:
                raise InputError(f"{problem}; make its user a master of the SoC's bus, or leave it room with size=")
            note(f"{problem}, and must not write to the DRAM's first {self._design.settings['size']:#x} bytes")

    def _limit_memtest(self) -> None:
        """Keep the BIOS's memory test inside `main_ram`.

        The BIOS tests a fixed size of a DRAM, whatever the size of `main_ram`, and boots nothing if the test fails.
        """
        usable = self._design.component.usable_bytes
        tested = self._soc.constants.get("MEMTEST_DATA_SIZE")
        if tested is None and usable < _MEMTEST_BYTES:
            self._soc.add_constant("MEMTEST_DATA_SIZE", usable)
        elif isinstance(tested, int) and tested > usable:
            note(f"MEMTEST_DATA_SIZE is {tested:#x} and main_ram has {usable:#x} bytes, so the BIOS tests only those")
            self._soc.add_constant("MEMTEST_DATA_SIZE", usable, check_duplicate=False)

    def _write_files(self) -> None:
        """Write the bridge's Verilog and header. Without a Builder, LiteX finalizes in the build's folder."""
        builder = getattr(self._soc, "builder", None)
        design = self._design
        verilog = Path(builder.gateware_dir if builder else ".", design.file_name())
        header = Path(builder.generated_dir if builder else ".", f"{design.top}_registers.h")
        for path, text in ((verilog, design.verilog), (header, register_header(design))):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
        self._soc.platform.add_source(str(verilog))
