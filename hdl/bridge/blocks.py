# amaranth: UnusedElaboratable=no
"""The bridge, joined from its parts."""

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import LinearCode
from ...golden.blocks.inband import InbandLayout, bus_width, check_bus
from ...golden.errors import check_range, check_switch
from ..component import BlockComponent
from ..memory.axi_lite import AxiLiteAccess, axi_lite
from ..memory.features import Features, check_correcting
from ..memory.register_map import Addressing, AddressMap
from ..memory.registers import Registers
from ..options import Stages, Target
from ..wires import delayed, unused
from . import ports
from .channels import ReadChannels, WriteChannels
from .collector import Collector
from .geometry import Geometry
from .reader import Reader
from .reporter import Reporter
from .scheduler import Scheduler
from .writer import Writer

MAX_ID_WIDTH = 32


class EccBridge(BlockComponent):
    """In-band ECC between an AXI4 manager on `s_axi` and a memory of `size` plain bytes on `m_axi`.

    The first `usable_bytes` are the manager's, and the checks fill the top. `s_axil` has the registers of `EccRam`,
    at four times their `register_addresses`. The bridge adds `latency` cycles to a lone read. The bus has
    `data_width` bits: by default the code's data bits, and at least 32. With `pass_prot` the memory is given the
    manager's AxPROT, and not 0.
    """

    def __init__(
        self,
        code: LinearCode,
        *,
        data_width: int | None = None,
        size: int = 65536,
        id_width: int = 4,
        fill: bool = True,
        scrub: bool = True,
        log: bool = True,
        inject: bool = True,
        scrub_interval: int = 1024,
        counter_width: int = 16,
        stages: Stages = 0,
        target: Target = "lut4",
        pass_prot: bool = False,
    ) -> None:
        check_correcting(code)
        layout = InbandLayout(code, size)
        check_bus(code, width := bus_width(code) if data_width is None else data_width)
        check_range("the ID width", id_width, 1, MAX_ID_WIDTH)
        features = Features(
            code=code,
            depth=layout.words,
            fill=fill,
            scrub=scrub,
            byte_writes=True,
            log=log,
            inject=inject,
            scrub_interval=scrub_interval,
            counter_width=counter_width,
            stages=stages,
            target=target,
        )
        prot_width = 3 if check_switch("pass_prot", pass_prot) else 0
        self._geometry = geometry = Geometry(features, layout, int(width), int(id_width), prot_width)
        self._reader = Reader(geometry)
        self.usable_bytes: int = layout.usable
        # Two cycles to walk the burst, one to ask, the line's beats, the decoding, and two in the queue to R.
        self.latency: int = 3 + geometry.line_beats + self._reader.latency + 2
        self.address_map = AddressMap(features)
        self.register_addresses: dict[str, int] = {
            name: register.index for name, register in self.address_map.registers.items()
        }
        sizes = {"SIZE": layout.size, "USABLE_BYTES": layout.usable, "WORD_BYTES": layout.word_bytes}
        self.addressing = Addressing(
            4,
            sizes | {"CHECK_BASE": layout.check_base, "SLOT_BYTES": layout.slot_bytes},
            "byte offsets on s_axil. Of the memory's SIZE bytes, the first USABLE_BYTES hold data. The log counts words"
            " of WORD_BYTES; the checks of word i are the SLOT_BYTES from CHECK_BASE + i * SLOT_BYTES.",
        )
        self.facts = {
            "Memory": f"{layout.usable} of {layout.size} bytes are usable; checks from {layout.check_base:#x}"
        }
        buses = {"s_axi": In(ports.axi(geometry)), "m_axi": Out(ports.axi(geometry))}
        super().__init__({**buses, "s_axil": In(axi_lite(self.address_map.index_width, 32)), "irq": Out(1)})
        for names, bus, reason in (
            (("awlock", "arlock"), self.s_axi, "an exclusive access is served as a normal one, and so fails"),
            (("awcache", "arcache"), self.s_axi, "every access is treated alike"),
            (() if pass_prot else ("awprot", "arprot"), self.s_axi, "the memory is given 0, which is Secure"),
            (("wlast",), self.s_axi, "beats are counted"),
            (("bid", "rid", "rlast"), self.m_axi, "one ID is used, and beats are counted"),
        ):
            for name in names:
                unused(getattr(bus, name), reason)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry = self._geometry
        m.submodules.reader = reader = self._reader
        m.submodules.reads = reads = ReadChannels(geometry, reader.in_flight)
        m.submodules.writes = writes = WriteChannels(geometry)
        m.submodules.scheduler = scheduler = Scheduler(geometry)
        m.submodules.collector = collector = Collector(geometry)
        m.submodules.writer = writer = Writer(geometry)
        m.submodules.reporter = reporter = Reporter(geometry, reader.in_flight)
        m.submodules.registers = registers = Registers(geometry.features)
        for outer, inner in ((self.s_axi, reads), (self.s_axi, writes), (self.m_axi, reader), (self.m_axi, writer)):
            for name, member in inner.bus.signature.members.items():
                ours, theirs = getattr(inner.bus, name), getattr(outer, name)
                m.d.comb += ours.eq(theirs) if member.flow == In else theirs.eq(ours)
        for source, sink in (
            (reads.step, scheduler.step),
            (scheduler.ask, reader.ask),
            (writes.offer, scheduler.offer),
            (scheduler.store, collector.store),
            (collector.run, writer.run),
            (collector.beats, writer.beats),
            (writer.answer, writes.answer),
            (reporter.suspect, scheduler.suspect),
        ):
            wiring.connect(m, source, sink)
        wiring.connect(m, reader.found, reads.found, scheduler.found, reporter.found)
        events = registers.events
        m.d.comb += [
            scheduler.read_room.eq(reader.room),
            scheduler.return_room.eq(reads.room),
            scheduler.reads_idle.eq(reader.idle),
            scheduler.write_room.eq(collector.room),
            scheduler.writes_idle.eq(collector.idle & writer.idle),
            scheduler.write_waiting.eq(collector.run.valid),
            scheduler.writes_done.eq(writer.idle),
            *ports.copied(scheduler, reporter, "clear", "logging"),
            writer.allowed.eq(scheduler.may_write),
            scheduler.scrub_due.eq(events.scrub_due),
            *ports.copied(collector, events, "inject_armed", "inject_mask"),
            events.injected.eq(collector.injected),
            *ports.copied(events, scheduler, "filling", "scrubbed"),
            *ports.copied(events, reporter, "corrected", "uncorrectable", "addr", "syndrome", "pass_done"),
            self.irq.eq(registers.irq),
        ]
        self._serve_registers(
            m, registers.reg, delayed(m, ~reporter.clear | scheduler.repairing, 1, name="hold", init=0)
        )
        return m

    def _serve_registers(self, m: Module, reg: wiring.PureInterface, hold: Value) -> None:
        """An access waits during `hold`, so that it sees the log with every error that has been met."""
        bus = self.s_axil
        access = AxiLiteAccess(m, bus, hold)
        partial = Signal(name="partial_write")
        with m.If(access.start):
            m.d.sync += [reg.addr.eq(access.address), reg.wdata.eq(bus.wdata)]
            m.d.sync += partial.eq(access.writing & bus.wstrb.any() & ~bus.wstrb.all())
        m.d.sync += reg.write.eq(access.start & access.writing & bus.wstrb.all())
        access.finish(delayed(m, access.start, 2, name="accessed", init=0), partial | reg.error, reg.rdata)
